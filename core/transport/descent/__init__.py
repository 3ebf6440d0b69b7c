"""A gradient flow, by implicit finite volumes; see docs/explanation/method.md."""

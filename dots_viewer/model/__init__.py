"""The document and everything that changes it. No widgets, no VTK."""

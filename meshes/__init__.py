"""The generator of the example gallery."""

"""Text with rows and columns."""

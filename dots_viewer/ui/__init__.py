"""The window. Widgets show the document and send it commands."""

"""The edits of a painting, and their undoing."""

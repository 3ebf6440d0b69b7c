"""The side panel, one section a file, in the order of the work."""

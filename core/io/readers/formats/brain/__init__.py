"""The formats of neuroimaging."""

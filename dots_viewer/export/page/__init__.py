"""A flow as one web page: its content as data, and the `viewer/` that plays it."""

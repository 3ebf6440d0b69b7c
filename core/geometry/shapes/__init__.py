"""A mesh as it is shown: on another shape, shaded, and with lines on it."""

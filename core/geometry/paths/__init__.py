"""Points on a surface, and the ways from them."""

"""DOTs Viewer."""

__version__ = "0.1.0"

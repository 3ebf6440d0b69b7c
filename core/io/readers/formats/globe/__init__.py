"""Rasters of the Earth."""

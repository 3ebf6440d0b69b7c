"""Meshes that are the Earth, or a part of it. North is +z, and longitude 0 is +x."""

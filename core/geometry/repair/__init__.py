"""Turning a file's triangles into a surface that can be solved on."""

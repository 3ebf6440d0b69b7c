"""The formats that place meshes in a scene."""

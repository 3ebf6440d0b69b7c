"""The whole flow as a .blend file, which the user's own Blender writes."""

"""The 3D view, and what the mouse and the clock do in it."""

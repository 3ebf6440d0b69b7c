"""The 3D view, with its mouse handling and playback."""

"""Particles that follow a solution's flow over the surface. Start at `course.py`."""

"""Solving only where the mass goes. Start at `search.py`; docs/focus.md gives the reasons."""

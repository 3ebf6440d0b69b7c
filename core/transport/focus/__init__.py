"""Solving only where the mass goes. Start at `search.py`; docs/explanation/focus.md gives the reasons."""

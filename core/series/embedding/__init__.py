"""Linearised transport: many densities as vectors, and statistics on those. Start at `embed.py`."""

"""Placements of values that do not come one for each vertex or face."""

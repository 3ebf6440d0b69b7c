"""The distances between all pairs of densities. Start at `all_pairs.py`."""

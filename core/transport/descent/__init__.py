"""A gradient flow, as a run of short games: the scheme of Jordan, Kinderlehrer and Otto."""

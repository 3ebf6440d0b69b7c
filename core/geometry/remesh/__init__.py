"""Isotropic remeshing (Botsch and Kobbelt, 2004): split, collapse, flip, relax."""

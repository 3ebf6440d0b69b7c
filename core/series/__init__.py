"""Many densities on one mesh: a flow through them, and the distances between them."""

"""Values on a surface: densities and regions, and how they come onto its vertices."""

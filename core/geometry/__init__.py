"""Triangle surfaces: their measures, operators, repair and remeshing."""

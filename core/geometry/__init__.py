"""Triangle surfaces: their measures, operators, repair, paths, shapes and remeshing."""

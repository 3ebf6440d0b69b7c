"""Reading meshes and densities. `formats/` has a reader for each format."""

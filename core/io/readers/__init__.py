"""Reading meshes and densities. `registry.py` lists the formats, and `formats/` has their readers."""

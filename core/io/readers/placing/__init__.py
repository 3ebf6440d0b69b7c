"""From where a file says that its values lie to the mesh's vertices."""

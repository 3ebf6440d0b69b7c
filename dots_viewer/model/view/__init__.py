"""How a project is shown, apart from the drawing itself."""

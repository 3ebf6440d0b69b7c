"""Following the mass of a flow: its particles, its origins and one path."""

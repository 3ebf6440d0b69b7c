"""Everything that is saved of a result, but the project itself."""

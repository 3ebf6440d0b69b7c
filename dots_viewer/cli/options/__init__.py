"""The options of each command. They load without NumPy, so that `--help` answers at once."""

"""What commands share while they work: the terminal, signals, solves and workers."""

"""Reading the files that the options name."""

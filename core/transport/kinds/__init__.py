"""The kinds of problem. Each has a `Problem` and its result, in one file."""

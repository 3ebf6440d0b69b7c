"""The sets of values in a file: what they are, where they lie, and which one is meant."""

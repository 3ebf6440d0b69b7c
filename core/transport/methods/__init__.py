"""The two iterations that solve the problem: the paper's `socp`, and `fast`."""

"""The loop around a method: where it starts, what σ it takes, and when it ends."""

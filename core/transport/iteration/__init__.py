"""The loop around a method: its starting point, its rules for the penalty σ, and its stopping criteria."""

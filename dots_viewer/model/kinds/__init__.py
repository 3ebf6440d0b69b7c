"""The kinds of project. Each says how its layers pose problems, and what the window calls them."""

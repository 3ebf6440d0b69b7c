"""Work on other threads, which keeps the window responsive."""

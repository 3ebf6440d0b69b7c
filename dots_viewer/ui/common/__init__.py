"""The shared parts of the window: the theme, small widgets, key handling and notices."""

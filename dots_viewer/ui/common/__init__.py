"""What every part of the window uses: the theme, small widgets, key handling and notices."""

"""The one scene that the window, the pictures and the movies all show."""

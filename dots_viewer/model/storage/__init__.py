"""Projects on disk, the gallery, and the opening of what a user names."""

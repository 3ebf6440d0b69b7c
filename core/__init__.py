"""The mathematics and the files. Internal: programs import `dots_viewer`."""

"""The controls around the view: the sections of the side panel, the banner and the timeline."""

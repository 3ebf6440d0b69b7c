"""Dynamic optimal transport on a surface, in the notation of Chen, Lin and Zhou."""

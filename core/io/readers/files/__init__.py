"""From a path to bytes, words and records, with the limits and errors that all readers share."""

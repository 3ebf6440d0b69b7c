"""The options of each kind of export."""

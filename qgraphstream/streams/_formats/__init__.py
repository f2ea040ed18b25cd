"""One reader for each text format other than the edge list."""

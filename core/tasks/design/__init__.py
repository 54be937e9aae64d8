"""A design's figures, its infill, and the search for a better one."""

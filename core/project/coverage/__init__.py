"""Where a plan's fold is judged, and over which ratios and depths."""

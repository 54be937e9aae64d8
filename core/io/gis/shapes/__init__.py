"""Areas, lines and points from GIS files and tables."""

"""The plot that views are built on, and the items drawn in it."""

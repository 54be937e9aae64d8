"""Files that a mapping program reads."""

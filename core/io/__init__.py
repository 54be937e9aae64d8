"""One module a file format, and exported figures."""

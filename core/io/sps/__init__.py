"""SPS files."""

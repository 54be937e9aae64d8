"""A target that is not flat: its surface, and the rays that reflect from it."""

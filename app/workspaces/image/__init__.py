"""Image: large sections, alone or compared."""

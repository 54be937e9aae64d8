"""The main window, what it has open, its background work, and its table of actions."""

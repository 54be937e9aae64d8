"""The manual, installed so that the Help menu can show it."""

"""From files and settings to a study and a plan; shared by window, commands and API."""

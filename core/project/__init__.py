"""From files and settings to results and exports; shared by window, commands and API."""

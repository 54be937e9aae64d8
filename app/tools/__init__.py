"""What the menus open. ``window/actions.py`` names each, and gives it the document and shell."""

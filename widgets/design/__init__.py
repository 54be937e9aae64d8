"""Views of a design: its land, its figures and its candidates."""

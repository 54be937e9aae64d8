"""Panes tie a view to the document: they ask for results and hand them to widgets."""

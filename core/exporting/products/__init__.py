"""What can be exported, by subject. Every ``Product`` in a module here joins the catalogue."""

"""Tools beyond the four main views. Each module's ``install(window)`` adds its actions."""

"""The errors that Shearfold raises on purpose."""


class ShearfoldError(Exception):
    """Bad input. The message names the cause and the remedy, and is fit to show a user."""


class Cancelled(Exception):
    """The user, or a newer request, stopped this work."""

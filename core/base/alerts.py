"""Warnings that must not be missed."""


class Alert(str):
    """A warning that changes the answer. The window shows it beside the verdict, not in a list.

    Like any warning it names the flag that mends it, which the window turns into its control.
    """

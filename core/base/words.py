"""Enumerations whose members are the words that users type."""

from enum import StrEnum


class Word(StrEnum):
    """Shown and stored as its plain text, so that messages and files never name the class."""

    __repr__ = str.__repr__

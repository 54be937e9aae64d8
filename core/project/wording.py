"""What the window calls options and their values, where the command line has flags and words."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple

from shearfold.core.base.options import Choice, Option
from shearfold.core.binning.methods import METHODS
from shearfold.core.binning.settings import CONVERSIONS
from shearfold.core.display.sweeping import SWEPT
from shearfold.core.imaging.settings import QUANTITIES
from shearfold.core.io.reading import Reading
from shearfold.core.project.settings import options_of
from shearfold.core.survey.design import Design

_CONTROL_NAMES = {"depth": "Target depth", "bin": "Bin size"}
_CAPTIONS = {
    "method": {name: method.label for name, method in METHODS.items()},
    "conversion": CONVERSIONS,
    "domain": {"ps": "P-S time", "pp": "P-P time"},
    "gather": {"ccp": "Super-gather", "dmo": "After DMO", "eom": "Equivalent-offset"},
    "curve": {"four": "Four-parameter"},
    "section_of": QUANTITIES,
    "sweep": SWEPT,
    "moveout": {"ray": "Ray-traced"},
}
_WORDS = {
    "ps": "P-S", "pp": "P-P", "inline": "In-line", "crossline": "Cross-line", "cmp": "CMP",
    "fk": "f-k", "seg": "SEG", "ibm": "IBM", "ieee": "IEEE", "m": "Metres", "ft": "Feet",
    "shifted": "Shifted hyperbola", "big": "Big-endian", "little": "Little-endian",
}  # fmt: skip
# A flag stands alone, so "--bin.sgy" is a file's name. What is in quotes was typed or read.
_FLAG = r"(?<![^\s(])--[a-z][a-z0-9-]*(?![\w/\\-]|\.\w)"
_FLAG_OR_QUOTE = re.compile(rf"(?<!\w)'[^']*'(?!\w)|\"[^\"]*\"|{_FLAG}")
_NUMBERS = r"-?\d+(?:[.,:]\d+)*(?!\w)"
_PLACEHOLDER = r" [A-Z][A-Z_]*(?:\[?[,:][A-Z_]+\]?)*(?![\w/-])"


class Phrase(NamedTuple):
    """A stretch of a message. ``option`` is the name of the one that it stands for, if any."""

    text: str
    option: str = ""


@cache
def declared_options() -> Mapping[str, Option]:
    """Those that a message may name. Of two with one name, the setting is meant.

    But for the EPSG code: the setting only labels exports.
    """
    reading = Reading.options()
    return {**Design.options(), **reading, **options_of(), "epsg": reading["epsg"]}


def control_name(declared: Option) -> str:
    is_setting = options_of().get(declared.name) == declared
    return _CONTROL_NAMES.get(declared.name, declared.label) if is_setting else declared.label


def caption_of(option: str, word: str) -> str:
    """One of an option's words, as its control shows it."""
    known = _CAPTIONS.get(option, {}).get(word) or _WORDS.get(word)
    return known or word.replace("_", " ").capitalize()


def phrases(message: str) -> list[Phrase]:
    """The message with each flag, and any value after it, in the window's words."""
    message = message.replace("(--scheduler)", "(Cluster in the Process menu, for exports)")
    found: list[Phrase] = []
    done = 0
    for match, declared in _flags(message):
        if match.start() < done:
            continue
        before, after = message[done : match.start()], message[match.end() :]
        name = Phrase(control_name(declared), declared.name)
        value, length = _value(declared, after)
        done = match.end() + length
        said = re.search(rf"(?i)\b({re.escape(declared.label)}) \($", before)
        verb = re.search(r"\b(?:([Gg]ive|[Uu]se|[Cc]hoose)|[Ll]eave out) $", before)
        if said and not value and after.startswith(")"):  # "The band-pass (--band-pass)"
            found += [Phrase(before[: said.start()]), Phrase(said[1], declared.name)]
            done += 1
        elif verb and bool(verb[1]) == bool(value):
            word = "set" if value else "clear"
            word = word.capitalize() if verb[0][0].isupper() else word
            found += [Phrase(f"{before[: verb.start()]}{word} "), name]
            found += [Phrase(f" to {value}")] if value else []
        else:
            found += [Phrase(before), name, Phrase(f": {value}" if value else "")]
    return [phrase for phrase in (*found, Phrase(message[done:])) if phrase.text]


def worded(message: str) -> str:
    """As ``phrases``, for a place that cannot hold links."""
    return "".join(phrase.text for phrase in phrases(message))


def _flags(message: str) -> Iterator[tuple[re.Match[str], Option]]:
    options = declared_options()
    for match in _FLAG_OR_QUOTE.finditer(message) if "--" in message else ():
        name = match[0].removeprefix("--").replace("-", "_")
        if name in options:
            yield match, options[name]


def _value(declared: Option, after: str) -> tuple[str, int]:
    """The value or values that the text starts with, and how much of it they take."""
    words = "|".join(map(re.escape, getattr(declared.kind, "words", ()))) or "(?!)"
    word = rf"(?:{words})(?![\w-])"
    if match := re.match(rf" ({word}(?:(?:, | or ){word})*)", after):
        captions = re.sub(rf"\b{word}", lambda one: caption_of(declared.name, one[0]), match[1])
        return captions, match.end()
    if not isinstance(declared.kind, Choice) and (match := re.match(rf" ({_NUMBERS})", after)):
        return match[1], match.end()
    match = re.match(_PLACEHOLDER, after)
    is_pattern = match and match[0].strip()[0] == declared.kind.metavar[:1]
    return "", match.end() if match and is_pattern else 0

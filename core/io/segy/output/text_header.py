"""The text header of exported SEG-Y, and the history that a stack's own holds."""

import re
import textwrap
from collections.abc import Sequence
from itertools import groupby

from shearfold.core.base.facts import Fact, Facts
from shearfold.core.io.gis.projection import code_in, one_code, projection
from shearfold.core.io.notes import Notes

_LINES, _WIDTH = 38, 76
_CARD = re.compile(r"C[ 0-9]?[0-9]? ?")
# These describe one file, and would be false of the next.
_NOT_HISTORY = re.compile(
    r"Vertical axis:|Bytes:|Coordinates:|Sampling:|History:|EPSG:[0-9]+$|.*cross-line 193$"
    r"|(?i:SEG.Y.REV|END (TEXTUAL|EBCDIC))"
)


def text_header_block(text: Sequence[str], revision: int) -> bytes:
    """Short items share lines if there are too many, and the last give way."""
    items = [item.replace("×", "x").replace("°", " deg") for item in text]
    lines = _wrapped(items)
    if len(lines) > _LINES:
        runs = groupby(items, lambda item: ":" in item)
        lines = _wrapped([x for alone, run in runs for x in (run if alone else ["; ".join(run)])])
    if len(lines) > _LINES:
        lines[_LINES - 1 :] = ["(The rest does not fit in this header)"]
    lines += [""] * (_LINES - len(lines))
    lines += ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    cards = "".join(f"C{number:2d} {line:{_WIDTH}}" for number, line in enumerate(lines, 1))
    return cards.encode("ascii", "replace").decode().encode("cp037")


def _wrapped(items: Sequence[str]) -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return [line for item in items for line in wrapper.wrap(item)]


def provenance(facts: Facts) -> list[str]:
    """The caption, then what is too long for one: the layers, and an input stack's history."""
    lines = list(facts.without("epsg").caption)
    for name, label in (("layers", "Layers"), ("migration_layers", "Migration layers")):
        if rows := facts.get(f"{name}_listed"):
            listed = "; ".join(" ".join(f"{value:.6g}" for value in row) for row in rows)
            thomsen = ", epsilon, delta" if len(rows[0]) > 3 else ""
            lines.append(f"{label} (top, Vp, Vs{thomsen}): {listed}")
    if history := facts.get("history"):
        lines += ["History: from the text header of the input", *history]
    return lines


def stack_facts(name: str, text: str, units: str, epsg: int | None, notes: Notes) -> Facts:
    """What is known of a stacked file with this text header. ``epsg`` overrules the header's."""
    cards = (_CARD.sub("", line, 1) if line[:1] == "C" else line for line in text.splitlines())
    lines = "\n".join(card for card in cards if card.strip())
    if lines.startswith("Shearfold: "):
        lines = lines.replace("\n  ", " ").replace("Shearfold: ", "Input: ", 1)
    history = tuple(line for line in lines.splitlines() if not _NOT_HISTORY.match(line.strip()))
    facts = Facts((Fact("survey", name), Fact("history", history, "")))
    stated = code_in(text, units)
    if epsg := one_code({stated: name} if stated else {}, epsg, notes):
        projection(epsg).check_units(units, name)
        facts = facts.plus(Fact("epsg", epsg, "EPSG:{0}"))
    return facts

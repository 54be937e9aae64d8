"""The page that every figure is drawn on, without a display."""

import textwrap
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
from matplotlib.figure import Figure

from shearfold.core.display.shading import EMPTY_COLOUR

if TYPE_CHECKING:
    from matplotlib.backends.backend_pdf import PdfPages

EMPTY_BIN = "#{:02x}{:02x}{:02x}".format(*EMPTY_COLOUR)
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # File names in titles stay text, never formulas
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
}
_STYLE_LOCK = threading.RLock()  # Matplotlib's settings are global


@contextmanager
def page(
    file: "Path | PdfPages", suffix: str, title: str, caption: Sequence[str]
) -> Iterator[Figure]:
    """A figure with its title and caption, which is saved on leaving."""
    with _STYLE_LOCK, mpl.rc_context(_STYLE):
        figure = Figure(figsize=(10, 7), dpi=200, layout="constrained")
        figure.suptitle(printable(title), fontsize=13)
        text = textwrap.fill(printable("; ".join(caption)), 165)
        figure.supxlabel(text, fontsize=7.5, color="0.25")
        yield figure
        figure.savefig(file, format=suffix[1:])  # type: ignore[arg-type]


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)

"""The curves and the header of a LAS file."""

import io
import logging
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import quoted
from shearfold.core.io.text_file import read_lines

METRES = {
    "m": 1.0, "meter": 1.0, "meters": 1.0, "metre": 1.0, "metres": 1.0, "km": 1000.0,
    "f": 0.3048, "ft": 0.3048, "feet": 0.3048, "foot": 0.3048, "kft": 304.8, ".1in": 0.00254,
}  # fmt: skip
_SHORTHANDS = {"uspf": "us/ft", "uspm": "us/m", "mps": "m/s", "fps": "ft/s"}
# A quoted text, or a value, which a minus sign ends even without a blank.
_VALUE = re.compile(r""""[^"]*"|'[^']*'|\S+?(?:(?<=\d)(?=-\d+\.)|(?!\S))""")

logging.getLogger("lasio").addHandler(logging.NullHandler())  # Its remarks are not for users


@dataclass(frozen=True, eq=False)
class LogCurve:
    """``name`` tells apart the curves that share a ``mnemonic``, as DT:1 and DT:2."""

    path: Path
    name: str
    mnemonic: str
    typed_unit: str
    data: Any

    @property
    def unit(self) -> str:
        return _spelling(self.typed_unit)

    @property
    def values(self) -> Floats:
        """The declared nulls are NaN."""
        try:
            values = np.array(self.data, np.float64)
        except ValueError:
            raise ShearfoldError(
                f"{self.path.name}: the curve {self.name} holds text among its numbers. Correct it."
            ) from None
        return np.where(np.abs(values) < 1e15, values, np.nan)


@dataclass(frozen=True, eq=False)
class LasFile:
    """``header`` has the value and the unit of each item about the well, and of each parameter."""

    path: Path
    curves: list[LogCurve]
    header: dict[str, tuple[str, str]]

    def metres(self, *mnemonics: str) -> float | None:
        """The first of these items of the header that holds a length."""
        for text, unit in (self.header[name] for name in mnemonics if name in self.header):
            scale = METRES.get(_spelling(unit) or self.curves[0].unit)
            is_number = re.fullmatch(r"[-+]?\d{1,5}(\.\d*)?", text)
            if scale and is_number and float(text) not in (-999, -999.25, -9999, -9999.25, -99999):
                return float(text) * scale
        return None


def read_las(path: Path) -> LasFile:
    import lasio  # Slow to import

    lines = read_lines(path)
    _check_rows(path, lines)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Given text, lasio would take a lone line for a file name or an address.
            log = lasio.read(io.StringIO("\n".join(lines)), engine="normal")
    except Exception as error:  # lasio raises whatever its parsing runs into
        raise ShearfoldError(
            f"{path.name} cannot be read as a LAS file: {quoted(str(error))}. Export it again as "
            "LAS 2.0."
        ) from error
    if (
        not len(log.curves)
        or len({len(curve.data) for curve in log.curves} | {0}) != 2
        or not all(len(c.data) for c in log.curves)
    ):
        raise ShearfoldError(f"{path.name} holds no logs. Export it again as LAS 2.0.")
    header = {
        item.original_mnemonic.strip().upper(): (str(item.value).strip(), item.unit)
        for item in (*log.params, *log.well)
        if str(item.value).strip()
    }
    if not log.curves[0].unit and "STRT" in log.well:
        log.curves[0].unit = log.well["STRT"].unit
    curves = [
        LogCurve(path, c.mnemonic.upper(), c.original_mnemonic.strip().upper(), c.unit, c.data)
        for c in log.curves
    ]
    return LasFile(path, curves, header)


def _spelling(unit: str) -> str:
    text = re.sub(r"[\s()\[\]]", "", unit.lower()).replace("µ", "u").replace("\u03bc", "u")
    return _SHORTHANDS.get(text, text)


def _check_rows(path: Path, lines: list[str]) -> None:
    """lasio pours all values into one list, so a short row would shift every later one."""
    section, curves, has_data, is_plain = "", 0, False, True
    for number, line in enumerate(lines, 1):
        text = line.strip().upper()
        if not text or text.startswith("#"):
            continue
        if text.startswith("~"):
            section = "" if re.match(r"~\w*_", text) else text[1:2]  # LAS 3 has ~Core_Data and such
            if section == "A" and has_data:
                raise ShearfoldError(
                    f"{path.name}, line {number}: a second set of logs starts. Merge the runs into "
                    "one, or give one of them."
                )
            has_data |= section == "A"
        elif section == "V" and re.match(r"WRAP\s*\.\s*Y|DLM\s*\.\s*(COMMA|TAB)", text):
            is_plain = False
        elif section == "C":
            curves += 1
        elif section == "A" and is_plain and curves and len(text.split()) != curves:
            count = len(_VALUE.findall(text))
            if curves not in (count, text.count(",") + 1):
                raise ShearfoldError(
                    f"{path.name}, line {number} has {count} values for {curves} curves. Give each "
                    "curve one, with the file's NULL for a gap."
                )

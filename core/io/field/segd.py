"""Recognises SEG-D, which is not read."""

from pathlib import Path

from shearfold.core.base.errors import ShearfoldError

_LABEL_BYTES = 128  # From rev 2 on, a storage unit label may come first
_SAMPLE_CODINGS = ("15", "22", "24", "36", "38", "42", "44", "48", "58", "80")


def refuse_segd(path: Path, head: bytes) -> None:
    """Its general header starts with a file number, a format code and a date, in packed decimal."""
    is_labelled = head[4:6] == b"SD" and head[9:15] in (b"RECORD", b"FIXREC")
    digits = head[_LABEL_BYTES * is_labelled :][:32].hex()
    code, year, day = digits[4:8], digits[20:22], digits[23:26]
    is_coded = code[:2] in ("00", "80", "90") and code[2:] in _SAMPLE_CODINGS
    is_dated = (year + day).isdecimal() and len(digits) == 64 and 1 <= int(day) <= 366
    if is_labelled or (is_coded and is_dated):
        raise ShearfoldError(
            f"{path.name} is SEG-D{f' (format {code})' if is_coded else ''}, which Shearfold does "
            "not read. Export it as SEG-Y from the recorder's software, or convert it with "
            "Seismic Unix's segdread."
        )

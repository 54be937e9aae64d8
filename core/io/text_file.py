"""Tells text from binary files, and decodes text however it was saved."""

import codecs
import re
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_TABLE_BYTES
from shearfold.core.io.notes import reading_file

_HEAD_BYTES = 65_536
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def file_head(path: Path) -> bytes:
    with reading_file(path):
        if path.exists() and not path.is_file():
            raise ShearfoldError(f"{path} is a folder or a device. Give the files themselves.")
        with path.open("rb") as handle:
            head = handle.read(_HEAD_BYTES)
    if not head:
        raise ShearfoldError(f"{path.name} is empty. Copy or export it again.")
    return head


def is_workbook(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_text(head: bytes) -> bool:
    """The binary header of SEG-Y and the first trace header of SU always hold zero bytes."""
    return _wide_encoding(head) is not None or b"\0" not in head[:4096]


def _wide_encoding(head: bytes) -> str | None:
    sample = head[:400]
    # An SU file may start with the bytes of a mark, but is then full of zero characters.
    for mark, encoding in _MARKS:
        if sample.startswith(mark) and "\0" not in sample.decode(encoding, "replace"):
            return encoding
    for encoding in ("utf-16-le", "utf-16-be"):
        if re.fullmatch(r"[ -\xff\t\r\n]{8,}", sample.decode(encoding, "replace")):
            return encoding
    return None


def decode_lines(content: bytes) -> list[str]:
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding, "replace") if encoding else content.decode()
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ended files with a mark
    return re.split(r"\r*\n|\r", text) if "\r" in text else text.split("\n")


def check_size(path: Path, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise ShearfoldError(
            f"{path.name} holds {size / 2**20:,.0f} MB; the limit for a table or an SPS file is "
            f"{MAX_TABLE_BYTES // 2**20:,} MB. Split it."
        )


def read_lines(path: Path) -> list[str]:
    if not is_text(file_head(path)):
        raise ShearfoldError(f"{path.name} is not a text file. Check that it is the right one.")
    with reading_file(path):
        check_size(path, path.stat().st_size)
        return decode_lines(path.read_bytes())

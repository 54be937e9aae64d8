"""Tells text from binary files, and decodes text however it was saved."""

import math
import re
from pathlib import Path

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.limits import MAX_TABLE_BYTES
from shearfold.core.io.notes import reading_file

_HEAD_BYTES = 65_536
_FILE_HEADERS_WITHIN = 4096
# Left to choose among all encodings, the library garbles short Windows files. Latin-1 takes any
# bytes, so that names in another code page do not keep a table's numbers from being read.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
# An encoding must fit the whole file, but is judged by the start, which holds words. Rows with a
# lone accented letter each look less like language than the same bytes do as UTF-16.
_JUDGED_BYTES = 48


def decode(content: bytes) -> str:
    """The likeliest text, however little a table looks like prose."""
    from charset_normalizer import from_bytes  # Slow to import

    matches = from_bytes(
        content,
        steps=1,
        chunk_size=_JUDGED_BYTES,
        threshold=math.inf,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
    )
    return str(matches.best())


def decode_lines(content: bytes) -> list[str]:
    return _with_line_feeds(decode(content)).split("\n")


def _with_line_feeds(text: str) -> str:
    # Joined files have a byte-order mark each, and DOS ended files with a mark of its own.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    text = text.replace("\r\n", "\n") if "\r" in text else text  # The usual case, quickly
    return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text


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
    """The headers of SEG-Y and SU always hold runs of zeros, which no encoding makes text of."""
    return "\0" not in decode(head[:_FILE_HEADERS_WITHIN])


def check_size(path: Path, size: int) -> None:
    if size > MAX_TABLE_BYTES:
        raise ShearfoldError(
            f"{path.name} holds {size / 2**20:,.0f} MB; the limit for a table or an SPS file is "
            f"{MAX_TABLE_BYTES // 2**20:,} MB. Split it."
        )


def read_lines(path: Path) -> list[str]:
    return read_text(path).split("\n")


def read_text(path: Path) -> str:
    """Its lines end in a line feed alone."""
    if not is_text(file_head(path)):
        raise ShearfoldError(f"{path.name} is not a text file. Check that it is the right one.")
    with reading_file(path):
        check_size(path, path.stat().st_size)
        return _with_line_feeds(decode(path.read_bytes()))

"""A table's column of text as arrays of bytes, and ways to judge it in bulk.

A text's shape is the text with 1 for each digit. A long column has few shapes, and what kind of
cell or line a text is depends on its shape alone.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Any, overload

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.io.coded_columns import Coded, Column

Packed = NDArray[np.uint8]  # [text, byte]: UTF-8, and then zeros up to a multiple of 8 bytes
Piece = Packed | list[str]

ALL_DIGITS = bytes.maketrans(b"0123456789", b"1" * 10)
_BUT_ZERO = bytes.maketrans(b"123456789", b"1" * 9)  # 0,125 has no thousands, as 1,125 may


class Cells(Sequence[str]):
    """A column, in pieces."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._starts = [0]
        self._open: tuple[int, list[str]] = (-1, [])

    def add(self, piece: Piece) -> None:
        if len(piece):
            self.pieces.append(piece)
            self._starts.append(self._starts[-1] + len(piece))

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(unpacked, self.pieces))

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return list(self)[row]
        row = range(len(self))[row]
        number, (last, cells) = bisect_right(self._starts, row) - 1, self._open
        if number != last:
            self._open = number, (cells := unpacked(self.pieces[number]))
        return cells[row - self._starts[number]]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cells | list) or len(self) != len(other):
            return False
        return all(own == theirs for own, theirs in zip(self, other, strict=True))


def packed(content: bytes, starts: Ints, lengths: Ints) -> Packed:
    """These parts of a text, none of which holds a zero or a line feed."""
    width = 8 * (max(int(lengths.max(initial=0)) - 1, 0) // 8 + 1)
    texts = sliding_window_view(np.frombuffer(content + bytes(width), np.uint8), width)[starts]
    texts &= (np.tri(width + 1, width, -1, np.uint8) * 255).take(lengths, axis=0)
    return texts


def unpacked(piece: Piece) -> list[str]:
    if isinstance(piece, list):
        return piece
    texts = piece.view(f"S{piece.shape[1]}")[:, 0].tolist()
    return b"\n".join(texts).decode().split("\n")[: len(piece)]


def distinct(piece: Piece) -> tuple[list[str], Column]:
    """The texts, and the place of each cell among them. A list's are not sifted."""
    if isinstance(piece, list):
        return piece, np.arange(len(piece))
    words = Coded.of({str(n): word for n, word in enumerate(piece.view(np.uint64).T.copy())})
    return unpacked(np.column_stack(list(words.table.values())).view(np.uint8)), words.codes


def shapes(piece: Piece) -> tuple[list[str], Column]:
    """As ``distinct``, of the cells' shapes, which here keep their zeros."""
    if isinstance(piece, list):
        return distinct(piece)
    changed = np.frombuffer(piece.tobytes().translate(_BUT_ZERO), np.uint8)
    return distinct(changed.reshape(piece.shape))


def pieces_of(cells: Sequence[str]) -> list[Piece]:
    return cells.pieces if isinstance(cells, Cells) else [list(cells)]


def kinds_of_cell(cells: Sequence[str]) -> Iterator[str]:
    """For each cell, at least one that differs from it in no more than its digits."""
    return chain.from_iterable(shapes(piece)[0] for piece in pieces_of(cells))


def distinct_cells(cells: Sequence[str]) -> set[str]:
    return set(chain.from_iterable(distinct(piece)[0] for piece in pieces_of(cells)))


def mapped(cells: Sequence[str], function: Callable[[str], object]) -> NDArray[Any]:
    """The function of each cell, which is called for few of those that are equal."""
    parts = map(distinct, pieces_of(cells))
    return np.concatenate([np.array(list(map(function, texts)))[rows] for texts, rows in parts])


def is_filled(cells: Sequence[str]) -> Bools:
    firsts = (list(map(bool, p)) if isinstance(p, list) else p[:, 0] > 0 for p in pieces_of(cells))
    return np.concatenate(list(firsts))


def without_prefix(cells: Sequence[str], prefix: str) -> Cells:
    """Every cell has it, or is empty."""
    bare, size = Cells(), len(prefix.encode())
    for piece in pieces_of(cells):
        if isinstance(piece, list):
            bare.add([cell.removeprefix(prefix) for cell in piece])
        else:
            bare.add(np.pad(piece, ((0, 0), (0, size)))[:, size:].copy())
    return bare

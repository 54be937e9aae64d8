"""Columns with a value for every trace, in a few bytes a trace.

A source's or a receiver's header words repeat in many traces, so each distinct set of them is kept
once, in a table, and a trace holds only its row there. Work that needs single traces takes them a
chunk at a time.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Bools, Ints
from shearfold.core.base.threads import spans

Column = NDArray[Any]
Columns = dict[str, Column]

CHUNK = 2**15
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)  # Odd, and 2⁶⁴ over the golden ratio


def constant(value: Any, count: int) -> Column:
    """Most headers are unused or the same throughout; such a column takes no memory."""
    return np.broadcast_to(value, count)


def chunks(count: int) -> list[slice]:
    return spans(count, CHUNK)


def looked_up(values: Column, rows: Column) -> Column:
    """``values[rows]``, without NumPy's 8-byte copy of all the rows."""
    if len(values) == 1:
        return constant(values[0], len(rows))
    found = np.empty(len(rows), values.dtype)
    for part in chunks(len(rows)):
        found[part] = values.take(rows[part])
    return found


def narrowed(numbers: Ints) -> Column:
    """Numbers from 0 up, in the smallest type that holds them."""
    return numbers.astype(np.min_scalar_type(numbers.max(initial=0)))


def index_type(count: int) -> type[np.signedinteger[Any]]:
    return np.int32 if count < 2**31 else np.int64


def tally(rows: Column, count: int) -> Ints:
    """How often each of ``range(count)`` occurs."""
    counts = np.zeros(count, np.int64)
    for part in chunks(len(rows)):
        np.add.at(counts, rows[part].astype(np.intp), 1)
    return counts


def batches(groups: Column) -> Iterator[Ints]:
    """The rows of a few whole groups at a time. Groups count from 0, and come in rising order."""
    sizes = tally(groups, int(groups.max(initial=0)) + 1)
    before = np.cumsum(sizes) - sizes
    _, firsts, batch = np.unique(before // CHUNK, return_index=True, return_inverse=True)
    batch, cuts = narrowed(batch), np.append(before[firsts], len(groups))
    order, filled = np.empty(len(groups), index_type(len(groups))), cuts[:-1].copy()
    for part in chunks(len(groups)):  # A counting sort, which needs no more room than its result
        own = batch.take(groups[part])
        counts = np.bincount(own, minlength=len(filled))
        places = np.repeat(filled - np.cumsum(counts) + counts, counts) + np.arange(len(own))
        order[places] = part.start + np.argsort(own, kind="stable")
        filled += counts
    for start, stop in pairwise(cuts):
        if stop > start:
            yield order[start:stop].astype(np.int64)


def _bits(column: Column) -> Column:
    return column.view(f"u{column.itemsize}")


def _first_equal(keys: list[Column]) -> Ints:
    """For each row, the first with the same keys. By hashing; rows that collide try again."""
    count = len(keys[0])
    hashes = np.zeros(count, np.uint64)
    for key in keys:
        hashes ^= key
        hashes *= _SCRAMBLER
        hashes ^= hashes >> np.uint64(32)
    first, left, own = np.empty(count, np.int64), np.arange(count), keys
    while len(left):
        hashes *= _SCRAMBLER
        bits = len(left).bit_length()
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        earliest = np.full(2**bits, count)
        np.minimum.at(earliest, slots, left)
        first[left] = guess = earliest.take(slots)
        differs = np.any([key.take(guess) != o for key, o in zip(keys, own, strict=True)], axis=0)
        rows = np.flatnonzero(differs)
        left, hashes, own = left[rows], hashes[rows], [each[rows] for each in own]
    return first


@dataclass(frozen=True, eq=False)
class Coded:
    """Columns that vary together. ``codes`` gives each trace's row in ``table``.

    Every row is used, and rows are in the order of their first use. So the least, the greatest and
    the first of a table's column are those of the traces.
    """

    table: Columns
    codes: Column

    @classmethod
    def of(cls, columns: Columns) -> "Coded":
        count = len(next(iter(columns.values())))
        keys = [key for key in map(_bits, columns.values()) if (key != key[:1]).any()]
        if not keys:
            table = {name: column[:1].copy() for name, column in columns.items()}
            return cls(table, constant(np.uint8(0), count))
        first = _first_equal(keys)
        rows = np.flatnonzero(first == np.arange(count))
        code = np.empty(count, np.min_scalar_type(len(rows)))
        code[rows] = np.arange(len(rows))
        return cls(_rows_of(columns, rows), code.take(first))

    @property
    def size(self) -> int:
        """Of the table."""
        return len(next(iter(self.table.values())))

    @cached_property
    def firsts(self) -> Ints:
        """The first trace of each row."""
        firsts = np.full(self.size, len(self.codes))
        for part in chunks(len(self.codes)):
            rows = self.codes[part].astype(np.intp)
            np.minimum.at(firsts, rows, np.arange(part.start, part.stop))
        return firsts

    def spread(self, values: Column) -> Column:
        """For each trace, from one for each row."""
        return looked_up(values, self.codes)

    def count(self, rows: Bools) -> int:
        """The traces of these rows."""
        return int(np.count_nonzero(self.spread(rows))) if rows.any() else 0

    def taken(self, traces: Bools) -> "Coded":
        if self.size == 1 and (count := int(np.count_nonzero(traces))):
            return Coded(self.table, self.codes[:count])
        return Coded(self.table, self.codes[traces])._tidied()

    def blanked(self, traces: Bools) -> "Coded":
        """With zeros for these traces."""
        codes = self.codes.astype(np.min_scalar_type(self.size))
        codes[traces] = self.size
        return Coded(
            {k: np.pad(column, (0, 1)) for k, column in self.table.items()}, codes
        )._tidied()

    def _tidied(self) -> "Coded":
        order = np.argsort(self.firsts)
        used = order[self.firsts[order] < len(self.codes)]
        return Coded(_rows_of(self.table, used), self.spread(narrowed(np.argsort(order))))


def _rows_of(table: Columns, rows: Ints) -> Columns:
    return {
        name: column[rows] if _bits(column).any() else constant(column.dtype.type(0), len(rows))
        for name, column in table.items()
    }


class CodedJoiner:
    """Joins parts end to end, as they come, into one of ``count`` traces."""

    def __init__(self, count: int) -> None:
        self._codes: Column = np.zeros(count, np.uint8)
        self._table: Columns = {}
        self._waiting: list[tuple[slice, Coded]] = []
        self._filled = self._size = self._waiting_rows = 0

    def add(self, part: Coded) -> None:
        count = len(part.codes)
        if count == len(self._codes):
            self._table, self._codes, self._size = part.table, part.codes, part.size
            return
        span = slice(self._filled, self._filled + count)
        if part.size > 1:
            self._widen(part.size)
            self._codes[span] = part.codes
        self._waiting.append((span, Coded(part.table, part.codes[:0].copy())))
        self._filled, self._waiting_rows = span.stop, self._waiting_rows + part.size
        if self._waiting_rows > max(self._size, CHUNK):  # So that merging costs as the rows do
            self._merge()

    def joined(self) -> Coded:
        if self._waiting:
            self._merge()
        codes = self._codes if self._size > 1 else constant(np.uint8(0), len(self._codes))
        return Coded(self._table, codes)

    def _merge(self) -> None:
        """The rows so far keep their numbers, since they are distinct and come first."""
        tables = [self._table] * bool(self._table) + [part.table for _, part in self._waiting]
        merged = Coded.of({name: np.concatenate([t[name] for t in tables]) for name in tables[0]})
        self._widen(merged.size)
        first = self._size
        for span, part in self._waiting if merged.size > 1 else ():
            self._codes[span] = looked_up(
                merged.codes[first : first + part.size], self._codes[span]
            )
            first += part.size
        self._table, self._size, self._waiting, self._waiting_rows = (
            merged.table,
            merged.size,
            [],
            0,
        )

    def _widen(self, size: int) -> None:
        if size > np.iinfo(self._codes.dtype).max:
            wider = np.zeros(len(self._codes), np.min_scalar_type(size))
            wider[: self._filled] = self._codes[: self._filled]
            self._codes = wider


@dataclass(frozen=True, eq=False)
class CodedColumns:
    """Named columns, in groups. Indexing spells a whole column out, so use it sparingly."""

    groups: tuple[Coded, ...]

    def __len__(self) -> int:
        return len(self.groups[0].codes)

    def __contains__(self, name: str) -> bool:
        return any(name in group.table for group in self.groups)

    def __getitem__(self, name: str) -> Column:
        return self.group_of(name).spread(self.distinct(name))

    def __or__(self, columns: Mapping[str, Column]) -> "CodedColumns":
        """With these columns, each of which has a value for every trace."""
        return self.with_group(Coded.of(dict(columns)))

    def group_of(self, name: str) -> Coded:
        return next(group for group in self.groups if name in group.table)

    def distinct(self, name: str) -> Column:
        """The column in its group's table: every value that occurs, some more than once."""
        return self.group_of(name).table[name]

    def at(self, name: str, traces: Column | slice) -> Column:
        group = self.group_of(name)
        return looked_up(group.table[name], group.codes[traces])

    def joint(self, *names: str) -> Coded:
        """These columns in one table."""
        varying = {group for name in names if (group := self.group_of(name)).size > 1}
        if len(varying) <= 1:
            own = varying.pop() if varying else self.group_of(names[0])
            return Coded(
                {name: constant(self.distinct(name), own.size) for name in names}, own.codes
            )
        joiner = CodedJoiner(len(self))
        for part in chunks(len(self)):
            joiner.add(Coded.of({name: self.at(name, part) for name in names}))
        return joiner.joined()

    def batches(self, name: str) -> Iterator[Ints]:
        """The traces of a few values of this column at a time, in rising order."""
        ranks = np.unique(self.distinct(name), return_inverse=True)[1]
        return batches(self.group_of(name).spread(narrowed(ranks)))

    def count_distinct(self, *names: str) -> int:
        """Combinations of these columns, the first of which should have many values."""
        parts = (
            {name: self.at(name, rows) + 0 for name in names} for rows in self.batches(names[0])
        )
        return sum(Coded.of(part).size for part in parts)  # Adding 0 made one number of ±0

    def with_distinct(self, columns: Mapping[str, Column]) -> "CodedColumns":
        """With other values in place of those that ``distinct`` gives."""
        return CodedColumns(
            tuple(
                Coded({name: columns.get(name, old) for name, old in g.table.items()}, g.codes)
                for g in self.groups
            )
        )

    def with_group(self, group: Coded) -> "CodedColumns":
        return CodedColumns((*self.without(group.table).groups, group))

    def without(self, names: Iterable[str]) -> "CodedColumns":
        gone = set(names)
        left = (({k: v for k, v in g.table.items() if k not in gone}, g.codes) for g in self.groups)
        return CodedColumns(tuple(Coded(table, codes) for table, codes in left if table))

    def taken(self, traces: Bools) -> "CodedColumns":
        return CodedColumns(tuple(group.taken(traces) for group in self.groups))

"""The field record and channel of each pair, by which exported geometry finds its traces."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from shearfold.core.base.arrays import Ints
from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.segy.trace_file import KINDS
from shearfold.core.io.segy.trace_pairs import PlacedTraces, with_repeats
from shearfold.core.io.sps.relations import MISSING, Relations
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import Component

MOST_CHANNELS = 99_999
_MOST_RECORDS = 99_999_999


class ChannelRange(NamedTuple):
    """Channels of one field record, and the row of each one's receiver, none of them twice."""

    source: int
    record: int
    channels: Ints
    receivers: Ints


class Numbering(Protocol):
    @property
    def fits_sps(self) -> bool:
        """Whether a relation file can hold these numbers."""

    def ranges(self, survey: Survey) -> Iterator[ChannelRange]:
        """Every pair of the survey that was read with these numbers."""


@dataclass(frozen=True)
class NumberedInOrder:
    """A record for each source, and its channels from 1. A station's first stands for them all."""

    per_station: int = 1

    @property
    def fits_sps(self) -> bool:
        return True

    def ranges(self, survey: Survey) -> Iterator[ChannelRange]:
        current, channel = -1, 1
        for source, first, step, count in survey.runs.tolist():
            channel, along = channel if source == current else 1, np.arange(count)
            channels = channel + self.per_station * along
            yield ChannelRange(source, source + 1, channels, first + step * along)
            current, channel = source, channel + self.per_station * count


@dataclass(frozen=True, eq=False)
class NumberedByRelations:
    """``sources`` are those listed, before any is repeated for a further record."""

    relations: Relations
    sources: Stations

    @property
    def fits_sps(self) -> bool:
        columns = self.relations.records.columns
        channels = np.append(columns["first_channel"], columns["last_channel"])
        fit = all(spread.fits for spread in self.relations.spreads)
        return fit and _within_columns(np.maximum(columns["record"], 0), channels)

    def ranges(self, survey: Survey) -> Iterator[ChannelRange]:
        relations, columns = self.relations, self.relations.records.columns
        used = np.flatnonzero(relations.source != MISSING)
        repeat = rank_within(relations.source[used], columns["record"][used])
        shots = with_repeats(self.sources, relations.source[used], repeat)[1]
        for row, shot in zip(used.tolist(), shots.tolist(), strict=True):
            receivers = relations.spreads[relations.spread[row]].rows
            first, step = columns["first_channel"][row], columns["increment"][row]
            step = step if columns["last_channel"][row] >= first else -step
            channels, listed = first + step * np.arange(len(receivers)), receivers != MISSING
            yield from _by_sensor(
                shot, int(columns["record"][row]), channels[listed], receivers[listed]
            )


@dataclass(frozen=True, eq=False)
class NumberedByTraces:
    """For each component, [record or channel, pair], and which pairs have a trace."""

    numbers: Mapping[Component, tuple[NDArray[Any], NDArray[np.bool_]]]

    @classmethod
    def of(cls, placed: PlacedTraces) -> "NumberedByTraces":
        live, count, of = placed.live, placed.survey.pair_count, placed.live.values.distinct
        largest = max(int(np.abs(of(name)).max()) for name in ("record", "channel"))
        numbers = {
            KINDS[k]: (
                np.zeros((2, count), np.min_scalar_type(-largest - 1)),
                np.zeros(count, bool),
            )
            for k in np.unique(of("kind"))
        }
        for kind, traces in live.by_kind():
            (values, present), pairs = numbers[KINDS[kind]], placed.pairs[traces].astype(np.int64)
            for row, name in zip(values, ("record", "channel"), strict=True):
                row[pairs] = live.values.at(name, traces)
            present[pairs] = True
        return cls(numbers)

    def of_pairs(self, pairs: Ints, component: Component | None = None) -> Ints:
        """[record or channel, pair]: this component's or, where it has none, another's."""
        found = np.zeros((2, len(pairs)), np.int64)
        preferred = component, Component.INLINE
        for name in sorted(self.numbers, key=lambda name: [name == each for each in preferred]):
            values, present = self.numbers[name]
            found = np.where(present[pairs], values[:, pairs], found)
        return found

    @property
    def fits_sps(self) -> bool:
        """Only if no record and channel stand for two pairs."""
        every = np.arange(len(next(iter(self.numbers.values()))[1]))
        records, channels = self.of_pairs(every)
        return _within_columns(records, channels) and len(group(records, channels)[1]) == len(every)

    def ranges(self, survey: Survey) -> Iterator[ChannelRange]:
        for source in np.flatnonzero(survey.sources_in_use).tolist():
            pairs = survey.pairs_of_source(source)
            records, receivers = self.of_pairs(pairs)[0], survey.stations_of(pairs)[1]
            for record in np.unique(records).tolist():
                keys = []
                for values, present in self.numbers.values():
                    own = present[pairs] & (values[0, pairs] == record) & (records == record)
                    keys.append(values[1, pairs[own]].astype(np.int64) << 32 | receivers[own])
                yield from _by_sensor(source, record, *np.divmod(np.unique(np.hstack(keys)), 2**32))


def _within_columns(records: Ints, channels: Ints) -> bool:
    lowest = min(records.min(), channels.min())
    return bool(lowest >= 0 and records.max() <= _MOST_RECORDS and channels.max() <= MOST_CHANNELS)


def _by_sensor(source: int, record: int, channels: Ints, receivers: Ints) -> Iterator[ChannelRange]:
    """The first channel of each receiver, then the second, and so on."""
    if len(receivers) and (np.diff(receivers) > 0).all():
        yield ChannelRange(source, record, channels, receivers)
    elif len(receivers):
        sensor = rank_within(receivers, channels)
        for own in (sensor == each for each in range(sensor.max() + 1)):
            yield ChannelRange(source, record, channels[own], receivers[own])

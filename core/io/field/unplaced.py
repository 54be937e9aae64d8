"""A stand-in survey for records without geometry, so that they can be shown and conditioned."""

from dataclasses import replace

import numpy as np

from shearfold.core.io.grouping import group, rank_within
from shearfold.core.io.notes import Notes
from shearfold.core.io.reading import Reading
from shearfold.core.io.segy.file_traces import FileTraces
from shearfold.core.io.segy.trace_file import stated_units
from shearfold.core.io.segy.trace_headers import LiveTraces
from shearfold.core.io.segy.trace_pairs import index_traces, place_traces
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import TimeAxis


def uses_offsets(live: LiveTraces, reading: Reading) -> bool:
    """Whether the offset header tells the traces of each record apart, and is not overruled."""
    if reading.source_channel is not None or not live.values.distinct("offset").any():
        return False
    return live.values.count_distinct("record", "kind", "offset") == len(live) > 1


def lay_by_channel(live: LiveTraces, axis: TimeAxis, reading: Reading) -> tuple[Survey, FileTraces]:
    """Every record is a shot at 0, 0.

    Its traces lie along X by channel, at the spacing given or else one unit apart; or, if
    ``reading`` says nothing, at their offsets if they have any.
    """
    kind, record, channel = live["kind"].astype(np.int64), live["record"], live["station"]
    # Components that share no record number, or no channel, are paired in order.
    record, channel = (_shared(kind, numbers) for numbers in (record, channel))
    source, shots = group(record)
    if np.ptp(channel) == 0:
        channel = rank_within(group(source, kind)[0], live.numbers) + 1
    x = (channel - (reading.source_channel or 0)) * (reading.trace_spacing or 1.0)
    if reading.trace_spacing is None and uses_offsets(live, reading):
        x = live["offset"]
    receiver, sensors = group(x)
    stations = Survey(
        Stations.at(
            np.zeros(len(shots)),
            0.0,
            point=record[shots],
            index=np.arange(len(shots)) + 1,
            static=live["source_static"][shots],
        ),
        Stations.at(x[sensors], 0.0),
        np.zeros((0, 4), np.int64),
        stated_units(live.files) or "m",
        is_mapped=False,
    )
    live = replace(live, values=live.values | {"record": record})
    placed = place_traces(live, stations, (source, receiver), (str, str), Notes())
    return placed.survey, index_traces(placed, axis, Notes())


def _shared(kind: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    kinds = np.unique(kind)
    if len(kinds) > 1 and len(group(kind, numbers)[1]) == len(np.unique(numbers)):
        return rank_within(kind, numbers) + 1
    return numbers

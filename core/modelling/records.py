"""Synthetic records, made once and kept in the user's cache."""

import hashlib
import os
import shutil
import time
import uuid
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools, Ints, Samples
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.folders import cache_folder, trim
from shearfold.core.base.progress import Progress
from shearfold.core.base.threads import run_all, spans
from shearfold.core.modelling.frame import frame_of
from shearfold.core.modelling.model import Model
from shearfold.core.survey.survey import Survey
from shearfold.core.survey.traces import HORIZONTALS, Component, TimeAxis, TraceSource

CACHE_BYTES = 4 * 2**30
_STORED = (*HORIZONTALS, Component.VERTICAL)
_FULL_SCALE = 32_767
_CHUNK_PAIRS, _CHUNK_BYTES = 64, 32 * 2**20
_ABANDONED_AFTER_SECONDS = 24 * 3600


@dataclass(frozen=True)
class ModelledTraces:
    """A ``TraceSource`` on one file, with a row of ``_row_type`` for each pair."""

    path: Path
    axis: TimeAxis

    @property
    def components(self) -> tuple[Component, ...]:
        return (Component.RADIAL, *_STORED)

    @property
    def key(self) -> Hashable:
        return self.path.name

    @property
    def paths(self) -> tuple[Path, ...]:
        return (self.path,)

    def present(self, component: Component, pairs: Ints) -> Bools:
        return np.full(len(pairs), component in self.components)

    def live(self, component: Component, pairs: Ints) -> None:
        return None

    def raw_headers(self, component: Component, pairs: Ints) -> None:
        return None

    def read(self, component: Component, pairs: Ints) -> Samples:
        if component not in self.components:
            return np.zeros((len(pairs), self.axis.samples), np.float32)
        try:
            rows = np.memmap(self.path, _row_type(self.axis), "r")
        except (OSError, ValueError):
            raise ShearfoldError(
                f"The modelled records are no longer in the cache ({self.path}). Open the survey "
                "again to remake them."
            ) from None
        scales, samples = rows["scales"][pairs], rows["samples"]
        if component != Component.RADIAL:
            stored = _STORED.index(component)
            return np.asarray(samples[pairs, stored] * scales[:, stored, None])
        bearings = rows["bearing"][pairs]
        radial = samples[pairs, 0] * (scales[:, 0] * np.cos(bearings))[:, None]
        radial += samples[pairs, 1] * (scales[:, 1] * np.sin(bearings))[:, None]
        return np.asarray(radial)


def record(survey: Survey, model: Model, progress: Progress) -> TraceSource:
    """The radial, in-line, cross-line and vertical traces of every pair.

    The in-line sensor points along the receiver lines, the cross-line one 90° clockwise from
    it, and the vertical one down. Radial points from source to receiver.
    """
    size = survey.pair_count * _row_type(model.axis).itemsize
    if size > CACHE_BYTES:
        raise ShearfoldError(
            f"Modelling {survey.pair_count:,} traces of {model.axis.samples:,} samples needs "
            f"{size / 2**30:,.1f} GiB; the limit is {CACHE_BYTES / 2**30:g} GiB. Use fewer shots, "
            "a shorter record or a longer sample interval."
        )
    if not size:
        raise ShearfoldError("The survey has no traces to model. Give it sources and receivers.")
    path = cache_folder("records") / f"{_fingerprint(survey, model)}.records"
    with suppress(OSError):
        if path.stat().st_size == size:
            os.utime(path)
            return ModelledTraces(path, model.axis)

    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        _make_room(path.parent, size)
        _write(partial, survey, model, progress)
        partial.replace(path)
    except OSError as error:
        raise ShearfoldError(
            f"The modelled records cannot be kept in {path.parent}: {error.strerror}. Free some "
            "space, or set SHEARFOLD_CACHE to another folder."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
    return ModelledTraces(path, model.axis)


def _row_type(axis: TimeAxis) -> np.dtype[Any]:
    """16 bits, scaled trace by trace, halve the file and leave 90 dB."""
    return np.dtype(
        [("bearing", "<f4"), ("scales", "<f4", 3), ("samples", "<i2", (3, axis.samples))]
    )


def _write(path: Path, survey: Survey, model: Model, progress: Progress) -> None:
    progress.report("Modelling records", 0.0)
    from shearfold.core.modelling.synthesis import Synthesiser  # Numba is slow to import

    synthesiser, row_type = Synthesiser(survey, model, progress), _row_type(model.axis)

    def write_chunk(chunk: slice) -> None:
        pairs = np.arange(chunk.start, chunk.stop)
        traces = synthesiser.traces(pairs)
        scales = np.maximum(np.abs(traces).max(axis=2), 1e-30) / _FULL_SCALE
        rows = np.empty(len(pairs), row_type)
        rows["bearing"], rows["scales"] = synthesiser.bearings(pairs), scales
        rows["samples"] = np.rint(traces / scales[..., None])
        with path.open("r+b") as file:
            file.seek(chunk.start * row_type.itemsize)
            file.write(rows.tobytes())

    path.touch()
    chunks = spans(survey.pair_count, min(_CHUNK_PAIRS, _CHUNK_BYTES // synthesiser.bytes_per_pair))
    run_all(write_chunk, chunks, progress, "Modelling records")


def _make_room(folder: Path, size: int) -> None:
    """Remove the records that were opened longest ago, and what a killed process left."""
    for path in folder.glob("*.partial"):
        with suppress(OSError):  # Another process may be tidying too
            if path.stat().st_mtime < time.time() - _ABANDONED_AFTER_SECONDS:
                path.unlink()
    trim(folder, "*.records", CACHE_BYTES - size)
    if shutil.disk_usage(folder).free < size:
        raise OSError(0, f"they need {size / 2**20:,.0f} MiB, which is more than is free")


def _fingerprint(survey: Survey, model: Model) -> str:
    digest = hashlib.sha256(_source_digest() + repr((model, frame_of(survey))).encode())
    sources, receivers = survey.sources, survey.receivers
    columns = sources.x, sources.y, sources.depth, receivers.x, receivers.y, receivers.water_depth
    for array in (*columns, survey.runs):
        digest.update(repr(array.shape).encode() + array.tobytes())
    return digest.hexdigest()[:32]


@cache
def _source_digest() -> bytes:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()

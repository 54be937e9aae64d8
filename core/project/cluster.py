"""Scans headers and runs tiles on a Dask cluster, whose workers read the files themselves.

Each worker gets the geometry and the settings once. The index of the traces stays here, and a tile
takes along only the part that it reads.
"""

import io
import logging
import os
import pickle
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from shearfold.core.base.errors import Cancelled, ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.base.ranges import ranges
from shearfold.core.binning.grid import Tile
from shearfold.core.imaging.tiles import Keeper, Stacker, TileImage, image_tile
from shearfold.core.io.segy.file_traces import FileTraces
from shearfold.core.io.segy.header_scan import HeaderScan, Scanned
from shearfold.core.io.segy.partial_index import (
    IndexPart,
    OutsideIndex,
    Stretches,
    UnindexedTraces,
    at_hand,
)
from shearfold.core.processing.steps.step import ShotStep

_PATIENCE_SECONDS = 4
_POLL_SECONDS = 0.25
_ABSENT_SECONDS = 15  # Long enough for a nanny to start a worker again
_SILENT_SECONDS = 45
_TASKS_A_THREAD = 2  # In flight, so that results do not pile up on the workers

T = TypeVar("T")


class _Packer(pickle.Pickler):
    """Pickles a stacker without its index of traces, and cuts that up for its tiles."""

    def __init__(self, stacker: Stacker) -> None:
        super().__init__(file := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        self._stacker, self._needs_shots = stacker, False
        self._traces: FileTraces | None = None
        self.dump(stacker)
        self.packed = file.getvalue()

    def reducer_override(self, part: Any) -> Any:
        self._needs_shots |= isinstance(part, ShotStep)
        if isinstance(part, FileTraces) and self._traces is None:
            self._traces = part
            return UnindexedTraces, (part.axis, part.components, part.key)
        return NotImplemented

    def for_tile(self, tile: Tile) -> tuple[Stretches, IndexPart | None]:
        """The pairs that reach it, and the index of all that will be read for them."""
        pairs = held = self._stacker.select(tile)
        if self._traces is None:
            return Stretches.of(pairs), None
        if self._needs_shots:
            survey = self._stacker.binner.survey
            shots = np.unique(survey.stations_of(pairs)[0])
            first, stop = survey.run_starts[survey.runs[:, 0].searchsorted([shots, shots + 1])]
            held = ranges(first, stop - first)
        return Stretches.of(pairs), IndexPart.of(self._traces, held)


@dataclass(frozen=True)
class Cluster:
    """A ``Runner``."""

    client: Any
    threads: int

    def __call__(
        self, stacker: Stacker, tiles: list[Tile], keep: Keeper, progress: Progress
    ) -> None:
        packer = _Packer(stacker)
        left = self._run(packer.packed, packer.for_tile, tiles, keep, progress)
        if left:  # A step has read beyond its tile's shots, so the workers need the whole index
            self._run(pickle.dumps(stacker), lambda _: (None, None), left, keep, progress)

    def scan(self, scans: Sequence[HeaderScan], progress: Progress) -> Scanned:
        """A ``Scanner``."""
        job, early, turn = _job_name(), {}, 0

        def submit(number: int) -> Any:
            return self.client.submit(HeaderScan.__call__, scans[number], key=f"{job}-{number}")

        with closing(self._results(job, len(scans), submit, progress.silent())) as results:
            for number, result in results:
                early[number] = result
                while turn in early:
                    yield early.pop(turn)
                    turn += 1

    def _run(
        self,
        stacker: bytes,
        luggage: Callable[[Tile], tuple[Stretches | None, IndexPart | None]],
        tiles: list[Tile],
        keep: Keeper,
        progress: Progress,
    ) -> list[Tile]:
        """Returns the tiles that are left, if one lacked part of the index."""
        job, left = _job_name(), dict(enumerate(tiles))
        # Tasks, where scattered data would be lost with its worker.
        shared = self.client.submit(_unpack, stacker, version("shearfold"), key=job)

        def submit(number: int) -> Any:
            task = pickle.dumps((tiles[number], *luggage(tiles[number])))
            return self.client.submit(_image, shared, task, job, key=f"{job}-{number}")

        with closing(self._results(job, len(tiles), submit, progress)) as results:
            for number, image in results:
                if image is None:
                    break
                keep(left.pop(number), image)
        return list(left.values())

    def _results(
        self, job: str, count: int, submit: Callable[[int], Any], progress: Progress
    ) -> Generator[tuple[int, Any], None, None]:
        """Of the tasks numbered from 0, as they end. Closing it stops the rest."""
        from distributed import Event

        client, waiting = self.client, deque(range(count))
        stop = Event(job, client)
        running: dict[Any, int] = {}
        fetching: dict[Any, Future[Any]] = {}
        # A download may take any time, so another thread waits for it while this one keeps watch.
        downloads, watch = ThreadPoolExecutor(1, "cluster-download"), _WorkerWatch(client, progress)
        try:
            while waiting or running:
                while waiting and len(running) < _TASKS_A_THREAD * self.threads:
                    progress.check()
                    running[submit(waiting[0])] = waiting[0]
                    waiting.popleft()
                label = "Stacking on the cluster" if watch.has_workers() else "Waiting for workers"
                progress.report(label, 1 - (len(waiting) + len(running)) / count)
                time.sleep(0.01)
                for future in list(running):
                    if future not in fetching and future.done():
                        fetching[future] = downloads.submit(future.result)
                    if future in fetching and fetching[future].done():
                        yield running.pop(future), fetching.pop(future).result()
        finally:
            if running and client.status == "running":
                with suppress(OSError, RuntimeError):
                    _answer(stop.set, _PATIENCE_SECONDS)
                    # This also ends the wait for a download.
                    _answer(lambda: client.cancel(list(running)), _PATIENCE_SECONDS)
            downloads.shutdown(wait=False, cancel_futures=True)


def scan_on_cluster(address: str, scans: Sequence[HeaderScan], progress: Progress) -> Scanned:
    """Given an address, a ``Scanner``. It connects only when its first result is asked for."""
    paths = list(dict.fromkeys(scan.stored.path for scan in scans))
    with connected(address, paths, progress) as cluster:
        yield from cluster.scan(scans, progress)


def _job_name() -> str:
    return f"shearfold-{uuid.uuid4().hex}"


def _answer(ask: Callable[[], T], seconds: float, progress: Progress | None = None) -> T:
    """Dask's own calls wait for ever on a machine that is frozen but still connected."""
    answer: Future[T] = Future()

    def work() -> None:
        try:
            answer.set_result(ask())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, name="cluster-question", daemon=True).start()
    deadline = time.monotonic() + seconds
    while not wait([answer], _POLL_SECONDS).done:
        if progress:
            progress.check()
        if time.monotonic() > deadline:
            raise TimeoutError
    return answer.result()


class _WorkerWatch:
    """Ends a job whose workers have all left, or of which one has fallen silent."""

    def __init__(self, client: Any, progress: Progress) -> None:
        self._client, self._progress = client, progress
        self._asked = self._present = time.monotonic()
        self._heard: dict[str, tuple[float, float]] | None = None  # Heartbeats, and when they came

    def has_workers(self) -> bool:
        if time.monotonic() - self._asked > 1:
            self._look()
        return self._heard != {}

    def _look(self) -> None:
        workers = _answer(self._client.scheduler_info, _SILENT_SECONDS, self._progress)["workers"]
        before, now = self._heard or {}, time.monotonic()
        self._asked, self._heard = now, {}
        for address, worker in workers.items():
            beat, since = before.get(address, (None, now))
            self._heard[address] = (
                worker["last_seen"],
                since if beat == worker["last_seen"] else now,
            )
            if now - self._heard[address][1] > _SILENT_SECONDS:
                raise _silent(address)
            self._present = now
        if now - self._present > _ABSENT_SECONDS:
            raise ShearfoldError(
                "No worker is left. Start some with "
                f"'dask worker {self._client.scheduler.address}', and use --resume to go on."
            )


def _silent(worker: str) -> ShearfoldError:
    return ShearfoldError(
        f"The worker at {worker} has not answered for {_SILENT_SECONDS} s. Stop it or "
        "start it again, and use --resume to go on."
    )


@contextmanager
def connected(address: str, paths: Sequence[Path], progress: Progress) -> Iterator[Cluster]:
    """A cluster whose workers have this Shearfold, and see these files as they are here."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import FutureCancelledError
    except ImportError:
        raise ShearfoldError(
            'A cluster needs Dask. In Shearfold\'s folder, run: pip install ".[cluster]"'
        ) from None
    _check_address(address)
    # Dask logs a traceback for each failure, which the errors here explain already.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")  # Its advice is for programmers
    progress.report("Connecting to the cluster", 0.0)
    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ShearfoldError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Check the address, and that "
            "'dask scheduler' is running there."
        ) from None
    try:
        yield Cluster(client, _checked_threads(client, address, paths, progress))
    except KilledWorker as error:
        raise ShearfoldError(
            "One tile killed several workers in turn, most likely for lack of memory. Give each "
            "worker more, or fewer threads."
        ) from error
    except (OSError, FutureCancelledError) as error:
        raise ShearfoldError(
            f"The scheduler at {address} was lost, or no longer answers. Start it again, and use "
            "--resume to go on."
        ) from error
    finally:
        with suppress(OSError):
            client.close(timeout=_PATIENCE_SECONDS)


def _check_address(address: str) -> None:
    """A client that fails on these takes seconds to say so, and then fails again in closing."""
    from distributed import Security

    scheme = address.rpartition("://")[0] or "tcp"
    if scheme not in ("tcp", "tls"):
        raise ShearfoldError(
            f"{address} is not a scheduler's address. Give tcp://HOST:PORT or tls://HOST:PORT."
        )
    try:
        has_keys = scheme == "tcp" or Security().get_connection_args("client")["ssl_context"]
    except (OSError, ValueError):
        has_keys = False
    if not has_keys:
        raise ShearfoldError(
            f"{address} needs TLS certificates, and none can be read. Set "
            "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, ..._CLIENT__CERT and ..._CLIENT__KEY."
        )


def _checked_threads(client: Any, address: str, paths: Sequence[Path], progress: Progress) -> int:
    try:
        return _answer(lambda: _check_workers(client, address, paths), _SILENT_SECONDS, progress)
    except TimeoutError:
        workers = _answer(client.scheduler_info, _PATIENCE_SECONDS)["workers"]
        if not workers:
            raise
        raise _silent(min(workers, key=lambda worker: workers[worker]["last_seen"])) from None


def _check_workers(client: Any, address: str, paths: Sequence[Path]) -> int:
    """Returns how many threads they have."""
    try:
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
    except TimeoutError:
        raise ShearfoldError(
            f"The scheduler at {address} has no workers. Start some with 'dask worker {address}'."
        ) from None
    # Asked through the standard library, which works whatever a worker has installed.
    for worker, theirs in client.run(version, "shearfold", on_error="return").items():
        if theirs != version("shearfold"):
            has = f"Shearfold {theirs}" if isinstance(theirs, str) else "no Shearfold"
            raise ShearfoldError(
                f"The worker at {worker} has {has}, and this is {version('shearfold')}. "
                "Install the same everywhere."
            )
    here = _sizes(paths)
    for worker, sizes in client.run(_sizes, paths).items():
        for path, size, own in zip(paths, sizes, here, strict=True):
            if size != own:
                raise ShearfoldError(
                    f"The worker at {worker} cannot see {path} as it is here. Put the data on a "
                    "disk that every machine mounts at the same path."
                )
    return int(sum(client.nthreads().values()))


def _sizes(paths: Sequence[Path]) -> list[int | None]:
    return [path.stat().st_size if os.access(path, os.R_OK) else None for path in paths]


def _unpack(stacker: bytes, wanted: str) -> Any:
    if version("shearfold") != wanted:  # One that joined after the check
        raise ShearfoldError(
            f"A worker has Shearfold {version('shearfold')}, and the job is from {wanted}. "
            "Install the same everywhere."
        )
    return pickle.loads(stacker)


def _image(stacker: Stacker, task: bytes, job: str) -> TileImage | None:
    """None if the tile's part of the index was not enough."""
    from distributed import Event

    stop, asked = Event(job), time.monotonic()

    def report(_: float) -> None:
        nonlocal asked
        if time.monotonic() - asked > _POLL_SECONDS:
            asked = time.monotonic()
            if stop.is_set():
                raise Cancelled

    tile, selected, part = pickle.loads(task)
    with suppress(OutsideIndex), at_hand(part):
        return image_tile(stacker, tile, report, selected and selected.pairs)
    return None

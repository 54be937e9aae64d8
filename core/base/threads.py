"""Runs independent pieces of work on all cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from shearfold.core.base.progress import Progress

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """The cores this process may use, or ``SHEARFOLD_THREADS``."""
    asked = os.environ.get("SHEARFOLD_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress, label: str = ""
) -> list[Result]:
    """``work`` for each item, in order. With a label, progress is reported item by item."""

    def checked(item: Item) -> Result:
        progress.check()
        return work(item)

    if len(items) <= 1:
        return [checked(item) for item in items]
    # A pool for each call: a long job then cannot starve the one behind a slider.
    pool = ThreadPoolExecutor(min(thread_count(), len(items)), "shearfold-work")
    try:
        results = []
        for result in pool.map(checked, items):
            results.append(result)
            if label:
                progress.report(label, len(results) / len(items))
        return results
    except KeyboardInterrupt:
        progress.cancel()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def spans(count: int, size: int) -> list[slice]:
    """``range(count)`` cut into slices of at most ``size``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, max(size, 1))]

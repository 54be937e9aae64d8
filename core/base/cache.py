"""Keeps results in memory under a budget of bytes, and makes keys for them."""

import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from functools import cache, wraps
from typing import Any, ParamSpec, Protocol, TypeVar, cast, runtime_checkable

import numpy as np

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")

MEBIBYTE = 2**20
_MOST_VISITED = 1000  # Items of a list; a longer one is sampled
_SMALL, _SEQUENCES = (str, float, int, type), (tuple, list)


@runtime_checkable
class Keyed(Protocol):
    @property
    def key(self) -> Hashable:
        """Equal for two objects only if they give the same results."""


class Cache:
    """Forgets the least recently used values beyond ``budget`` bytes or ``entries`` values.

    The newest is always kept, however large. Safe on any thread.
    """

    def __init__(self, budget: int, entries: int) -> None:
        self._budget, self._entries = budget, entries
        self._lock = threading.Lock()
        self._kept: dict[Hashable, tuple[Any, int]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._kept

    def fetch(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._kept:
                self._kept[key] = self._kept.pop(key)  # Last is newest
                return cast(Value, self._kept[key][0])
        value = make()
        size = bytes_in(value) + bytes_in(key)
        with self._lock:
            self._kept[key] = value, size
            used = sum(own for _, own in self._kept.values())
            while len(self._kept) > (1 if used > self._budget else self._entries):
                used -= self._kept.pop(next(iter(self._kept)))[1]
        return value


def cached(
    budget: int = 256 * MEBIBYTE, entries: int = 4
) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """As ``functools.lru_cache``, for functions whose arguments or results may be large."""

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        kept = Cache(budget, entries)

        @wraps(function)
        def remembering(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
            return kept.fetch((args, *kwargs.items()), lambda: function(*args, **kwargs))

        return remembering

    return decorate


def bytes_in(value: Any) -> int:
    """The memory in the arrays that a value keeps alive, each counted once."""
    total, seen, waiting = 0, {}, [value]
    while waiting:
        part = waiting.pop()
        if part is None or isinstance(part, _SMALL) or id(part) in seen:
            continue
        seen[id(part)] = part
        if hasattr(type(part), "nbytes"):  # An array, or what gives its size as one does
            total += part.nbytes
        elif isinstance(part, bytes):
            total += len(part)
        elif isinstance(part, _SEQUENCES) and len(part) > _MOST_VISITED:
            sample = part[:: len(part) // 100]
            total += bytes_in(sample) * len(part) // len(sample)
        elif isinstance(part, _SEQUENCES):
            waiting += part
        elif isinstance(part, dict):
            waiting += part.values()
        else:
            waiting += [getattr(part, name) for name in _field_names(part.__class__)]
    return total


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


def key_of(value: Any) -> Hashable:
    """A key made from all that a value holds, with a digest in place of each array."""
    if isinstance(value, Keyed):
        return value.key
    if isinstance(value, np.ndarray):
        digest = hashlib.sha256(np.ascontiguousarray(value).view(np.uint8).data).digest()
        return value.dtype.str, value.shape, digest
    return key_of_fields(value) if is_dataclass(value) else cast(Hashable, value)


def key_of_fields(value: Any) -> Hashable:
    """A dataclass's type and the keys of its fields, so that none can be forgotten."""
    return type(value), *(key_of(getattr(value, field.name)) for field in fields(value))

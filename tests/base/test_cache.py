"""Caches keep to their budgets."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.cache import Cache, bytes_in


@dataclass
class Pair:
    first: object
    second: object


def test_the_least_recently_used_goes_when_the_bytes_run_out():
    cache, made = Cache(2500, 10), []
    for key in "abacb":
        cache.fetch(key, lambda key=key: made.append(key) or np.zeros(1000, np.uint8))
    assert made == list("abcb")


def test_the_newest_is_kept_however_large():
    cache = Cache(10, 10)
    kept = cache.fetch("a", lambda: np.zeros(1000))
    assert cache.fetch("a", lambda: None) is kept


def test_an_array_counts_once_wherever_it_is_held():
    shared = np.zeros(100)
    assert bytes_in(Pair([shared, {"x": np.zeros(10)}], Pair(shared, "text"))) == 880

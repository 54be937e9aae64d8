"""Records through a weathering layer, timed by Fermat's principle without the product's help."""

import numpy as np

from support.records import TIMES, Field, ricker

V0, V1, SHOT_DEPTH = 800.0, 2200.0, 4.0


def thickness(places):
    return 20 + 6 * np.sin(places.real / 70) + 3 * np.cos(places.imag / 60 + places.real / 190)


def true_statics(places, depth=0.0):
    return -1000 * (thickness(places) - depth) * (1 / V0 - 1 / V1)


def long_line():
    return Field(10 + 60.0 * np.arange(16) + 0j, 20.0 * np.arange(48) + 0j)


def first_arrivals(field):
    """In seconds: the direct wave, or the quickest path down to the refractor, along it and up."""
    aside = np.linspace(0, 30, 121)[:, None]

    def leg(depths):
        return (np.hypot(depths, aside) / V0 - aside / V1).min(axis=0)

    head = leg(thickness(field.sources) - SHOT_DEPTH)[field.shot] + field.offset / V1
    head += leg(thickness(field.receivers))[field.station]
    return np.minimum(head, np.hypot(field.offset, SHOT_DEPTH) / V0)


def causal(onsets, frequency=25.0):
    late = np.maximum(TIMES - onsets[:, None], 0) * frequency
    return -10 * late * np.exp(-3 * late) * np.sin(2 * np.pi * late)


def refracted(field, seed=0):
    """With ground roll five times as strong, noise, and clipping near the shots."""
    clean = causal(first_arrivals(field)) + 5 * causal(0.08 + field.offset / 350, 12)
    noise = np.random.default_rng(seed).normal(0, 0.02, clean.shape)
    return np.clip(clean * (600 / (field.offset + 60))[:, None] + noise, -8, 8)


def reflected(field, vs, depths, delays_ms=0.0):
    """From gentle reflectors under Vp 3000, whose ``depths`` are functions of x."""
    share, traces = np.linspace(0.3, 1, 71)[:, None], 0
    start, end = field.sources[field.shot], field.receivers[field.station]
    for depth in depths:
        z = depth((start + share * (end - start)).real)
        paths = np.hypot(share * field.offset, z) / 3000
        paths += np.hypot((1 - share) * field.offset, z) / vs
        traces += ricker(paths.min(axis=0) + np.asarray(delays_ms) / 1000)
    return traces

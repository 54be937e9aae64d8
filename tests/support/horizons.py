"""How good a stacked line is, judged on the true times of its reflectors."""

import json

import numpy as np
from scipy.ndimage import map_coordinates, uniform_filter1d
from scipy.signal import hilbert

END = 300.0  # Metres left out at each end of the line


def section_of(image):
    """The map x of each live trace, the traces, and their times in ms."""
    x = image.grid.centres(image.tile)[0][image.live]
    order = np.argsort(x)
    return x[order], image.samples[image.live][order].astype(float), 1000 * image.axis.times


def _at(traces, times, wanted):
    """[trace, k] at the times ``wanted``, which are [trace, k] too."""
    rows = np.broadcast_to(np.arange(len(traces))[:, None], wanted.shape)
    return map_coordinates(traces, [rows, (wanted - times[0]) / (times[1] - times[0])], order=3)


def horizon_semblance(traces, times, horizon, search=80):
    """Semblance within 30 ms of the mean trace's envelope peak, and that peak's lag in ms."""
    lags = np.arange(-2 * search, 2 * search + 1)
    envelope = np.abs(hilbert(_at(traces, times, horizon[:, None] + lags).mean(axis=0)))
    lag = lags[np.argmax(envelope * (np.abs(lags) <= search))]
    window = _at(traces, times, horizon[:, None] + lag + np.arange(-30, 31))
    window /= np.maximum(np.sqrt((window**2).mean(axis=1, keepdims=True)), 1e-30)
    return float((window.mean(axis=0) ** 2).sum() / (window**2).sum(axis=1).mean()), float(lag)


def neighbour_correlation(traces, times, start=300, stop=1800):
    """The mean for each trace with the next, after one gain that evens the section in time."""
    power = uniform_filter1d((traces**2).mean(axis=0), round(300 / (times[1] - times[0])) | 1)
    evened = (traces / np.sqrt(np.maximum(power, 1e-30)))[:, (times >= start) & (times <= stop)]
    evened /= np.maximum(np.linalg.norm(evened, axis=1, keepdims=True), 1e-30)
    return float((evened[1:] * evened[:-1]).sum(axis=1).mean())


def edge(x, traces, times, near, start, stop, sides=(120, 400)):
    """Where traces are halfway between the mean traces of the two sides of ``near``, and the
    distance over which they go from a tenth of the way to nine tenths."""
    from scipy.optimize import isotonic_regression

    window, away = traces[:, (times >= start) & (times <= stop)], x - near
    left, right = (
        window[(sign * away >= sides[0]) & (sign * away <= sides[1])].mean(axis=0)
        for sign in (-1, 1)
    )
    close = np.abs(away) <= sides[1]
    way = (window[close] - left) @ (right - left) / ((right - left) ** 2).sum()
    rising = isotonic_regression(way).x + 1e-9 * np.arange(len(way))
    low, half, high = np.interp([0.1, 0.5, 0.9], rising, x[close])
    return float(half), float(high - low)


def line_measures(image, folder, wave="ps", names=("R2", "R3", "R4", "R5")):
    """Of a stack in 20 m bins, against the ``truth.json`` in that folder."""
    truth = json.loads((folder / "truth.json").read_text())
    x, traces, times = section_of(image)
    inner = (x >= truth["x"][0] + END) & (x <= truth["x"][-1] - END)
    x, traces, fault = x[inner], traces[inner], truth["fault"]
    found = {"semblance": {}, "lag": {}, "edge_error": {}, "edge_width": {}}
    for reflector in (one for one in truth["reflectors"] if one["name"] in names):
        name, horizon = reflector["name"], np.interp(x, truth["x"], reflector[f"{wave}_ms"])
        found["semblance"][name], lag = horizon_semblance(traces, times, horizon)
        found["lag"][name] = lag
        if name in fault["cuts"]:
            start, stop = horizon.min() + lag - 30, horizon.max() + lag + 30
            place, found["edge_width"][name] = edge(x, traces, times, fault["x"], start, stop)
            found["edge_error"][name] = place - fault["x"]
    return found | {"neighbours": neighbour_correlation(traces, times)}

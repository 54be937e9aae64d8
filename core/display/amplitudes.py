"""How amplitudes are coloured and swung, in the window and in figures."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

WIDEST_SWING = 1.5  # Of a wiggle, in trace spacings
EMPTY_TRACES = {"colour": (125, 125, 125), "grey": (214, 140, 128)}
EMPTY_NAMES = {"colour": "grey", "grey": "pink"}
_STOPS = {
    "colour": [(5, 48, 97), (67, 147, 195), (247, 247, 247), (214, 96, 77), (103, 0, 31)],
    "grey": [(255, 255, 255), (0, 0, 0)],
}


@cache
def amplitude_colours(palette: str) -> NDArray[np.uint8]:
    """255 rows of RGB from trough to peak. Peaks are red, or black."""
    stops = np.array(_STOPS[palette])
    at = np.linspace(0, len(stops) - 1, 255)
    channels = [np.interp(at, np.arange(len(stops)), channel) for channel in stops.T]
    return np.column_stack(channels).round().astype(np.uint8)


def wiggle_stride(traces: float, room: float) -> int:
    """Every how many traces to draw. It is odd, as an even one could skip every empty trace."""
    stride = max(int(np.ceil(traces / max(room, 1) - 1e-9)), 1)
    return stride + (stride % 2 == 0)

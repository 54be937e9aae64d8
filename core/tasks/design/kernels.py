"""The loops that pick pairs by offset, and that count fold in a layout's repeating cell."""

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.base.jit import inner_kernel


@inner_kernel
def pairs_within(runs: Ints, sources: Floats, receivers: Floats, far: float, found: Ints) -> int:
    """How many pairs are at most ``far`` apart. As many as fit are listed in ``found``."""
    pair = count = 0
    for run in range(len(runs)):
        x, y = sources[0, runs[run, 0]], sources[1, runs[run, 0]]
        for k in range(runs[run, 3]):
            receiver = runs[run, 1] + k * runs[run, 2]
            if (receivers[0, receiver] - x) ** 2 + (receivers[1, receiver] - y) ** 2 <= far * far:
                if count < len(found):
                    found[count] = pair
                count += 1
            pair += 1
    return count

"""Traces as they lie in a file, which need have no geometry."""

import numpy as np

from shearfold.core.display.panels import Panel, Ruler, vertical_ruler
from shearfold.core.io.segy.trace_file import TraceFile

FILE_PAGE = 1000


def file_page(file: TraceFile, page: int) -> Panel:
    """Traces as they lie in a file. Without an interval, the vertical axis counts samples."""
    first = page * FILE_PAGE
    samples = file.read(np.arange(first, min(first + FILE_PAGE, file.count)))
    down = vertical_ruler(file.axis, None, "") if file.axis else Ruler("Sample", "", 1, 1)
    across = Ruler("Trace", "", first + 1, 1)
    return Panel(samples, np.ones(len(samples), bool), across, down, file.path.name)

"""A stacker that a cluster's worker can import, and that goes on for minutes unless stopped."""

import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from shearfold.core.survey.traces import TimeAxis


@dataclass(frozen=True)
class EndlessStacker:
    """Adds a byte to ``log`` for each chunk of traces."""

    log: Path
    axis = TimeAxis(3_000_000, 0.004)

    def select(self, tile):
        return np.arange(3000)

    def empty_sums(self, tile):
        return None

    def finish(self, sums, tile):
        return None

    def stop(self):
        """For a worker that a frozen scheduler could not tell, and that later tests need."""
        self.log.with_suffix(".stop").touch()

    def accumulate(self, sums, tile, pairs):
        if self.log.with_suffix(".stop").exists():
            return
        with self.log.open("ab") as file:
            file.write(b".")
        time.sleep(0.05)

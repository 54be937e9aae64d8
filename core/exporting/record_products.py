"""Receiver tables, for the window."""

from collections.abc import Sequence
from pathlib import Path

from shearfold.core.io.atomic import replacing
from shearfold.core.io.tables.writer import write_receiver_table
from shearfold.core.tasks.records.receivers import Row

TABLES = (".csv",)


def write_rows(path: Path, rows: Sequence[Row]) -> None:
    with replacing(path) as temporary:
        write_receiver_table(temporary, rows)

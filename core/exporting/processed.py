"""Processes raw records, and writes the project, its tables and the pages of quality control."""

import filecmp
import shutil
import tempfile
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import count
from pathlib import Path

from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import check_outputs
from shearfold.core.flows.process import Processed, process
from shearfold.core.io.atomic import replacing
from shearfold.core.project.plan import Plan
from shearfold.core.project.project_file import SUFFIX, save_project


def report_path(project: Path) -> Path:
    return project.with_name(f"{project.stem}-qc.pdf")


def process_into(
    plan: Plan,
    path: Path,
    progress: Progress,
    skipped: Collection[str] = (),
    typed: Collection[str] = (),
) -> Processed:
    """The tables and the report go beside the project, under its name. If the work fails or is
    cancelled, no file changes."""
    from shearfold.core.exporting.figures.processing import write_quality_control  # Matplotlib

    path = path.absolute()
    check_outputs([path], (SUFFIX,), plan.inputs)
    check_outputs([report_path(path)], (), plan.inputs)
    with tempfile.TemporaryDirectory(prefix="shearfold-") as folder, ExitStack() as files:
        done = process(plan, Path(folder), progress, skipped, typed)
        homes = {table: _home(path, table, plan.inputs) for table in done.tables}
        check_outputs(homes.values(), (), plan.inputs)
        for table, home in homes.items():
            shutil.copyfile(table, files.enter_context(replacing(home)))
        asked = done.settings.changed()
        moved = {name: homes[v] for name, v in asked.items() if isinstance(v, Path) and v in homes}
        done = replace(done, settings=done.settings.updated(moved), tables=tuple(homes.values()))
        report = files.enter_context(replacing(report_path(path)))
        write_quality_control(report, plan.study.name, done, progress)
        progress.check()
        save_project(path, plan.study.project.with_settings(done.settings))
    return done


def _home(project: Path, table: Path, inputs: Sequence[Path]) -> Path:
    """Numbered, if the name is an input's, or another table's: the user may have edited that."""
    taken = {path.resolve() for path in inputs}

    def is_free(home: Path) -> bool:
        is_spare = not home.exists() or filecmp.cmp(home, table, shallow=False)
        return is_spare and home.resolve() not in taken

    names = (f"{project.stem}-{table.stem}{f'-{n}' * (n > 1)}{table.suffix}" for n in count(1))
    return next(filter(is_free, map(project.with_name, names)))

"""The functions of the Python API. Options are those of the commands, with underscores."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.imaging.image import Image
from shearfold.core.imaging.panels import Display
from shearfold.core.project import saving
from shearfold.core.project.folds import make_fold
from shearfold.core.project.images import make_image
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.study import Execution, Study, open_project, project_from

Listener = Callable[[str, float], None]
FileName = str | os.PathLike[str]

# The files behind each result, which ``export`` must not overwrite.
_inputs: WeakKeyDictionary[object, tuple[Path, ...]] = WeakKeyDictionary()


def open_survey(*files: FileName, progress: Listener | None = None, **options: Any) -> Study:
    """Open any mix of SEG-Y, SU, SPS and station tables, a project file, or ``"example:NAME"``.

    Options override the project's and become the defaults of ``fold`` and ``stack``.
    ``progress`` is called with a label and a fraction, on any thread.

    >>> open_survey("example:li-lu").info()["traces"]
    480
    """
    project, path = project_from(files, options)
    return open_project(project, Progress(progress), path)


def fold(study: Study, *, progress: Listener | None = None, **options: Any) -> FoldMap:
    """Count the traces in each bin. Lengths are in the survey's unit.

    >>> fold(open_survey("example:li-lu"), vpvs=2, bin="optimum").summary()["empty_bins"]
    0
    """
    plan = _plan(study, options)
    result = make_fold(plan, Progress(progress))
    _inputs[result] = saving.inputs_of(study, *plan.settings.files)
    return result


def stack(
    study: Study, *, scheduler: str | None = None, progress: Listener | None = None, **options: Any
) -> Image:
    """Correct for moveout, bin and stack. The vertical axis is two-way time in seconds.

    ``scheduler`` is the address of a Dask scheduler to run on, in place of this computer's threads.
    """
    plan = _plan(study, options).run_with(Execution(scheduler))
    result = make_image(plan, Progress(progress))
    _inputs[result] = saving.inputs_of(study, *plan.settings.files)
    return result


def export(result: FoldMap | Image, path: FileName, **options: Any) -> None:
    """Write a result in the format that the file's extension names.

    Options choose a picture's slice and style, such as ``inline=12`` or ``style="wiggle"``.
    """
    path, display = Path(path), Display().updated(options)
    suffixes = saving.FOLD_SUFFIXES if isinstance(result, FoldMap) else saving.IMAGE_SUFFIXES
    saving.check_outputs([path], suffixes, _inputs.get(result, ()))
    if isinstance(result, FoldMap):
        saving.save_fold(result, path, Progress())
    else:
        saving.save_image(result, path, display, Progress())


def _plan(study: Study, options: dict[str, Any]) -> Plan:
    return resolve(study, study.settings.overridden(options))

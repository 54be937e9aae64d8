"""The functions of the Python API. Options are those of the commands, with underscores."""

import os
import warnings
from pathlib import Path
from typing import Any

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.forecast import Forewarner, Listener
from shearfold.core.base.options import check_names
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold_map import FoldMap
from shearfold.core.binning.scan import Scan
from shearfold.core.earth.velocities import Velocities
from shearfold.core.exporting import product
from shearfold.core.exporting.products.fold import FOLD, SCAN
from shearfold.core.exporting.products.stacks import STACK
from shearfold.core.imaging.image import Image
from shearfold.core.io.reading import Reading
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.settings import Settings, options_of
from shearfold.core.project.study import Execution, Study, open_project, project_from
from shearfold.core.tasks.fold.folds import make_fold
from shearfold.core.tasks.fold.scanning import make_scan
from shearfold.core.tasks.stacks.images import make_image
from shearfold.core.tasks.stacks.poststack import (
    MIGRATION_OPTIONS,
    READING_OPTIONS,
    migrate_file,
    migrate_image,
)

FileName = str | os.PathLike[str]
Range = str | tuple[float, float, int]

_PRODUCTS: dict[type, product.Product[Any]] = {FoldMap: FOLD, Image: STACK, Scan: SCAN}


def open_survey(
    *files: FileName, scheduler: str | None = None, progress: Listener | None = None, **options: Any
) -> Study:
    """Open any mix of SEG-Y, SU, SPS and station tables, a project file, or ``"example:NAME"``.

    Options override the project's and become the defaults of ``fold`` and ``stack``.
    ``progress`` is called with a label and a fraction, on any thread. ``scheduler`` is the
    address of a Dask scheduler whose workers are to scan the trace headers.

    >>> open_survey("example:li-lu").info()["traces"]
    480
    """
    project, path = project_from(files, options)
    return open_project(project, _progress(progress), path, scheduler=scheduler)


def fold(study: Study, *, progress: Listener | None = None, **options: Any) -> FoldMap:
    """Count the traces in each bin. Lengths are in the survey's unit.

    >>> fold(open_survey("example:li-lu"), vpvs=2, bin="optimum").summary()["empty_bins"]
    0
    """
    plan = _plan(study, options)
    return make_fold(plan, _progress(progress))


def stack(
    study: Study, *, scheduler: str | None = None, progress: Listener | None = None, **options: Any
) -> Image:
    """Correct for moveout, bin and stack. The vertical axis is two-way time in seconds.

    ``scheduler`` is the address of a Dask scheduler to run on, in place of this computer's threads.
    If the work will take over half an hour, a ``UserWarning`` says so before it starts.
    """
    plan = _plan(study, options).run_with(Execution(scheduler))
    return make_image(plan, _progress(progress))


def scan(
    study: Study,
    *,
    vpvs_range: Range | None = None,
    bin_range: Range | None = None,
    progress: Listener | None = None,
    **options: Any,
) -> Scan:
    """Fold evenness over ratios and in-line bin sizes, each ``"LO:HI:N"`` or ``(LO, HI, N)``.

    Simple ratios within the range are added, since fold has narrow spikes there. Lengths are in
    the survey's unit, and the other options are those of ``fold``.

    >>> found = scan(open_survey("example:li-lu"), vpvs_range="1.8:2.2:2", bin_range="12.5:25:2")
    >>> found.vpvs.tolist(), found.empty_bins[:, 0].tolist()
    ([1.8, 2.0, 2.2], [4.0, 25.0, 5.0])
    """
    ranges = {"vpvs_range": vpvs_range, "bin_range": bin_range}
    options |= {name: value for name, value in ranges.items() if value is not None}
    plan = _plan(study, options)
    return make_scan(plan, _progress(progress))


def migrate(
    image_or_path: Image | FileName, *, progress: Listener | None = None, **options: Any
) -> Image:
    """Migrate a stack in P-S or P-P time by phase shift, after filling its empty traces.

    Give ``vp`` and ``vs``, or a ``velocity`` file; the other options are those of the command.
    A SEG-Y or SU file's grid is read from its trace headers.

    >>> from shearfold.core import open_survey, stack
    >>> section = stack(open_survey("example:li-lu"), method="dmo")
    >>> migrate(section, vp=3000, vs=1500).title
    'DMO stack, migrated'
    """
    check_names(options, (*Velocities.options(), *MIGRATION_OPTIONS, *READING_OPTIONS))
    reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
    settings = Settings().updated(options)
    if isinstance(image_or_path, Image):
        return migrate_image(image_or_path, settings, _progress(progress))
    path = Path(image_or_path).absolute()
    return migrate_file(path, Reading(**reading), settings, _progress(progress))


def export(result: FoldMap | Image | Scan, path: FileName, **options: Any) -> None:
    """Write a result in the format that the file's extension names.

    Options choose a picture's slice and style, such as ``inline=12``, the ``epsg`` code that
    the file names, or ``su_byte_order``.
    """
    if type(result) not in _PRODUCTS:
        raise ShearfoldError(
            f"A {type(result).__name__} cannot be exported. Give what fold, scan, stack or migrate "
            "returned."
        )
    check_names(options, (*options_of("display", "figure", "writing"), "measure"))
    settings = Settings().updated(result.facts.asked).overridden(options)
    product.export(_PRODUCTS[type(result)], result, [Path(path)], Progress(), settings)


def _progress(listener: Listener | None) -> Progress:
    return Progress(Forewarner(listener, warnings.warn))


def _plan(study: Study, options: dict[str, Any]) -> Plan:
    return resolve(study, study.settings.overridden(options))

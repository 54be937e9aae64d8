"""``scan`` of the Python API, and the type of its result."""

from collections.abc import Callable
from typing import Any

from shearfold.core.base.progress import Progress
from shearfold.core.binning.scan import Scan
from shearfold.core.project.plan import resolve
from shearfold.core.project.scanning import make_scan
from shearfold.core.project.study import Study

__all__ = ["Scan", "scan"]

Range = str | tuple[float, float, int]


def scan(
    study: Study,
    *,
    vpvs_range: Range | None = None,
    bin_range: Range | None = None,
    progress: Callable[[str, float], None] | None = None,
    **options: Any,
) -> Scan:
    """Fold evenness over ratios and in-line bin sizes, each ``"LO:HI:N"`` or ``(LO, HI, N)``.

    Simple ratios within the range are added, since fold has narrow spikes there. Lengths are in
    the survey's unit, and the other options are those of ``fold``.

    >>> from shearfold.core import open_survey
    >>> found = scan(open_survey("example:li-lu"), vpvs_range="1.8:2.2:2", bin_range="12.5:25:2")
    >>> found.vpvs.tolist(), found.empty_bins[:, 0].tolist()
    ([1.8, 2.0, 2.2], [4.0, 25.0, 5.0])
    """
    ranges = {"vpvs_range": vpvs_range, "bin_range": bin_range}
    options |= {name: value for name, value in ranges.items() if value is not None}
    return make_scan(resolve(study, study.settings.overridden(options)), Progress(progress))

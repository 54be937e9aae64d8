"""The scan for the Vp/Vs at which positive and negative offsets put structure in one place."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Number, Numbers, Option, Steps, steps
from shearfold.core.base.progress import Progress
from shearfold.core.display.panels import Display, tile_shown
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging.comparison import lateral_agreement
from shearfold.core.imaging.events import summit_near
from shearfold.core.imaging.finishing import filled
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.stacks.images import make_image

SIDE_RANGE = Option(
    "vpvs_range",
    None,
    Steps(Number(0.1, 100)),
    "Vp/Vs range",
    "The ratios to try. Default: 1.4:3:33, or about the model's own if that is near either end.",
    "",
)
SIDE_WINDOW = Option(
    "window",
    None,
    Numbers((2,), Number(0, 1e6), metavar="FROM,TO"),
    "Window",
    "The P-S times to compare. Default: all but the shallowest, where only near offsets are live.",
    "ms",
)
_USUAL_RANGE, _USUAL_RATIOS = "1.4:3:33", (1.55, 2.7)
_WIDTH = 3.0  # Bins; enough to smooth away the stripes, which each side has in its own places
_GATE = 0.1  # Seconds
_AGC_MS = 300.0
_SHALLOWEST = 0.3  # Of the median offset
_CLEAR = 0.2  # The least agreement that is more than noise


@dataclass(frozen=True, eq=False)
class SideScan:
    """``ratios`` are for binning, and so hold at the target depth.

    ``time`` is the P-S time, in seconds, of the change that says most. The model's effective ratio
    there is ``ratio_there`` times its ratio at the target.
    """

    ratios: Floats
    agreement: Floats
    time: float
    ratio_there: float
    warnings: tuple[str, ...]

    @property
    def best(self) -> float:
        """The peak, refined by a parabola through its neighbours."""
        summit = summit_near(self.agreement, int(np.argmax(self.agreement)), 1)
        return float(np.interp(summit, np.arange(len(self.ratios)), self.ratios))

    @property
    def effective_ratio(self) -> float:
        return self.best * self.ratio_there

    @property
    def verdict(self) -> str:
        return (
            f"The two sides agree best at Vp/Vs {self.best:.3f}. The clearest change is near "
            f"{1000 * self.time:.0f} ms, where that is an effective ratio of "
            f"{self.effective_ratio:.2f}."
        )


def scan_sides(
    plan: Plan,
    vpvs_range: str | None,
    window: tuple[float, float] | None,
    progress: Progress,
    cache: TraceCache | None = None,
) -> SideScan:
    """Stack positive and negative offsets apart at each binning ratio, and compare them.

    A wrong ratio moves the two images opposite ways. The binning is depth-variant, on the CMP
    grid, and in 3-D along the displayed in-line. Each time counts by how well the sides can be
    made to agree there, so that one fault outweighs a section of flat events and noise.
    """
    if plan.earth.wave != Wave.PS:
        raise ShearfoldError("Vp/Vs does not move a P-P image. Choose a horizontal component.")
    cache, ratios = cache or TraceCache(), np.array(steps(vpvs_range or _range_for(plan)))
    base = plan.varied(
        method="ccp",
        bin="cmp",
        fill=None,
        resample=None,
        domain=None,
        agc=plan.settings["agc"] or _AGC_MS,  # Or ground roll would be all that is compared
    )
    tile = tile_shown(base.grid, Display(inline=plan.settings.display.inline), nearest=True)
    axis, quiet, found = base.corrected(progress).axis, progress.silent(), []
    is_used = _in_window(plan, axis.times, window)
    for done, ratio in enumerate(ratios.tolist()):
        progress.report("Scanning Vp/Vs", done / len(ratios))
        sides = [
            filled(make_image(base.varied(vpvs=ratio, side=side), quiet, tile, cache)).samples[0]
            for side in ("positive", "negative")
        ]
        if not all(side.any() for side in sides):
            raise ShearfoldError("This scan needs receivers on both sides of the shots.")
        found.append(lateral_agreement(sides[0], sides[1], _WIDTH, round(_GATE / axis.interval)))
    by_time, sizes = np.array(found).transpose(1, 0, 2)
    weights = np.maximum(by_time.max(axis=0), 0) ** 4 * sizes.mean(axis=0) * is_used
    agreement = by_time @ weights / max(weights.sum(), 1e-300)
    time, layers = float(axis.times[np.argmax(weights)]), plan.earth.central
    there = float(layers.effective_ratio(layers.depth_at(time))) / plan.model_ratio
    return SideScan(ratios, agreement, time, there, tuple(_doubts(agreement)))


def _range_for(plan: Plan) -> str:
    own = plan.model_ratio
    if _USUAL_RATIOS[0] <= own <= _USUAL_RATIOS[1] or not 0.2 < own < 60:
        return _USUAL_RANGE
    low = 0.65 * own if plan.earth.is_anisotropic else max(0.65 * own, 1.0)
    return f"{low:.2f}:{1.55 * own:.2f}:33"


def _in_window(plan: Plan, times: Floats, window: tuple[float, float] | None) -> Floats:
    # Only a few near traces reach the record's end, and their edges can agree by chance.
    last = times[-1] - min(_GATE, np.ptp(times) / 10)
    if window is None:
        survey, layers = plan.study.survey, plan.earth.central
        depth = _SHALLOWEST * np.median(survey.offsets(survey.sample_pairs(20_000)))
        first = float(layers.vertical_time(layers.water_depth + depth))
        window = 1000 * min(first, times[-1] / 2), 1000 * last
    is_inside = (times >= window[0] / 1000) & (times <= min(window[1] / 1000, last))
    if is_inside.sum() < 3:
        raise ShearfoldError(
            f"The window (--window) holds nothing. Give FROM,TO in ms, between "
            f"{1000 * times[0]:.0f} and {1000 * last:.0f}."
        )
    return is_inside.astype(np.float64)


def _doubts(agreement: Floats) -> list[str]:
    found = []
    if int(np.argmax(agreement)) in (0, len(agreement) - 1):
        found.append(
            "The best agreement is at the end of the range, so it is no peak. Widen the range "
            "(--vpvs-range)."
        )
    if agreement.max() < _CLEAR:
        found.append(
            "The sides hardly agree at any ratio. The scan needs good statics, and a fault or "
            "another lateral change: put the --window around one."
        )
    return list(map(Alert, found))

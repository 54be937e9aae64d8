"""Results made so that they can be compared, and the scan of positive against negative offsets."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.options import Number, Option, Steps
from shearfold.core.base.progress import Progress
from shearfold.core.binning.grid import Grid
from shearfold.core.display.panels import Display, Panel, panel_of, tile_shown
from shearfold.core.earth.model import Earth
from shearfold.core.earth.waves import Domain, Wave
from shearfold.core.imaging.comparison import lateral_agreement
from shearfold.core.imaging.events import summit_near
from shearfold.core.imaging.finishing import convert_axis, filled, in_domain, regridded
from shearfold.core.imaging.image import Image
from shearfold.core.processing.trace_cache import TraceCache
from shearfold.core.project.plan import Plan, resolve
from shearfold.core.project.settings import Settings
from shearfold.core.survey.traces import P_COMPONENTS
from shearfold.core.tasks.stacks.images import make_image, output_grid

SIDE_RANGE = Option(
    "vpvs_range", "1.4:3:33", Steps(Number(1, 100)), "Vp/Vs range", "The ratios to try.", ""
)
_EVENT_REACH = 24  # How far from a click its peak may be, in ms or in depth
_REACH = 4  # Bins; more than the period of the stripes, which each side has in its own places


def comparable_images(
    plans: Sequence[Plan],
    progress: Progress,
    display: Display | None = None,
    cache: TraceCache | None = None,
    made: dict[Hashable, Image] | None = None,
) -> list[Image]:
    """Images on the first plan's grid wherever their bins are of its size.

    With a ``display``, only its slice is made if all the grids are then the same. ``made`` holds
    images to use again, and is left holding these.
    """
    grid = plans[0].grid
    plans = [
        plan.on_grid(replace(grid, width=plan.grid.width)) if _alike(plan.grid, grid) else plan
        for plan in plans
    ]
    grids = {replace(output_grid(plan), width=None) for plan in plans}
    tile = tile_shown(grids.pop(), display, nearest=True) if display and len(grids) == 1 else None
    made = {} if made is None else made
    keys = [(plan.image_key, plan.grid) for plan in plans]
    for key in made.keys() - keys:
        del made[key]
    for key, plan in zip(keys, plans, strict=True):
        if key not in made or not made[key].tile.contains(tile or made[key].grid.whole):
            made[key] = make_image(plan, progress, tile, cache)
    return [made[key] for key in keys]


def aligned(image: Image, model: Image, earth: Earth) -> Image:
    """An image on another's bins and vertical axis."""
    if image.grid.frame != model.grid.frame:
        raise ShearfoldError("These grids point different ways. Give both the same azimuth.")
    if replace(image.grid, width=None) != replace(model.grid, width=None):
        image = regridded(image, model.grid, "fk")
    if image.tile != model.tile:
        image = image.cut_to(model.tile)
    return in_domain(image, earth, model.domain, model.axis)


def image_pair(
    plan: Plan, other: Settings, progress: Progress, made: dict[Hashable, Image] | None = None
) -> tuple[Image, Image]:
    """Two whole images, on the first one's bins and axis."""
    first, second = comparable_images([plan, resolve(plan.study, other)], progress, made=made)
    return first, aligned(second, first, plan.earth)


def named_settings(plan: Plan) -> Settings:
    """Those of the result that the plan is to be compared with."""
    name, results = plan.settings.display.compare_with, plan.study.project.results
    if name is None or name not in results:
        raise ShearfoldError(
            f"There is no result {name!r} to compare with. Choose one of: {', '.join(results)}."
        )
    return results[name].settings


def panels_at(images: Sequence[Image], display: Display) -> list[Panel]:
    """The first image's slice, and in the others the line nearest to it, whatever its number."""
    pairs = zip(images, displays_at(images, display), strict=True)
    return [panel_of(image, own, nearest=True) for image, own in pairs]


def displays_at(images: Sequence[Image], display: Display) -> list[Display]:
    """With each image's own number for the line that the first one shows."""
    first = images[0].grid
    tile = tile_shown(first, display, nearest=True)
    place = first.along(tile.columns[0]), first.across(tile.rows[0])
    found = []
    for image in images:
        column, row = (math.floor(index) for index in image.grid.in_bins(*place))
        line = {"inline": row + image.grid.first_inline}
        if display.crossline is not None:
            line = {"crossline": column + image.grid.first_crossline}
        found.append(display.updated(line))
    return found


def p_wave_settings(plan: Plan) -> Settings:
    """The same processing for the vertical component, as P-P on the CMP grid."""
    component = next((c for c in P_COMPONENTS if c in plan.study.components), None)
    if component is None:
        raise ShearfoldError(
            "A P-P stack needs the vertical component. Add its file to the survey."
        )
    unset = dict.fromkeys(("wave", "vpvs", "bin", "bin_width", "trailing", "side", "resample"))
    return plan.settings.updated(unset | {"component": component})


def event_time(plan: Plan, panel: Panel, domain: Domain, x: float, y: float) -> float:
    """The strongest peak or trough near a point of a section, in ms of its own wave's time."""
    if panel.is_map:
        raise ShearfoldError("Events are tied on a line. Show an in-line or a cross-line.")
    trace = min(max(panel.x.index(x), 0), len(panel.values) - 1)
    mean = panel.values[max(trace - 2, 0) : trace + 3].mean(axis=0)
    reach = max(round(_EVENT_REACH / panel.y.step), 2)
    near = np.clip(panel.y.index(y) + np.arange(-reach, reach + 1), 1, len(mean) - 2)
    peak = int(near[np.argmax(np.abs(mean[near]))])
    summit = summit_near(mean * np.sign(mean[peak]), peak, 1)
    level = panel.y.at(summit) / (1 if domain == Domain.DEPTH else 1000)
    location = plan.earth.central_index
    return 1000 * float(convert_axis(plan.earth, location, level, domain, plan.earth.wave.domain))


def _alike(grid: Grid, other: Grid) -> bool:
    axes = 1 if grid.shape[0] == other.shape[0] == 1 else 2
    return grid.frame == other.frame and np.allclose(grid.size[:axes], other.size[:axes])


@dataclass(frozen=True, eq=False)
class SideScan:
    ratios: Floats
    agreement: Floats
    warnings: tuple[str, ...]

    @property
    def best(self) -> float:
        """The peak, refined by a parabola through its neighbours."""
        summit = summit_near(self.agreement, int(np.argmax(self.agreement)), 1)
        return float(np.interp(summit, np.arange(len(self.ratios)), self.ratios))


def scan_sides(
    plan: Plan, ratios: Sequence[float], progress: Progress, cache: TraceCache | None = None
) -> SideScan:
    """Stack positive and negative offsets apart at each binning ratio, and compare them.

    A wrong ratio moves the two images opposite ways. The binning is depth-variant, on the CMP
    grid, and in 3-D along the displayed in-line.
    """
    if plan.earth.wave != Wave.PS:
        raise ShearfoldError("Vp/Vs does not move a P-P image. Choose a horizontal component.")
    cache = cache or TraceCache()
    base = plan.varied(method="ccp", bin="cmp", fill=None, resample=None, domain=None)
    tile = tile_shown(base.grid, Display(inline=plan.settings.display.inline), nearest=True)
    quiet = progress.silent()
    agreement = []
    for done, ratio in enumerate(ratios):
        progress.report("Scanning Vp/Vs", done / len(ratios))
        sides = [
            filled(make_image(base.varied(vpvs=ratio, side=side), quiet, tile, cache)).samples[0]
            for side in ("positive", "negative")
        ]
        if not all(side.any() for side in sides):
            raise ShearfoldError("This scan needs receivers on both sides of the shots.")
        agreement.append(lateral_agreement(sides[0], sides[1], _REACH))
    warnings = []
    if int(np.argmax(agreement)) in (0, len(ratios) - 1):
        warnings.append(
            "The best agreement is at the end of the range, so it is no peak. Widen the range."
        )
    if max(agreement) < 0.2:
        warnings.append(
            "The sides hardly agree at any ratio. The scan needs a fault or another lateral change."
        )
    return SideScan(np.array(ratios), np.array(agreement), tuple(warnings))

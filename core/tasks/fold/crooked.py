"""A 2-D line's course among its reflection points, for drawing and editing."""

from dataclasses import dataclass

import numpy as np

from shearfold.core.base.arrays import Bools, Floats
from shearfold.core.project.plan import Plan
from shearfold.core.survey.frames import CrookedFrame

Vertices = tuple[tuple[float, ...], ...]
_POINTS = 60_000
_STEPS = 600


@dataclass(frozen=True, eq=False)
class LineCourse:
    """Positions are [axis, point]. ``vertices`` are empty for a straight line.

    ``points`` are a sample of the reflection points; ``kept`` marks those that reach a bin, and
    ``scatter`` is their RMS distance from the line. ``limits`` are its two cross-line limits.
    """

    vertices: Vertices
    line: Floats
    limits: tuple[Floats, ...]
    points: Floats
    kept: Bools
    scatter: float


def course_of(plan: Plan) -> LineCourse:
    grid, binner = plan.grid, plan.binner
    points = np.array(binner.points(plan.study.survey.sample_pairs(_POINTS)))
    points = points[:, np.isfinite(points).all(axis=0)]
    along, across = grid.frame.to_local(*points)
    column, row = grid.in_bins(along, across)
    kept = (column >= 0) & (column < grid.shape[1]) & (row >= 0) & (row < grid.shape[0])
    middle = (grid.shape[0] - 1) / 2
    columns = np.linspace(-0.5, grid.shape[1] - 0.5, _STEPS)
    edges = (-0.5, grid.shape[0] - 0.5) if plan.settings.gridding.crossline_limit else ()
    line, *limits = (np.array(grid.position(np.full(_STEPS, r), columns)) for r in (middle, *edges))
    aside = across[kept] - grid.across(middle)
    scatter = float(np.sqrt(np.mean(aside**2))) if len(aside) else 0.0
    return LineCourse(grid.frame.vertices, line, tuple(limits), points, kept, scatter)


def with_vertex(vertices: Vertices, x: float, y: float) -> Vertices:
    """With a point put in at its place along the line, or beyond an end."""
    frame = CrookedFrame(vertices)
    along = frame.to_local(*np.transpose(vertices))[0]
    place = int(np.searchsorted(along, frame.to_local([x], [y])[0][0]))
    return (*vertices[:place], (round(x, 2), round(y, 2)), *vertices[place:])

"""The stacking chart (Eaton and Lawton 1992), and the pairs that feed one bin."""

from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints
from shearfold.core.binning.counting.limits import live_offsets
from shearfold.core.binning.fold import pairs_in_bin
from shearfold.core.binning.placement import footprint
from shearfold.core.project.plan import Plan
from shearfold.core.survey.layout import layout_of

_MOST_POINTS = 1_500_000
_MOST_RAYS = 2000


@dataclass(frozen=True, eq=False)
class Chart:
    """In-line distances of each pair on one receiver line.

    The pairs that reflect at in-line distance ``u`` lie on the curve
    (``u + receiver_side``, ``u + source_side``), which is straight unless depth matters.
    """

    receivers: Floats
    sources: Floats
    receiver_side: Floats
    source_side: Floats

    def reflection(self, receiver: Floats, source: Floats) -> Floats:
        """The in-line distance at which pairs reflect; NaN beyond the live offsets."""
        offsets = self.receiver_side - self.source_side
        back = np.interp(receiver - source, offsets, self.source_side, np.nan, np.nan)
        return np.asarray(source - back)


@dataclass(frozen=True, eq=False)
class BinPairs:
    """The pairs of a bin, thinned if there are very many. Arrays are [axis, pair]."""

    count: int
    sources: Floats
    receivers: Floats
    points: Floats
    along: Floats  # Receiver and source in-line distance, as on the chart
    lines: Ints


def receiver_line_names(plan: Plan) -> list[str]:
    lines = layout_of(plan.study.survey).receiver_lines
    numbers, first = np.unique(lines, return_index=True)
    names = plan.study.survey.receivers.line[first[numbers >= 0]].tolist()
    are_distinct = len(set(names)) == len(names) and all(names)
    return names if are_distinct else [str(n + 1) for n in range(len(names))]


def stacking_chart(plan: Plan, line: int) -> Chart:
    binner = plan.binner
    receivers, sources = plan.study.remember(
        ("chart", plan.grid.frame, line), lambda: _positions(plan, line)
    )
    if binner.is_depth_variant and binner.depth is None:
        binner = replace(binner, depth=plan.target)
    low, high = live_offsets(binner) or (0.0, 0.0)
    offsets = np.linspace(low, high, 24 if binner.is_depth_variant else 2)
    fractions = binner.typical_fractions(offsets)
    signed, fractions = np.append(-offsets[::-1], offsets), np.append(fractions[::-1], fractions)
    return Chart(receivers, sources, (1 - fractions) * signed, -fractions * signed)


def _positions(plan: Plan, line: int) -> tuple[Floats, Floats]:
    survey = plan.study.survey
    on_line = layout_of(survey).receiver_lines == line
    members = np.flatnonzero(on_line)
    if not len(members):
        return np.empty(0), np.empty(0)
    pairs = survey.pairs_of_receivers(int(members[0]), int(members[-1]))
    sources, receivers = survey.stations_of(pairs[:: -(-len(pairs) // _MOST_POINTS)])
    seen, kept = footprint(survey, plan.grid.frame), on_line[receivers]
    # In 3-D, the shots of one shot line all plot at the same place.
    points = seen.receivers[0, receivers[kept]] + 1j * seen.sources[0, sources[kept]]
    distinct = np.unique(points.round(2))
    return distinct.real.copy(), distinct.imag.copy()


def bin_pairs(plan: Plan, row: int, column: int) -> BinPairs:
    survey = plan.study.survey
    every = pairs_in_bin(plan.binner, row, column)
    pairs = every[:: len(every) // _MOST_RAYS + 1]
    sources, receivers = survey.stations_of(pairs)
    seen = footprint(survey, plan.grid.frame)
    return BinPairs(
        len(every),
        survey.sources.places[:, sources],
        survey.receivers.places[:, receivers],
        np.array(plan.binner.points(pairs)),
        np.array([seen.receivers[0, receivers], seen.sources[0, sources]]),
        layout_of(survey).receiver_lines[receivers],
    )

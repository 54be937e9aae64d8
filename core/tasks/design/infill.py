"""Proposes shots and receivers that give a hole back the fold which the land took from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shearfold.core.base.arrays import Bools, Floats, Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Facts
from shearfold.core.base.progress import Progress
from shearfold.core.binning.fold import count_fold
from shearfold.core.earth.waves import Wave
from shearfold.core.project.coverage.full_fold import cell_in_bins, local_mean
from shearfold.core.project.plan import Plan
from shearfold.core.survey.by_hand import BOUNDARY, KINDS, StationEdit
from shearfold.core.survey.design import Design, lay_out
from shearfold.core.survey.land import Land
from shearfold.core.survey.layout import direction
from shearfold.core.survey.polygons import inside
from shearfold.core.survey.survey import Survey
from shearfold.core.tasks.design.probing import at_target, on_survey
from shearfold.core.tasks.design.template import Template
from shearfold.core.tasks.design.tiles import traces_in

_PLACES = 400  # Tried for each kind of station
_LEAST_LOSS = 0.05  # Of the fold on open ground, for a dip to count as a hole
_WORDS = {"source": "shot", "receiver": "receiver"}


@dataclass(frozen=True)
class InfillStation:
    """``ps`` and ``pp`` are the lost traces that it gives back, after those proposed before it."""

    kind: str
    x: float
    y: float
    ps: int
    pp: int

    @property
    def edit(self) -> StationEdit:
        return StationEdit(self.kind, (), (self.x, self.y))


@dataclass(frozen=True, eq=False)
class Infill:
    """``stations`` come most useful first, and ``design`` has them all added.

    ``at`` is the hole's deepest place, and ``lost`` the traces that it lacks: P-S, then P-P.
    """

    stations: tuple[InfillStation, ...]
    design: Design
    at: tuple[float, float]
    lost: tuple[int, int]
    facts: Facts
    warnings: tuple[str, ...] = ()

    @property
    def sentences(self) -> tuple[str, ...]:
        hole = (
            f"The hole at {self.at[0]:.0f}, {self.at[1]:.0f} lacks {self.lost[0]:,} P-S and "
            f"{self.lost[1]:,} P-P traces at the target, against the same design on open ground."
        )
        if not self.stations:
            return hole, "No station that the land allows would reach it."
        kinds = [one.kind for one in self.stations]
        counts = [f"{n} {_WORDS[k]}{'s' * (n > 1)}" for k in KINDS if (n := kinds.count(k))]
        ps, pp = sum(one.ps for one in self.stations), sum(one.pp for one in self.stations)
        return hole, (
            f"Adding {' and '.join(counts)} gives back {ps / self.lost[0]:.0%} of the P-S and "
            f"{pp / max(self.lost[1], 1):.0%} of the P-P."
        )

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"kind": one.kind, "x": one.x, "y": one.y, "ps_gain": one.ps, "pp_gain": one.pp}
            for one in self.stations
        ]

    def summary(self) -> dict[str, Any]:
        """As ``infill --json`` prints it."""
        lost = {"ps_lost": self.lost[0], "pp_lost": self.lost[1]}
        verdict = " ".join(self.sentences)
        return {"verdict": verdict, "at": list(self.at), **lost, "stations": self.rows()}


@dataclass(frozen=True, eq=False)
class _Hole:
    """``lack`` is [row, column]: how many traces each of its bins has lost."""

    plan: Plan
    lack: Ints
    at: tuple[float, float]

    @classmethod
    def find(
        cls, plan: Plan, open_ground: Survey, near: Sequence[float] | None, progress: Progress
    ) -> "_Hole":
        """It reaches as far as the loss, averaged over the layout's cell, is half its greatest."""
        from scipy.ndimage import label

        binner, grid = plan.binner, plan.grid
        all_on = binner.selecting.updated({"sources_off": None, "receivers_off": None})
        whole = count_fold(replace(on_survey(binner, open_ground), selecting=all_on), progress)[0]
        lack, cell = whole - count_fold(binner, progress)[0], cell_in_bins(plan, grid)
        loss = local_mean(lack, cell)
        is_low = loss > _LEAST_LOSS * np.maximum(local_mean(whole, cell), whole.max() / 4)
        if not is_low.any():
            return cls(plan, np.zeros(grid.shape, np.int64), (math.nan, math.nan))
        places = np.argwhere(is_low)
        if near is None:
            peak = tuple(places[loss[is_low].argmax()])
        else:
            x, y = grid.position(*places.T)
            peak = _summit(loss, places[np.hypot(x - near[0], y - near[1]).argmin()], cell)
        parts = label(loss >= loss[peak] / 2)[0]
        x, y = grid.position(*peak)
        own = np.where(parts == parts[peak], np.maximum(lack, 0), 0).astype(np.int64)
        return cls(plan, own, (float(x), float(y)))

    def hits(self, survey: Survey, edits: Sequence[StationEdit], progress: Progress) -> Ints:
        """[source's edit, receiver's edit, flat bin; trace] for the traces that these last edits
        of the survey's design put in the hole. An edit is −1 for a station that was there before.
        """
        owners = [_edit_numbers(survey, edits, kind) for kind in KINDS]
        binner, found = on_survey(self.plan.binner, survey), [np.empty((3, 0), np.int64)]
        for pairs in survey.chunks(1 << 20):
            source, receiver = survey.stations_of(pairs)
            fresh = pairs[(owners[0][source] >= 0) | (owners[1][receiver] >= 0)]
            for bins, _, _, kept in traces_in(binner, fresh, self.lack > 0, progress):
                source, receiver = survey.stations_of(kept)
                found.append(np.array([owners[0][source], owners[1][receiver], bins]))
        return np.hstack(found)

    def gains(self, survey: Survey, edits: Sequence[StationEdit], progress: Progress) -> list[int]:
        """Of each edit in turn. A trace between two new stations belongs to the later."""
        hits, lack, gains = self.hits(survey, edits, progress), self.lack.ravel().copy(), []
        owner = hits[:2].max(axis=0)
        for number in range(len(edits)):
            given = np.minimum(np.bincount(hits[2, owner == number], minlength=len(lack)), lack)
            lack -= given
            gains.append(int(given.sum()))
        return gains


def propose_infill(plan: Plan, progress: Progress) -> Infill:
    """For the hole that ``settings.infilling`` names. Stations are chosen for their P-S gain."""
    design, staking = plan.study.project.source.design, plan.study.survey.staking
    if design is None:
        raise ShearfoldError(
            "These stations were read from files, so a new one would have no patch. Infill needs "
            "a design."
        )
    plan, asked = plan.varied(scatter=None), plan.settings.infilling
    land = staking.land if staking else Land()
    lease = Land(tuple(each for each in land.features if each.role == BOUNDARY), land.epsg)
    open_ground = lay_out(replace(design, edits=(), shapes=()), lease)
    progress.report("Finding the hole", 0.1)
    ps = _Hole.find(at_target(plan, Wave.PS), open_ground, asked.hole, progress)
    if not ps.lack.any():
        raise ShearfoldError(
            f"There is no hole to fill: P-S fold at the target is within {_LEAST_LOSS:.0%} of what "
            "this design has without obstacles and edits."
        )
    pp = _Hole.find(at_target(plan, Wave.PP), open_ground, ps.at, progress)

    def with_added(edits: Sequence[StationEdit]) -> Design:
        return replace(design, edits=(*design.edits, *edits))

    kinds = {"both": KINDS, "shots": KINDS[:1], "receivers": KINDS[1:]}[asked.infill_kind]
    tried = [edit for kind in kinds for edit in _places(ps, land, kind)]
    progress.report("Trying places", 0.4)
    chosen = []
    if tried:
        hits = ps.hits(lay_out(with_added(tried), land), tried, progress)
        alone = hits[:, hits[:2].min(axis=0) < 0]
        best = _most_useful(alone[:2].max(axis=0), alone[2], ps.lack.ravel(), asked.infill_count)
        chosen = [tried[number] for number in best]
    filled, stations = with_added(chosen), []
    if chosen:
        survey = lay_out(filled, land)
        gains = zip(
            chosen, *(hole.gains(survey, chosen, progress) for hole in (ps, pp)), strict=True
        )
        stations = [InfillStation(edit.kind, edit.to[0], edit.to[1], a, b) for edit, a, b in gains]
    lost = int(ps.lack.sum()), int(pp.lack.sum())
    return Infill(tuple(stations), filled, ps.at, lost, ps.plan.facts("mute", "infilling"))


def _summit(loss: Floats, start: Ints, reach: tuple[int, int]) -> tuple[int, ...]:
    """Climbs from a bin to the greatest loss around it."""
    here = int(start[0]), int(start[1])
    while True:
        top, left = (max(at - far // 2 - 1, 0) for at, far in zip(here, reach, strict=True))
        window = loss[top : here[0] + reach[0] // 2 + 2, left : here[1] + reach[1] // 2 + 2]
        if window.max() <= loss[here]:
            return here
        row, column = np.unravel_index(window.argmax(), window.shape)
        here = top + int(row), left + int(column)


def _places(hole: _Hole, land: Land, kind: str) -> Iterator[StationEdit]:
    """Free places on a lattice, ever sparser away from the hole, out to half the patch."""
    from scipy.spatial import KDTree

    plan, template = hole.plan, Template.of(hole.plan.study)
    step = min(template.sources if kind == "source" else template.receivers)
    reach = max(template.patch) / 2
    stride = step * (1 if not template.is_3d else max(math.ceil(reach / step / 100), 1))
    steps = np.arange(-math.ceil(reach / stride), math.ceil(reach / stride) + 1) * stride
    heading, survey = complex(*direction(template.azimuth)), plan.study.survey
    stations = survey.sources if kind == "source" else survey.receivers
    standing = stations.x + 1j * stations.y
    anchor = standing[np.abs(standing - complex(*hole.at)).argmin()]
    lattice = np.add.outer(steps, 1j * steps).ravel() if template.is_3d else steps + step / 2
    at = (anchor + heading * lattice).round(1)
    is_free: Bools = land.allows(kind, at.real, at.imag)
    is_free &= ~inside(plan.settings[f"{kind}s_off"], at.real, at.imag)
    is_free &= KDTree(stations.places.T).query(np.column_stack((at.real, at.imag)))[0] > 0.45 * step
    at = at[is_free][np.argsort(np.abs(at[is_free] - complex(*hole.at)), kind="stable")]
    ranks = np.geomspace(_PLACES / 4, len(at) + _PLACES / 4, _PLACES) - _PLACES / 4
    for place in at[np.unique(ranks.astype(np.int64).clip(0, len(at) - 1))[: len(at)]].tolist():
        yield StationEdit(kind, (), (place.real, place.imag))


def _edit_numbers(survey: Survey, edits: Sequence[StationEdit], kind: str) -> Ints:
    """For each of the survey's stations, which of its last edits added it, or −1."""
    assert survey.staking is not None
    stakes = survey.staking.of(kind)
    own = [number for number, edit in enumerate(edits) if edit.kind == kind]
    return np.array([-1] * (len(stakes.x) - len(own)) + own, np.int64)[stakes.standing]


def _most_useful(owners: Ints, bins: Ints, lack: Ints, count: int) -> list[int]:
    """One by one, the station whose traces make up most of what the bins still lack."""
    keys, traces = np.unique(owners * len(lack) + bins, return_counts=True)
    (owners, bins), lack = np.divmod(keys, len(lack)), lack.copy()
    chosen: list[int] = []
    while len(chosen) < count:
        useful = np.minimum(traces, lack[bins])
        if not useful.any():
            break
        chosen.append(int(np.bincount(owners, useful).argmax()))
        own = owners == chosen[-1]
        lack[bins[own]] -= useful[own]
        traces[own] = 0
    return chosen

"""Infers a survey's nominal shape, direction and intervals from its stations' positions."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from shearfold.core.base.arrays import Floats, Ints, freeze_arrays
from shearfold.core.base.cache import cached
from shearfold.core.survey.line_fit import (
    UNKNOWN,
    Estimate,
    LineFit,
    fit_curve,
    fit_lines,
    line_interval,
    nominal,
    roundest,
)
from shearfold.core.survey.spacing import (
    Points,
    flanked_share,
    line_labels,
    mean_spacing,
    neighbour_steps,
    station_spacing,
    without_repeats,
)
from shearfold.core.survey.staking import Stakes, Staking, Status
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.survey import Survey

_MOST_FITTED = 40_000  # More stations would add time, and no precision that matters
_SECOND_SURVEY_SHARE = 0.15
_BY_CHANCE = 0.45  # Up to this share of strewn stations can seem to follow a pattern


@dataclass(frozen=True)
class Pattern:
    """What was found of the sources, or of the receivers. Pairs are (along, across) the receiver
    lines, and ``axis`` is the one that these stations' own lines follow.

    ``errors`` are the intervals' standard errors. ``regular`` is the share of the ``stations`` that
    follow the pattern, and ``scatter`` their standard deviation from it. ``repeats`` counts further
    positions of the same stations. ``second`` is the interval and azimuth of another pattern.
    ``flanked`` is the share of the stations that have a neighbour on either side.
    """

    intervals: tuple[float, float] = (math.inf, math.inf)
    errors: tuple[float, float] = (0.0, 0.0)
    axis: int = 0
    stations: int = 1
    repeats: int = 0
    regular: float = 1.0
    scatter: float = 0.0
    second: tuple[float, float] | None = None
    is_stated: bool = False
    flanked: float = 1.0


@dataclass(frozen=True, eq=False)
class Layout:
    """``azimuth`` is along the receiver lines, in degrees clockwise from +Y.

    Intervals are (along, across) the receiver lines, and infinite where there is no regular one.
    ``receiver_lines`` numbers each receiver's line from 0, or is -1 for one not in use.
    """

    is_3d: bool
    azimuth: float
    receivers: Pattern
    sources: Pattern
    receiver_lines: Ints

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def receiver_intervals(self) -> tuple[float, float]:
        return self.receivers.intervals

    @property
    def source_intervals(self) -> tuple[float, float]:
        return self.sources.intervals

    def is_across(self, azimuth: float) -> bool:
        """Whether this direction crosses the receiver lines more than it follows them."""
        return 45 < (azimuth - self.azimuth) % 180 < 135


def direction(azimuth: float) -> tuple[float, float]:
    """East and north parts of a unit vector, exact along the axes."""
    angle = math.radians(azimuth)
    return round(math.sin(angle), 15), round(math.cos(angle), 15)


@cached()
def layout_of(survey: Survey) -> Layout:
    """Numbers and names only say which way lines run, where positions leave a choice."""
    if survey.before_scatter is not None:
        return layout_of(survey.before_scatter)
    if survey.staking is not None:
        return _as_stated(_as_designed(survey, survey.staking), survey.stated_intervals)
    used = np.flatnonzero(survey.receivers_in_use)
    receivers = _Cloud.of(survey.receivers, used)
    sources = _Cloud.of(survey.sources, np.flatnonzero(survey.sources_in_use))
    guide = sources if len(receivers.at) == 1 else receivers
    lines = np.full(len(survey.receivers), -1, np.int64)
    lines[used] = 0
    if len(guide.at) == 1:
        layout = Layout(False, 90.0, Pattern(), Pattern(), lines)
    elif _is_line(guide, sources):
        layout = Layout(False, *_along_a_line(survey, guide, receivers, sources), lines)
    else:
        layout = Layout(True, *_over_an_area(survey, guide, receivers, sources), lines)
        if guide is receivers:
            lines = lines.copy()
            lines[used] = _receiver_lines(receivers, layout.azimuth)
            layout = replace(layout, receiver_lines=lines)
    return _as_stated(layout, survey.stated_intervals)


def _as_designed(survey: Survey, staking: Staking) -> Layout:
    def pattern(stakes: Stakes, intervals: tuple[float, float], axis: int) -> Pattern:
        status = stakes.status[stakes.standing]
        regular = float(np.mean(status == Status.PLANNED))
        return Pattern(intervals, axis=axis, stations=len(status), regular=regular, is_stated=True)

    names = survey.receivers.line
    lines = np.cumsum(np.append(False, names[1:] != names[:-1])) * staking.is_3d
    return Layout(
        staking.is_3d,
        staking.azimuth,
        pattern(staking.receivers, staking.receiver_intervals, 0),
        pattern(staking.sources, staking.source_intervals, staking.source_axis),
        np.where(survey.receivers_in_use, lines, -1),
    )


def stations_along(survey: Survey) -> Points:
    """A 2-D line's receivers from end to end: as numbered, unless that goes to and fro."""
    cloud = _Cloud.of(survey.receivers, np.flatnonzero(survey.receivers_in_use))
    numbered = cloud.listed[np.argsort(cloud.stations.point, kind="stable")]
    heading = complex(*direction(layout_of(survey).azimuth))
    placed = cloud.at[np.argsort((cloud.at / heading).real)]
    by_number, by_place = (np.abs(np.diff(at)).sum() for at in (numbered, placed))
    return numbered if by_number <= 1.2 * by_place else placed


@dataclass(frozen=True, eq=False)
class _Cloud:
    """``listed`` has every row's position; ``at`` has each station's once, in an order of its own.

    ``steps`` lead to a station's usual neighbours, and there are none if it has no usual ones.
    """

    stations: Stations
    listed: Points
    at: Points
    repeats: int
    spacing: float
    steps: list[complex]

    @classmethod
    def of(cls, stations: Stations, rows: Ints) -> "_Cloud":
        stations = stations if len(rows) == len(stations) else stations.take(rows)
        return cls.around(stations, stations.x + 1j * stations.y)

    @classmethod
    def around(cls, stations: Stations, listed: Points) -> "_Cloud":
        ordered = np.sort(listed)
        at = ordered[np.append(True, np.abs(np.diff(ordered)) > 1e-3)]
        spacing = station_spacing(at) if len(at) > 1 else None
        if spacing is None:
            return cls(stations, listed, at, len(listed) - len(at), mean_spacing(at), [])
        at = without_repeats(at, spacing)
        steps = neighbour_steps(at, spacing)
        spacing = abs(steps[0]) if steps else spacing
        return cls(stations, listed, at, len(listed) - len(at), spacing, steps)

    def numbered_steps(self) -> Points:
        """From each station to the next in its line, toward rising numbers."""
        point, line = self.stations.point, self.stations.line
        steps = np.diff(self.listed) * np.where(np.diff(point) < 0, -1, 1)
        return np.asarray(steps[(line[1:] == line[:-1]) & (np.abs(steps) > 0.4 * self.spacing)])

    def forward(self, heading: complex) -> complex:
        """This heading or its opposite: the way that numbers rise, or else east, or north."""
        steps = self.numbered_steps() / heading
        votes = np.sign(steps.real[np.abs(steps) < 2.5 * self.spacing])
        if abs(votes.sum()) > 0.2 * len(steps):
            return heading if votes.sum() > 0 else -heading
        return heading if (heading * cmath.exp(-0.1j)).real > 0 else -heading

    def pattern(self, fit: LineFit | None = None) -> Pattern:
        """Without its intervals."""
        regular = float(fit.regular.mean() if fit else len(self.at) == 1)
        scatter = fit.scatter if fit else 0.0
        return Pattern(
            stations=len(self.at),
            repeats=self.repeats,
            regular=regular,
            scatter=scatter,
            flanked=flanked_share(_central(self.at), self.spacing),
        )


def _principal(at: Points) -> complex:
    """The unit vector along which these points spread most."""
    return cmath.exp(0.5j * cmath.phase(((at - at.mean()) ** 2).sum()))


def _azimuth(heading: complex) -> float:
    return (90 - math.degrees(cmath.phase(heading))) % 360


def _is_line(guide: _Cloud, sources: _Cloud) -> bool:
    """Whether the stations follow one line, however crooked."""
    away = np.abs(guide.at - guide.at[len(guide.at) // 2])
    without_strays = guide.at[away <= 4 * np.percentile(away, 90)]
    heading, spacing = _principal(without_strays), guide.spacing
    line, shots = np.sort(guide.at / heading), sources.at / heading
    # Neighbours in this order are neighbours on the ground only if there is one line.
    steps = np.diff(line) / spacing
    if np.mean(np.abs(steps.imag) > 0.9) > 0.25 and np.median(np.abs(steps)) > 1.2:
        return False
    if np.minimum(np.abs(steps.imag), 30).mean() > 2 and len(steps) > 30:  # Lines that cross
        return False
    starts = np.flatnonzero(np.diff(line.real // (2 * spacing), prepend=-np.inf))
    widths = np.maximum.reduceat(line.imag, starts) - np.minimum.reduceat(line.imag, starts)
    if np.median(widths) > 0.9 * spacing and len(line) > 2.9 * len(starts):
        return False
    aside = shots.imag - np.interp(shots.real, line.real, line.imag)
    spread = np.ptp(np.percentile(aside, [10, 90]))
    return bool(spread <= max(spacing, 0.1 * np.ptp(shots.real)))


def _along_a_line(
    survey: Survey, guide: _Cloud, receivers: _Cloud, sources: _Cloud
) -> tuple[float, Pattern, Pattern]:
    heading = guide.forward(_principal(guide.listed))
    local = (guide.listed - guide.listed.mean()) / heading
    doubt = math.sqrt(float((local.imag**2).mean() / (local.real**2).sum()))
    aside = (guide.at / heading).imag
    is_straight = np.percentile(np.abs(aside - np.median(aside)), 75) < 0.17 * guide.spacing

    def pattern(cloud: _Cloud, station: float) -> Pattern:
        along = (cloud.listed / heading).real + 0j
        if is_straight and np.ptp((cloud.at / heading).imag) > 0.5 * cloud.spacing:
            cloud = _Cloud.around(cloud.stations, along * heading)  # Offset to the side, in step
        if not cloud.steps:
            return cloud.pattern()
        if is_straight:
            at = (cloud.at / heading).real.astype(np.complex128)
            fit = fit_lines(at, cloud.spacing, cloud.spacing)
            fit = replace(fit, error=fit.error * math.sqrt(2), scatter=fit.scatter * math.sqrt(2))
        if not is_straight or fit.regular.mean() < 0.5:
            fit = fit_curve(cloud.at, heading, cloud.spacing)
        measured = abs(fit.step)
        slack = _rounding(survey, fit, len(cloud.at))
        interval = nominal(Estimate(measured, fit.error), survey.units, slack)
        # Shots are pegged by the stations, though bends and offsets lengthen their steps.
        in_stations = round(measured / station) * station if math.isfinite(station) else 0.0
        if abs(in_stations - measured) < max(3 * fit.error, 0 if is_straight else 0.01 * measured):
            interval = in_stations
        found = replace(cloud.pattern(fit), intervals=(interval, math.inf), errors=(fit.error, 0.0))
        second = _second_pattern(survey, cloud.stations, cloud.at, fit)
        # A bend is no second survey.
        return replace(found, second=second if second and second[0] != interval else None)

    spread = pattern(receivers, math.inf)
    return _round_azimuth(heading, doubt), spread, pattern(sources, spread.intervals[0])


def _over_an_area(
    survey: Survey, guide: _Cloud, receivers: _Cloud, sources: _Cloud
) -> tuple[float, Pattern, Pattern]:
    fits = {}
    for cloud in (receivers, sources):
        if cloud.steps:
            at = _central(cloud.at)
            step = _line_step(cloud, sources if cloud is receivers else None)
            fits[cloud] = at, fit_lines(at, step, cloud.spacing)
    if guide in fits:
        fit = fits[guide][1]
        heading, doubt = guide.forward(fit.step / abs(fit.step)), fit.error / abs(fit.step)
    else:
        step = fits[sources][1].step if fits else _principal(guide.at)
        heading, doubt = guide.forward(step / abs(step)), 1e-4
    azimuth = _round_azimuth(heading, doubt)

    def pattern(cloud: _Cloud) -> Pattern:
        found = None
        if cloud in fits:
            found = _on_axes(survey, cloud, *fits[cloud], complex(*direction(azimuth)))
        if found and (found.second or found.regular >= _BY_CHANCE):
            return found
        return replace(cloud.pattern(), intervals=(roundest(mean_spacing(cloud.at), 0.5),) * 2)

    return azimuth, pattern(receivers), pattern(sources)


def _central(at: Points) -> Points:
    if len(at) <= _MOST_FITTED:
        return at
    return at[np.argpartition(np.abs(at - at[len(at) // 2]), _MOST_FITTED)[:_MOST_FITTED]]


def _line_step(cloud: _Cloud, shots: _Cloud | None) -> complex:
    """The step along the lines. In a grid of nodes there are several that could be."""
    numbered = cloud.numbered_steps()

    def is_numbered(step: complex) -> bool:
        misses = np.minimum(np.abs(numbered - step), np.abs(numbered + step))
        return bool((misses < 0.4 * cloud.spacing).sum() > 0.4 * len(numbered))

    steps = cloud.steps
    has_names = (cloud.stations.line != cloud.stations.line[0]).any()
    if has_names and (named := [step for step in steps if is_numbered(step)]):
        return named[0]
    shortest = [step for step in steps if abs(step) < 1.15 * cloud.spacing]
    if len(shortest) > 1 and shots and shots.steps and shots.spacing < 0.8 * cloud.spacing:
        square = [s for s in steps if abs(cmath.phase((s / shots.steps[0]) ** 4)) < 0.5]
        shortest = [s for s in square if abs(s) < 1.15 * min(map(abs, square))] or shortest
    return max(shortest, key=lambda step: (is_numbered(step), abs(step.real) / abs(step)))


def _on_axes(survey: Survey, cloud: _Cloud, at: Points, fit: LineFit, heading: complex) -> Pattern:
    """The station interval on the axis that the lines follow; the line interval on the other."""
    step = fit.step / heading
    axis = 0 if abs(step.real) > 1.3 * abs(step.imag) else 1
    unit = fit.step / abs(fit.step)
    cosine = abs((step.real, step.imag)[axis]) / abs(step)
    if 1 - cosine < 5e-5:  # Square to the axes, as far as can be told
        cosine = 1.0
    members = at[fit.regular] if fit.regular.any() else at
    apart = line_interval(members / unit, cloud.spacing, fit.scatter)
    length = float(np.ptp((members / unit).real)) / abs(step) + 1
    # An error in a slanted line's direction moves its parts along both axes.
    skew = math.sqrt(1 - cosine**2) / cosine**2 * fit.error / abs(step)
    station = Estimate(abs(step) * cosine, fit.error)
    line = UNKNOWN
    if apart != UNKNOWN:
        line = Estimate(apart.value / cosine, math.hypot(apart.error / cosine, apart.value * skew))
    lines = float(np.ptp((members / unit).imag)) / apart.value + 1
    found = [
        (nominal(each, survey.units, _rounding(survey, fit, count)), each.error)
        for each, count in ((station, length), (line, lines))
    ][:: -1 if axis else 1]
    return replace(
        cloud.pattern(fit),
        intervals=(found[0][0], found[1][0]),
        errors=(found[0][1], found[1][1]),
        axis=axis,
        second=_second_pattern(survey, cloud.stations, at, fit),
    )


def _rounding(survey: Survey, fit: LineFit, count: float) -> float:
    """How far an interval may be out, however many stations there are.

    Parallel lines may all round alike, and a map's scale is not quite 1.
    """
    rounded = 1.5 * min(survey.resolution, 10 * fit.scatter) / max(count - 1, 1)
    return max(rounded, min(fit.scatter / 2, 1e-3 * abs(fit.step)))


def _round_azimuth(heading: complex, doubt: float) -> float:
    """``doubt`` is in radians."""
    azimuth = _azimuth(heading)
    if abs(azimuth - round(azimuth)) < math.degrees(min(3 * doubt, 3e-4)):
        return float(round(azimuth) % 360)
    return roundest(azimuth, math.degrees(min(doubt, 1e-4)) + 1e-10) % 360


def _second_pattern(
    survey: Survey, stations: Stations, at: Points, fit: LineFit
) -> tuple[float, float] | None:
    """Of the stations that the fit leaves over, if they are many and regular in their own way."""
    rest = at[~fit.regular]
    if len(rest) < max(_SECOND_SURVEY_SHARE * len(at), 12):
        return None
    cloud = _Cloud.around(stations, rest)
    if not cloud.steps:
        return None
    other = fit_lines(cloud.at, cloud.steps[0], cloud.spacing)
    ratio = other.step / fit.step
    is_alike = abs(abs(ratio) - 1) < 0.03 and abs(cmath.phase(ratio**2)) < 0.07
    if is_alike or other.regular.mean() < 0.6:
        return None
    interval = nominal(Estimate(abs(other.step), other.error), survey.units)
    return interval, round(_azimuth(other.step)) % 180


def _receiver_lines(cloud: _Cloud, azimuth: float) -> Ints:
    """Line numbers that rise across the survey: by name if names follow lines, else by position."""
    across: Floats = (cloud.listed / complex(*direction(azimuth))).imag
    names = cloud.stations.line
    starts = np.flatnonzero(np.append(True, names[1:] != names[:-1]))
    named = np.repeat(
        np.unique(names[starts], return_inverse=True)[1], np.diff(starts, append=len(names))
    )
    centres = np.bincount(named, across) / np.bincount(named)
    gaps = np.diff(np.sort(centres))
    if len(gaps) and np.median(np.abs(across - centres[named])) < np.median(gaps) / 4:
        return np.asarray(np.argsort(np.argsort(centres))[named])
    return line_labels(across, cloud.spacing)


def _as_stated(layout: Layout, intervals: tuple[float, ...]) -> Layout:
    """With the user's station intervals. In a square grid they are the line intervals too."""

    def stated(found: Pattern, interval: float, usual_axis: int) -> Pattern:
        is_regular = found.regular >= 0.5 and found.stations > 1
        axis = found.axis if is_regular else usual_axis
        own, other = found.intervals[axis], found.intervals[1 - axis]
        if not is_regular:
            other = interval if layout.is_3d and not usual_axis else math.inf
        elif math.isclose(own, other, rel_tol=0.02):
            other = interval
        pair = (other, interval) if axis else (interval, other)
        return replace(found, intervals=pair, errors=(0.0, 0.0), axis=axis, is_stated=True)

    if intervals:
        layout = replace(layout, receivers=stated(layout.receivers, intervals[0], 0))
    if len(intervals) > 1:
        layout = replace(layout, sources=stated(layout.sources, intervals[1], int(layout.is_3d)))
    return layout


def signed_offsets(survey: Survey, pairs: Ints, azimuth: float | None = None) -> Floats:
    """Negative where the receiver is behind the source, along the receiver lines by default."""
    dx, dy = survey.vectors(*survey.stations_of(pairs))
    east, north = direction(layout_of(survey).azimuth if azimuth is None else azimuth)
    return np.where(dx * east + dy * north < -1e-6, -1, 1) * np.hypot(dx, dy)

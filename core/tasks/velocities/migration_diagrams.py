"""Equivalent offset against time (Wang 1997, Figures 3-3 and 3-4), and the iteration's course."""

from dataclasses import replace

import numpy as np

from shearfold.core.base.arrays import Floats
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.binning.selection import offset_window
from shearfold.core.display.diagram import Diagram
from shearfold.core.earth.model import Earth
from shearfold.core.earth.waves import Wave
from shearfold.core.imaging import legs
from shearfold.core.project.plan import Plan
from shearfold.core.tasks.velocities.iteration import Iteration

# Image locations, in offsets from the midpoint toward the receiver.
_LOCATIONS = (-0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75)
_ERRORS = (-0.2, -0.1, 0.0, 0.1, 0.2)
_ERRORS_AT = 0.5  # Under the receiver, where the offset changes fastest
_POINTS = 400


def equivalent_offsets(
    earth: Earth, depths: tuple[float, float], distances: tuple[float, float], vertical: Floats
) -> tuple[Floats, Floats]:
    """Time from the datum, and equivalent offset, of scatter points at these vertical times.

    With t each leg's vertical time, V its RMS velocity and h its station's distance, the time is
    T = t0 + Σ (√(t² + h²/V²) − t), and the equivalent offset he = Vsem √(T² − t0²) / 2 (Wang 1997).

    ``vertical`` is t0, in seconds. ``depths`` are the source's and the receiver's, and
    ``distances`` their h, in survey units. NaN marks a point that is not below both.
    """
    place = earth.positions[earth.central_index]
    terms = legs.scatter_terms(earth, vertical, place[:1], place[1:])[0]
    stations = legs.station_terms(earth, *np.array(depths)[:, None])[0]
    below = terms[: legs.VELOCITY] - stations[:, None]
    below[:, (below <= 0).any(axis=0)] = np.nan
    times = vertical.copy()
    for leg, (time, moment) in enumerate(below.reshape(2, 2, -1)):
        across = distances[leg] ** 2 * time / moment  # V² = moment / time
        if earth.is_anisotropic:
            factors = legs.ray_factors(earth, vertical, depths, place[:1], place[1:])[0]
            across *= legs.factor_at(np.split(factors, 2)[leg], np.sqrt(across), time)
        times += np.sqrt(time**2 + across) - time
    return times, terms[legs.VELOCITY] / 2 * np.sqrt(np.abs(times**2 - vertical**2))


def offset_diagrams(plan: Plan) -> tuple[Diagram, Diagram]:
    """For the longest trace: at several image locations, and at one with errors in velocity."""
    if not plan.has_velocities:
        raise ShearfoldError("Equivalent offsets depend on velocities. Give --vp and --vs.")
    units, earth = plan.grid.units, plan.earth
    limit = offset_window(plan.settings.selecting)[1]
    offset = round(min(plan.study.survey.offset_range[1], limit))
    ends = plan.binner.site.typical_ends(np.array([offset]))
    depths = float(ends.source_depth[0]), float(ends.receiver_depth[0])
    last = float(earth.central.vertical_time(max(depths) + 2.5 * max(offset, 1), earth.wave))
    vertical = last * np.linspace(0, 1, _POINTS) ** 2

    def add(diagram: Diagram, model: Earth, location: float, role: str, label: str) -> None:
        distances = abs(location + 0.5) * offset, abs(location - 0.5) * offset
        times, offsets = equivalent_offsets(model, depths, distances, vertical)
        shown = times <= last
        diagram.add(offsets[shown], 1000 * times[shown], role, label)

    titles = f"Equivalent offset ({units})", "Time (ms)"
    trace = f"Offset {offset:,} {units}"
    places = Diagram(*titles, caption=f"{trace}; + is toward the receiver")
    for location in _LOCATIONS:
        label = f"{location * offset:+.0f} {units}" if location else "the midpoint"
        add(places, earth, location, "series" if location else "main", f"At {label}")
    wrong = "Vp" if earth.wave == Wave.PP else "Vs"
    errors = Diagram(*titles, caption=f"{trace}; under the receiver, with errors in {wrong}")
    for error in _ERRORS:
        model = _with_error(earth, 1 + error)
        label = f"{wrong} {error:+.0%}" if error else f"True {wrong}"
        add(errors, model, _ERRORS_AT, "series" if error else "main", label)
    return places, errors


def convergence_diagram(iteration: Iteration, units: str) -> Diagram:
    """Each event's velocity at the start, and after each round."""
    name = "Vp" if iteration.wave == Wave.PP else "Vs"
    diagram = Diagram("Round", f"RMS {name} ({units}/s)", False, iteration.verdict)
    for trials in iteration.events:
        rounds = [0, *(trial.round for trial in trials)]
        velocities = [trials[0].tried, *(trial.found for trial in trials)]
        label = f"{1000 * trials[-1].pick.time:.0f} ms: {velocities[-1]:.0f} {units}/s"
        diagram.add(rounds, velocities, label=label)
        diagram.add(rounds, velocities, "marker")
    return diagram


def _with_error(earth: Earth, factor: float) -> Earth:
    """The central layers alone, with Vs scaled; for P-P, both velocities."""
    layers = earth.central
    if earth.wave == Wave.PS:
        layers = layers.scaled_vs(factor)
    else:
        layers = replace(layers, vp=layers.vp * factor, vs=layers.vs * factor)
    return replace(earth, locations=(layers,), positions=np.zeros((1, 2)))

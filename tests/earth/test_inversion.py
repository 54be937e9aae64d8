"""Picks are made here as a processor makes them: by fitting a law to exact times."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from shearfold.core.earth.layers import Layers
from shearfold.core.earth.model import Datum
from shearfold.core.earth.moveout_laws import Law, law_time
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.velocities import Velocities, inverted
from shearfold.core.earth.waves import Wave
from shearfold.core.io.tables.ties import read_ties
from shearfold.core.io.tables.velocity_file import read_velocity_file, write_velocity_file
from shearfold.core.project.velocity import as_picks, earth_of

DEPTHS = (300, 650, 1000)
ROCK = Layers.of([(0, 1900, 680), (300, 2400, 1050), (650, 2900, 1450)])
SHALE = Layers.of([(0, 2000, 850, 0.12, 0.03), (300, 2400, 1100, 0.2, 0.05)])
MARINE = Layers.of([(0, 1500, 0), (120, 1800, 500), (300, 2200, 850), (650, 2700, 1300)])


def picks_of(layers, wave, law, place=()):
    picks = []
    for depth in DEPTHS:
        offsets = np.linspace(0, 2 * (depth - layers.water_depth), 41)
        times = layers.reflection(offsets, depth, wave)[0]
        times += layers.vertical_time(depth, wave) - times[0]  # From the sea bed to the datum
        t0, speed, term = least_squares(
            lambda m, x=offsets, t=times: law_time(law, wave, m[0], 1000 * m[1], x, m[2]) - t,
            [times[0], 2, 0.05],
        ).x
        picks.append(VelocityPick(1000 * t0, 1000 * speed, place, law, 0, offsets[-1], 1, term))
    return picks


def ties_of(layers, place=()):
    pp, ps = (1000 * layers.vertical_time(DEPTHS, wave) for wave in (Wave.PP, Wave.PS))
    return [(*tie, *place) for tie in zip(pp, ps, strict=True)]


def model_of(**options):
    return inverted(Velocities(**options), 2.0, np.inf)


def worst_errors(model, truth):
    """Of P-S time in ms, and of the conversion point."""
    errors = []
    for depth in DEPTHS:
        offsets = np.linspace(0, 1.8 * (depth - truth.water_depth), 7)
        found = model.reflection(offsets, model.depth_at(truth.vertical_time(depth)))
        time, fraction = np.subtract(found, truth.reflection(offsets, depth))
        errors.append((1000 * np.abs(time).max(), np.abs(fraction * offsets).max()))
    return np.max(errors, axis=0)


@pytest.mark.parametrize("truth", [ROCK, MARINE])
def test_picked_curves_give_back_the_rock(truth):
    layers, warnings = model_of(
        layers=truth.rows[:2] if truth.water_depth else (),
        vp_rms=picks_of(truth, Wave.PP, Law.HYPERBOLA),
        vps_rms=picks_of(truth, Wave.PS, Law.SHIFTED),
    )
    assert warnings == ()
    assert worst_errors(layers[()], truth)[0] < 1.5
    middles = np.searchsorted(layers[()].depth, (200, 480, 850)) - 1
    np.testing.assert_allclose(layers[()].vs[middles], truth.vs[-3:], rtol=0.04)


@pytest.mark.parametrize("laws", [(Law.HYPERBOLA, Law.SHIFTED), (Law.FOUR, Law.FOUR)])
def test_picks_and_ties_together_find_anisotropy(laws):
    layers, (said,) = model_of(
        vp_rms=picks_of(SHALE, Wave.PP, laws[0]),
        vps_rms=picks_of(SHALE, Wave.PS, laws[1]),
        ties=ties_of(SHALE),
    )
    assert "anisotropic" in said
    assert (worst_errors(layers[()], SHALE) < (1, 15)).all()


def test_shale_without_ties_is_pointed_out_and_one_tie_finds_most_of_it():
    picks = {
        "vp_rms": picks_of(SHALE, Wave.PP, Law.HYPERBOLA),
        "vps_rms": picks_of(SHALE, Wave.PS, Law.SHIFTED),
    }
    layers, (said,) = model_of(**picks)
    assert worst_errors(layers[()], SHALE)[1] > 50
    assert "deeper than the P-P picks" in said
    layers, (said,) = model_of(**picks, ties=ties_of(SHALE)[:1])
    assert worst_errors(layers[()], SHALE)[1] < 40
    assert "Until the deepest events are tied" in said


def test_p_s_picks_alone_flatten_the_events():
    layers, (said,) = model_of(vps_rms=picks_of(ROCK, Wave.PS, Law.SHIFTED))
    assert "no Vp" in said
    assert worst_errors(layers[()], ROCK)[0] < 4


def picked_line():
    places = [(300.0 * k, 0.0) for k in range(5)]
    pp, ps = picks_of(ROCK, Wave.PP, Law.HYPERBOLA), picks_of(ROCK, Wave.PS, Law.SHIFTED)
    return ([pick._replace(place=place) for place in places for pick in own] for own in (pp, ps))


def test_a_stray_pick_gives_way_to_its_neighbours_and_is_named():
    pp, ps = picked_line()
    ps[7] = ps[7]._replace(velocity=1.08 * ps[7].velocity)
    layers, (said,) = model_of(vp_rms=pp, vps_rms=ps)
    assert "at 600, 0 asks for unlikely rock" in said
    assert worst_errors(layers[600.0, 0.0], ROCK)[0] < 3


def test_dip_is_not_blamed_for_an_event_that_the_neighbours_lack():
    pp, ps = picked_line()
    stray = ps[8]._replace(time_ms=1.2 * ps[8].time_ms, velocity=0.8 * ps[8].velocity)
    assert "stray event" in model_of(vp_rms=pp, vps_rms=[*ps, stray]).warnings[0]
    assert not model_of(vp_rms=pp, vps_rms=[*ps, stray._replace(confidence=0.02)]).warnings


def test_a_tie_with_its_times_swapped_is_left_out_of_the_fit():
    pp, ps = picked_line()
    swapped = [tie[::-1] for tie in ties_of(ROCK)]
    layers, (said,) = model_of(vp_rms=pp, vps_rms=ps, ties=swapped)
    assert "P-P time first" in said
    assert worst_errors(layers[600.0, 0.0], ROCK)[0] < 1.5


def test_ties_from_a_file_vary_the_ratio_along_a_line(tmp_path):
    (tmp_path / "ties.csv").write_text("x,y,pp_ms,ps_ms\n0,0,500,750\n900,0,500,1000\n")
    ties, _ = read_ties(tmp_path / "ties.csv", "m")
    layers = model_of(vp=2400, ties=ties).layers
    assert [own.vs[0] for own in layers.values()] == pytest.approx([1200, 800])


def test_an_anisotropic_model_survives_a_file_of_picks_and_ties(tmp_path):
    earth = earth_of(Velocities(layers=SHALE.rows), Datum(), Wave.PS)
    write_velocity_file(tmp_path / "model.csv", as_picks(earth))
    file = read_velocity_file(tmp_path / "model.csv", "m", 50.0)
    layers = model_of(layers=file.layers.tolist(), ties=file.ties, **file.picks.rows).layers
    assert file.warnings == ()
    assert (worst_errors(layers[()], SHALE) < 0.05).all()

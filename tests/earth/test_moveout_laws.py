import pytest

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.earth.moveout_laws import Law, law_time
from shearfold.core.earth.pick_record import VelocityPick
from shearfold.core.earth.velocities import Velocities
from shearfold.core.earth.waves import Wave
from shearfold.core.io.tables.velocity_file import read_velocity_file, write_velocity_file

PICKS = [
    VelocityPick(500.0, 1500.0),
    VelocityPick(600.0, 1550.0, (), Law.RMS),
    VelocityPick(700.0, 1600.0, (10.0, 20.0), Law.SHIFTED, 25.0, 900.0, 0.5),
    VelocityPick(900.0, 1700.0, (10.0, 20.0), Law.FOUR, 0.0, 1500.0, 0.75, 0.25, 2.5, 1.25),
]


def test_four_parameters_follow_the_ray_in_one_anisotropic_layer():
    # Vp 3000, Vs 1500, epsilon 0.2, delta 0.1, 1000 m: the exact ray takes 1.260030 s.
    vc = ((3000 * 1.2 + 1500 * 1.8) * 1000) ** 0.5
    k = 1 + 0.2 / 0.75
    chi = 2 * (4 / 3) ** 2 * k * 0.1 / 1.2**2 - k * 0.4 / 1.8**2
    time = law_time(Law.FOUR, Wave.PS, 1.0, vc, 2000.0, chi, 2.0, 4 / 3)
    assert 1000 * (time - 1.260030) == pytest.approx(-1.4, abs=0.05)
    assert 1000 * (law_time(Law.SHIFTED, Wave.PS, 1.0, vc, 2000.0) - 1.260030) == pytest.approx(
        -6.7, abs=0.05
    )


def test_picks_keep_their_curves_in_options_and_files(tmp_path):
    velocities = Velocities(vps_rms=PICKS)
    assert velocities.picks("vps_rms") == PICKS
    write_velocity_file(tmp_path / "picks.csv", velocities)
    file = read_velocity_file(tmp_path / "picks.csv", "m", 50.0)
    assert (file.picks.rows["vps_rms"], file.warnings) == (PICKS, ())


def test_an_unknown_law_is_refused():
    with pytest.raises(ShearfoldError, match="LAW is one of rms"):
        Velocities(vps_rms="500,1500,0,0,parabola")

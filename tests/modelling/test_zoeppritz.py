import numpy as np
import pytest
from pylops.avo.avo import zoeppritz_scattering

from shearfold.core.modelling.zoeppritz import reflection

ANGLES = np.arange(0.0, 89.5, 1.0)
BOUNDARIES = [
    ((3000.0, 1500.0, 2.2), (3400.0, 1900.0, 2.4)),
    ((3884.0, 2044.0, 2.55), (5500.0, 2894.0, 2.8)),
    ((5500.0, 2894.0, 2.8), (4000.0, 2139.0, 2.6)),
    ((1650.0, 300.0, 1.7), (4500.0, 2600.0, 2.5)),
    ((2400.0, 1200.0, 2.0), (2400.0, 1200.0, 2.3)),
]


def coefficients(upper, lower):
    sines = np.sin(np.radians(ANGLES))
    return np.array([[reflection(s, upper, lower, wave) for s in sines] for wave in (False, True)])


def cosine(speed, upper):
    return np.sqrt(1 - (np.sin(np.radians(ANGLES)) * speed / upper[0]) ** 2 + 0j)


@pytest.mark.parametrize(("upper", "lower"), BOUNDARIES)
def test_agrees_with_pylops_up_to_the_critical_angle_where_it_stops(upper, lower):
    real = np.sin(np.radians(ANGLES)) * lower[0] < upper[0]
    theirs = zoeppritz_scattering(*upper, *lower, ANGLES[real])[:2, 0]
    np.testing.assert_allclose(coefficients(upper, lower)[:, real], theirs, atol=1e-9)


def plane_wave(rock, slowness, shear, way):
    """Displacement and traction at z = 0 of exp(iω(t − px − qz)), going down if ``way`` is 1."""
    vp, vs, density = rock
    speed = vs if shear else vp
    q = np.sqrt(1 / speed**2 - slowness**2 + 0j).conj()  # Decays along its way
    x, z = speed * np.array([q, -way * slowness] if shear else [slowness, way * q])
    rigidity, q = density * vs**2, way * q
    normal = density * vp**2 * (slowness * x + q * z) - 2 * rigidity * slowness * x
    return np.array([x, z, rigidity * (q * x + slowness * z), normal])


@pytest.mark.parametrize(("upper", "lower"), BOUNDARIES)
def test_solves_the_boundary_conditions_at_every_angle(upper, lower):
    for angle, found in zip(ANGLES, coefficients(upper, lower).T, strict=True):
        slowness = np.sin(np.radians(angle)) / upper[0]
        back = [-plane_wave(upper, slowness, shear, -1) for shear in (False, True)]
        onward = [plane_wave(lower, slowness, shear, 1) for shear in (False, True)]
        solved = np.linalg.solve(np.transpose(back + onward), plane_wave(upper, slowness, False, 1))
        np.testing.assert_allclose(found, solved[:2], atol=1e-9)


@pytest.mark.parametrize(("upper", "lower"), BOUNDARIES)
def test_conserves_energy(upper, lower):
    pp, ps = coefficients(upper, lower)
    speeds = (*upper[:2], *lower[:2])
    sin_p1, sin_s1, sin_p2, sin_s2 = (np.sin(np.radians(ANGLES)) * v / upper[0] for v in speeds)
    cos_p1, cos_s1, cos_p2, cos_s2 = cosines = [cosine(v, upper).conj() for v in speeds]
    # Displacement is continuous, which fixes the transmitted waves.
    level = sin_p1 * (1 + pp) + cos_s1 * ps
    upright = cos_p1 * (1 - pp) + sin_s1 * ps
    determinant = sin_p2 * sin_s2 + cos_p2 * cos_s2
    onward_p = (level * sin_s2 + upright * cos_s2) / determinant
    onward_s = (level * cos_p2 - upright * sin_p2) / determinant
    densities = (upper[2], upper[2], lower[2], lower[2])
    flux = [d * v * c.real for d, v, c in zip(densities, speeds, cosines, strict=True)]
    leaving = np.sum(flux * np.abs([pp, ps, onward_p, onward_s]) ** 2, axis=0)
    np.testing.assert_allclose(leaving, flux[0], rtol=1e-9)


@pytest.mark.parametrize(("upper", "lower"), BOUNDARIES)
def test_normal_incidence_converts_nothing(upper, lower):
    above, below = upper[0] * upper[2], lower[0] * lower[2]
    assert reflection(0.0, upper, lower, True) == 0
    assert reflection(0.0, upper, lower, False) == pytest.approx((below - above) / (below + above))


def test_air_sends_all_energy_back():
    solid = (2750.0, 1375.0, 1.19)
    pp, ps = coefficients(solid, (340.0, 0.0, 1e-7))
    shear_share = solid[1] * cosine(solid[1], solid).real / (solid[0] * np.cos(np.radians(ANGLES)))
    np.testing.assert_allclose(abs(pp) ** 2 + shear_share * abs(ps) ** 2, 1, atol=1e-5)

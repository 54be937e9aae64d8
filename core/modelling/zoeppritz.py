"""Plane-wave reflection coefficients at a welded boundary."""

import math

from shearfold.core.base.jit import fast_kernel

Rock = tuple[float, float, float]
"""Vp, Vs and density."""

# The equations divide by Vs; a fluid is their limit.
_LEAST_VS_OVER_VP = 1e-5


@fast_kernel
def vertical_slowness(speed: float, slowness: float) -> complex:
    """q = √(1/V² − p²), for the speed V and the horizontal slowness p, in s/length.

    Past the critical angle it is the root that decays away from the boundary under exp(+iωt).
    """
    squared = 1 / (speed * speed) - slowness * slowness
    root = math.sqrt(abs(squared))
    return complex(root, 0.0) if squared >= 0 else complex(0.0, -root)


@fast_kernel
def reflection(sine: float, upper: Rock, lower: Rock, converted: bool) -> complex:
    """The displacement of the reflected P, or S if ``converted``, for a unit P from above.

    Zoeppritz's equations, solved in closed form. With the horizontal slowness p, the vertical
    slownesses P and S, the density D, and 1 and 2 for the upper and the lower rock:

        d = 2 (D2 Vs2² − D1 Vs1²),  a = D2 − D1 − d p²,  b = D2 − d p²,  c = D1 + d p²
        e = b P1 + c P2,  f = b S1 + c S2,  g = a − d P1 S2,  h = a − d S1 P2
        Rpp = [(b P1 − c P2) f − (a + d P1 S2) h p²] / (e f + g h p²)
        Rps = −2 P1 p (Vp1 / Vs1) (a b + c d P2 S2) / (e f + g h p²)

    ``sine`` is that of the angle of incidence. Speeds and densities may each be in any one unit.
    P counts along its ray, and S toward the horizontal direction of travel. The phase applies to
    the positive frequencies of NumPy's FFT.
    """
    vp1, vs1, density1 = upper
    vp2, vs2, density2 = lower
    vs2 = max(vs2, _LEAST_VS_OVER_VP * vp2)
    slowness = sine / vp1
    squared = slowness * slowness
    p1, s1 = vertical_slowness(vp1, slowness).real, vertical_slowness(vs1, slowness).real
    p2, s2 = vertical_slowness(vp2, slowness), vertical_slowness(vs2, slowness)

    d = 2 * (density2 * vs2 * vs2 - density1 * vs1 * vs1)
    a = density2 - density1 - d * squared
    b = density2 - d * squared
    c = density1 + d * squared
    e, f = b * p1 + c * p2, b * s1 + c * s2
    g, h = a - d * p1 * s2, a - d * s1 * p2
    determinant = e * f + g * h * squared
    if converted:
        numerator = -2 * p1 * slowness * vp1 / vs1 * (a * b + c * d * p2 * s2)
    else:
        numerator = (b * p1 - c * p2) * f - (a + d * p1 * s2) * h * squared
    size = determinant.real**2 + determinant.imag**2
    return numerator * determinant.conjugate() * (1 / size) if size > 0 else 0j

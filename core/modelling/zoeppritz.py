"""Plane-wave reflection coefficients at a welded boundary."""

import math

from shearfold.core.base.jit import fast_kernel

Rock = tuple[float, float, float]
"""Vp, Vs and density."""

# The equations divide by Vs; a fluid is their limit.
_LEAST_VS_OVER_VP = 1e-5


@fast_kernel
def vertical_slowness(speed: float, slowness: float) -> complex:
    """Past the critical angle, the root that decays away from the boundary under exp(+iωt)."""
    squared = 1 / (speed * speed) - slowness * slowness
    root = math.sqrt(abs(squared))
    return complex(root, 0.0) if squared >= 0 else complex(0.0, -root)


@fast_kernel
def reflection(sine: float, upper: Rock, lower: Rock, converted: bool) -> complex:
    """The displacement of the reflected P, or S if ``converted``, for a unit P from above.

    ``sine`` is that of the angle of incidence. P counts along its ray, and S toward the
    horizontal direction of travel. The phase applies to the positive frequencies of NumPy's FFT.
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
    f = b * s1 + c * s2
    h = a - d * s1 * p2
    determinant = (b * p1 + c * p2) * f + (a - d * p1 * s2) * h * squared
    if converted:
        numerator = -2 * p1 * slowness * vp1 / vs1 * (a * b + c * d * p2 * s2)
    else:
        numerator = (b * p1 - c * p2) * f - (a + d * p1 * s2) * h * squared
    size = determinant.real**2 + determinant.imag**2
    return numerator * determinant.conjugate() * (1 / size) if size > 0 else 0j

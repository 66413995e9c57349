"""A sleeper that bends, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from permway import Sleeper


def hetenyi(length, centres, bending, bed):
    """Hetényi (1946): a free beam under two equal loads. The moments under a load, and at the middle."""
    lam = (bed / (length / 2) / (4 * bending)) ** 0.25
    a, whole = lam * (length - centres) / 2, lam * length
    sinh, cosh, sin, cos, rest = np.sinh, np.cosh, np.sin, np.cos, whole - a
    under = (
        2 * sinh(a) * sin(a) * (cosh(a) * cos(rest) + cosh(rest) * cos(a))
        + (cosh(a) * sin(a) - sinh(a) * cos(a))
        * (cosh(a) * sin(rest) - sinh(a) * cos(rest) + cosh(rest) * sin(a) - sinh(rest) * cos(a))
    ) / 2
    # At the middle, by his method of initial conditions.
    f1, f2 = (lambda x: cosh(x) * cos(x)), (lambda x: (cosh(x) * sin(x) + sinh(x) * cos(x)) / 2)
    middle = 4 * (f2(a) * f2(whole / 2) - f1(a) * sinh(whole / 2) * sin(whole / 2) / 2)
    return np.array([under, -middle]) / (lam * (sinh(whole) + sin(whole)))


@pytest.mark.parametrize("sleeper", [(2.6, 1.5, 5e6, 80e6), (2.5, 1.507, 7e5, 200e6), (2.0, 1.07, 2e7, 30e6)])
def test_it_is_hetenyis_beam_of_finite_length(sleeper):
    length, centres, bending, bed = sleeper
    assert Sleeper(length, 0.28, centres, bending).moments(bed) == approx(hetenyi(*sleeper), rel=1e-3)


@pytest.mark.parametrize("factor", [0, 0.5, 3])
def test_its_middle_third_may_be_tamped_or_bound(factor):
    """Deflection, slope, moment and shear are carried from the centre to the end, where the last two vanish."""

    def along(length, bed):
        return expm(
            length * np.array([[0, 1, 0, 0], [0, 0, -1 / 5e6, 0], [0, 0, 0, 1], [bed / 1.3, 0, 0, 0]])
        )

    to_seat, to_end = along(0.75 - 1.3 / 3, 80e6) @ along(1.3 / 3, factor * 80e6), along(0.55, 80e6)
    sunk, centre = np.linalg.solve((to_end @ to_seat)[2:, ::2], to_end[2:, 3])
    expected = (to_seat @ [sunk, 0, centre, 0])[2], -centre
    assert Sleeper(2.6, 0.28, 1.5, 5e6, factor).moments(80e6) == approx(expected, abs=1e-4)


def test_a_rigid_sleeper_presses_evenly():
    assert Sleeper(2.6, 0.28, 1.5, 1e12).moments(80e6) == approx((0.55**2 / 2.6, 0.75 - 0.65), rel=1e-3)

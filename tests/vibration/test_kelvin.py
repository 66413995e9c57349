import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from permway import InputError, kelvin_fit, kelvin_harmonic, kelvin_resistance
from tests.papers import (
    EXHIBIT_3,
    EXHIBIT_3_DAMPING,
    EXHIBIT_13,
    EXHIBIT_13_HERTZ,
    FRAME_MASS,
    aar_track,
    row,
)

TRACK, MASS, P = aar_track(2200), 450.0, 144e3
CRITICAL = (4 * TRACK.modulus * TRACK.rail.bending_stiffness / MASS**2) ** 0.25


def at(alpha, beta):
    return kelvin_resistance(TRACK, MASS, beta, P, alpha * CRITICAL)


def series_by_quadrature(alpha, beta):
    def term(t):
        return t**2 / ((t**4 - 4 * alpha**2 * t**2 + 4) ** 2 + (8 * alpha * beta * t) ** 2)

    peaks = np.abs(np.roots([1, 0, -4 * alpha**2, 0, 4]))
    return 64 / np.pi * (quad(term, 0, 50, points=peaks, limit=500)[0] + quad(term, 50, np.inf)[0])


def test_exhibit_3():
    for alpha, printed in EXHIBIT_3.items():
        for beta, value in zip(EXHIBIT_3_DAMPING, row(printed), strict=True):
            # One entry is a misprint, and the report rounds the last column up to 1.
            misprinted = (alpha, beta) == (0.08, 0.6) or (beta == 1 and alpha >= 0.06)
            expected = series_by_quadrature(alpha, beta) if misprinted else value
            assert at(alpha, beta).series_factor == approx(expected, abs=1e-3), (alpha, beta)


@pytest.mark.parametrize("alpha", [0, 0.3, 0.99, 1, 1.01, 1.5, 4])
@pytest.mark.parametrize("beta", [0.02, 0.4, 3])
def test_series_factor_equals_its_integral(alpha, beta):
    assert at(alpha, beta).series_factor == approx(series_by_quadrature(alpha, beta), rel=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(0.1, 0.25), (1, 0.3), (1.6, 1.2)])
def test_the_dampers_under_the_shape_take_the_wheels_power(alpha, beta):
    found = at(alpha, beta)
    x, deflection = found.profile()["x"], found.profile()["deflection"]
    damping, speed = 2 * beta * np.sqrt(TRACK.modulus * MASS), alpha * CRITICAL
    assert damping * speed**2 * (np.diff(deflection) ** 2 / np.diff(x)).sum() == approx(found.power, rel=5e-3)
    assert TRACK.modulus * np.trapezoid(deflection, x) == approx(P, rel=5e-3)


def test_undamped_track():
    below = at(0.6, 0)
    assert below.resistance == 0
    assert below.max_deflection == approx(P / TRACK.stiffness / np.sqrt(1 - 0.6**2))
    above = at(1.3, 0)
    assert above.series_factor is None
    assert above.resistance == approx(at(1.3, 1e-7).resistance, rel=1e-5)
    with pytest.raises(InputError, match="critical speed"):
        at(1, 0)


@pytest.mark.parametrize("hertz", [0, 12, 30, 75])
def test_harmonic_response_equals_its_fourier_integral(hertz):
    omega = 2 * np.pi * hertz
    z = TRACK.modulus - MASS * omega**2 + 2j * omega * 0.25 * np.sqrt(TRACK.modulus * MASS)
    rail = quad(lambda k: 1e9 / (TRACK.rail.bending_stiffness * k**4 + z), 0, np.inf, complex_func=True)[0]
    expected = 1 / (1e9 * np.pi / rail - FRAME_MASS * omega**2)
    found = kelvin_harmonic(TRACK, MASS, 0.25, FRAME_MASS, np.array([hertz]))
    assert found.magnitude * np.exp(1j * np.radians(found.phase_deg)) == approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("beta", "frame"), [(0.25, 90), (0.25, 0), (2, 500)])
def test_phase_is_90_degrees_at_the_natural_frequency(beta, frame):
    natural = kelvin_harmonic(TRACK, MASS, beta, frame, np.array([1.0])).natural_frequency
    assert kelvin_harmonic(TRACK, MASS, beta, frame, np.array([natural])).phase_deg == approx(-90)


@pytest.mark.parametrize("series", EXHIBIT_13)
def test_fits_exhibit_13_near_the_reports_own_values(series):
    psi, _natural, damping, lags = EXHIBIT_13[series]
    track, hertz = aar_track(psi), EXHIBIT_13_HERTZ[: len(row(lags))]
    fit = kelvin_fit(track, FRAME_MASS, hertz, -row(lags))
    # The report matched its curves by eye.
    assert fit.damping_ratio == approx(damping, abs=0.11)
    # No other pair of values fits better.
    for mass in np.geomspace(100, 2000, 25):
        for ratio in np.geomspace(0.02, 1, 15):
            misfit = kelvin_harmonic(track, mass, ratio, FRAME_MASS, hertz).phase_deg + row(lags)
            assert np.sqrt(np.mean(misfit**2)) >= fit.rms_error_deg


def test_fit_recovers_known_values_within_its_standard_errors():
    random, hertz, scores = np.random.default_rng(7), np.linspace(8, 80, 25), []
    for _ in range(40):
        mass, damping = random.uniform(200, 900), random.uniform(0.05, 0.8)
        phases = kelvin_harmonic(TRACK, mass, damping, FRAME_MASS, hertz).phase_deg + random.normal(0, 3, 25)
        fit = kelvin_fit(TRACK, FRAME_MASS, hertz, phases)
        scores.append(
            [
                (fit.damping_ratio - damping) / fit.damping_ratio_standard_error,
                (fit.vibrating_mass_per_length - mass) / fit.vibrating_mass_per_length_standard_error,
            ]
        )
    assert np.abs(scores).max() < 4
    assert np.std(scores, axis=0) == approx(1, abs=0.35)


@pytest.mark.parametrize(
    "written", [lambda p: p, lambda p: -p, lambda p: p % 360, lambda p: p * (-1) ** (p < -60)]
)
@pytest.mark.parametrize("fixed", [None, MASS])
def test_fit_reads_every_way_of_writing_a_lag(written, fixed):
    hertz = np.linspace(10, 80, 15)
    phases = kelvin_harmonic(TRACK, MASS, 0.6, FRAME_MASS, hertz).phase_deg
    fit = kelvin_fit(TRACK, FRAME_MASS, hertz, written(phases), fixed)
    assert [fit.damping_ratio, fit.vibrating_mass_per_length] == approx([0.6, MASS], rel=1e-5)
    assert fit.implied_damping_ratio == approx(0.6, rel=1e-4)

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from permway import (
    Spring,
    StandingWheel,
    Track,
    Wheel,
    discrete_supports,
    pinned_pinned_frequency,
    receptance,
    resonances,
)
from tests.independent.finite_elements import Model
from tests.papers import ROLLAND, ROLLAND_HERTZ
from tests.tracks import BLOCK_SLAB, DUTCH, DUTCH_EULER, NATONI_STIFF, ROLLAND_TRACKS, with_support

BEAMS = pytest.mark.parametrize("track", [DUTCH, DUTCH_EULER], ids=["timoshenko", "euler"])


@pytest.mark.parametrize("name", ROLLAND)
def test_rollands_published_mobility(name):
    found = receptance(ROLLAND_TRACKS[name], ROLLAND_HERTZ, continuous=name.startswith("continuous"))
    assert found.mobility == approx(ROLLAND[name], rel=1e-4, abs=0)


@BEAMS
@pytest.mark.parametrize("position", [0, 0.15, 0.3])
def test_agrees_with_finite_elements_up_to_5_khz(track, position):
    # Well damped pads keep the ends of a finite rail out of hearing.
    track, hertz = with_support(track, pad_damping=200e3), np.array([0, 1, 40, 150, 600, 1800, 5000])
    coarse, fine = (Model(track.rail, 0.6, [track.support] * 161, per_bay) for per_bay in (40, 80))
    values = np.array([[model.receptance(48 + position, f) for f in hertz] for model in (coarse, fine)])
    # Elements that shear converge as the square of their length, and Euler's have converged long before.
    expected = (4 * values[1] - values[0]) / 3 if track.rail.shears else values[0]
    assert receptance(track, hertz, position).value == approx(expected, rel=5e-4, abs=0)


@BEAMS
def test_at_rest_it_is_the_static_flexibility(track):
    static = discrete_supports(track, [Wheel(0.2, 1)]).under_wheels["deflection"][0]
    assert receptance(track, np.array([0, 1e-9, 1e-4]), 0.2).magnitude == approx(static, rel=1e-8, abs=0)


def test_continuous_foundation_at_rest_is_zimmermanns():
    found = receptance(NATONI_STIFF, np.zeros(1), continuous=True)
    assert found.magnitude == approx(1 / NATONI_STIFF.stiffness, rel=1e-9, abs=0)
    assert found.decay_rate == approx(20 * np.log10(np.e) * NATONI_STIFF.wavenumber)


@BEAMS
def test_close_sleepers_approach_the_continuous_foundation(track):
    hertz, smeared = np.array([5, 200, 1500]), Track(track.rail, 1, Spring(2e8, 3e4))
    close = receptance(Track(track.rail, 0.004, Spring(0.004 * 2e8, 0.004 * 3e4)), hertz)
    continuous = receptance(smeared, hertz, continuous=True)
    assert close.value == approx(continuous.value, rel=1e-4, abs=0)
    assert close.decay_rate == approx(continuous.decay_rate, rel=1e-4)


def test_a_wheel_adds_in_parallel():
    hertz = np.array([3.0, 45, 400])
    wheel = 1 / 1.4e9 - 1 / (900 * (2 * np.pi * hertz) ** 2)
    expected = 1 / (1 / receptance(DUTCH, hertz, 0.3).value + 1 / wheel)
    assert receptance(DUTCH, hertz, 0.3, wheel=StandingWheel(900, 1.4e9)).value == approx(
        expected, rel=1e-9, abs=0
    )


def test_pinned_pinned_frequency():
    rail = BLOCK_SLAB.rail
    euler = np.pi / (2 * 0.6**2) * np.sqrt(rail.bending_stiffness / rail.mass_per_length)
    assert pinned_pinned_frequency(BLOCK_SLAB) == approx(euler)
    peaks, heights = resonances(DUTCH, 900, 1000, position=0.3)
    assert peaks == approx([pinned_pinned_frequency(DUTCH)], rel=1e-5)
    assert np.isinf(heights).all()


def test_resonances_are_the_true_peaks():
    track, hertz = replace(DUTCH, rail=replace(DUTCH.rail, loss_factor=0.02)), np.arange(10, 2000, 0.01)
    dense = receptance(track, hertz, 0.3).magnitude
    crests = np.flatnonzero((dense[1:-1] > dense[:-2]) & (dense[1:-1] > dense[2:])) + 1
    peaks, heights = resonances(track, 10, 2000, 0.3)
    assert peaks == approx(hertz[crests], abs=0.01)
    assert heights == approx(dense[crests], rel=1e-6, abs=0)

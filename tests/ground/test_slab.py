"""A slab under the rail, and what a soft layer does to the force on the ground."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate
from scipy.integrate import quad

from permway_analyses.registry import ANALYSES
from permway_analyses.summary import summarise
from tests.solving import solve
from tests.stack import example

RAIL = {"bending_stiffness": 6.4e6, "mass_per_length": 60}
WHEEL = [{"load": 1e5}]


def track(modulus, **more):
    return {"rail": RAIL, "sleeper_spacing": 0.6, "support": {"stiffness": 0.6 * modulus}} | more


def standing(track):
    found = solve("zimmermann", {"track": track, "wheels": WHEEL})
    return found["max_deflection"], found["max_moment"]


def winkler(modulus):
    wavenumber = (modulus / (4 * 6.4e6)) ** 0.25
    return 1e5 * wavenumber / (2 * modulus), 1e5 / (4 * wavenumber)


def test_a_slab_of_no_stiffness_is_springs_in_series_and_a_rigid_one_is_fixed_ground():
    limp = track(1e8, slab={"bending_stiffness": 1, "bed_modulus": 2.5e7})
    rigid = track(1e8, slab={"bending_stiffness": 1e13, "bed_modulus": 1e12})
    assert standing(limp) == approx(winkler(2e7), rel=1e-3)
    assert standing(rigid) == approx(winkler(1e8), rel=1e-3)


@pytest.mark.parametrize(("bending", "bed"), [(7e7, 1.5e7), (3e8, 5e6), (2e6, 2e8)])
def test_two_beams_agree_with_their_fourier_integral(bending, bed):
    def flexibility(k, power):
        return k**power / (6.4e6 * k**4 + 1 / (1 / 1e8 + 1 / (bending * k**4 + bed)))

    deflection, curvature = (
        integrate.quad(flexibility, 0, np.inf, (n,), epsabs=0, limit=400)[0] for n in (0, 2)
    )
    found = standing(track(1e8, slab={"bending_stiffness": bending, "bed_modulus": bed}))
    assert found == approx((1e5 * deflection / np.pi, 6.4e11 * curvature / np.pi), rel=1e-5)


def test_the_insertion_loss_is_that_of_one_mass_on_one_spring():
    """Under a rail with next to no mass, a track is a spring of 2u/λ. Hertz's contact is another, in series."""
    hertz, light = np.array([4.0, 20, 45, 80, 160]), RAIL | {"mass_per_length": 0.01}
    tracks = {"track": 2e7, "reference": 2e8}

    def passed(modulus, hertz=hertz):
        stiffness = 2 * (modulus * (1 + 0.2j)) ** 0.75 * (4 * 6.4e6) ** 0.25
        return np.abs(1 / (1 / stiffness + (3e22 * 1e5) ** (-1 / 3) - 1 / (900 * (2 * np.pi * hertz) ** 2)))

    request = {
        name: track(modulus, rail=light) | {"support": {"stiffness": 0.6 * modulus, "loss_factor": 0.2}}
        for name, modulus in tracks.items()
    }
    found = solve(
        "insertion-loss", request | {"unsprung_mass": 900, "load": 1e5, "frequencies": hertz.tolist()}
    )
    assert found["insertion_loss"] == approx(20 * np.log10(passed(2e8) / passed(2e7)), abs=0.02)
    assert found["worse_from"] < found["resonance"] < found["worse_to"] < found["reference_resonance"]

    def mean_square(modulus, number):
        """Over the band of this number, whose centre is 10 ** (number / 10) Hz."""
        return quad(lambda at: passed(modulus, 10 ** (at / 10)) ** 2, number - 0.5, number + 0.5)[0]

    by_band = [10 * np.log10(mean_square(2e8, number) / mean_square(2e7, number)) for number in range(6, 23)]
    assert found["third_octaves"]["frequency"][[0, -1]].tolist() == [4, 160]
    assert found["third_octaves"]["insertion_loss"] == approx(by_band, abs=0.02)
    assert summarise(ANALYSES["insertion-loss"], found)[0][0] == "Third octaves of 4, 5, 6.3, 8 Hz"


def test_a_pad_that_stiffens_with_frequency_has_its_stiffness_at_each():
    request = example("insertion-loss", "floating-slab") | {"frequencies": [5, 200]}
    both = solve("insertion-loss", request)["insertion_loss"]
    del request["track"]["support"]["pad_by_frequency"]
    for at, stiffness in enumerate(("120 MN/m", "200 MN/m")):
        request["track"]["support"]["pad_stiffness"] = stiffness
        assert solve("insertion-loss", request)["insertion_loss"][at] == approx(both[at])


@pytest.mark.parametrize(
    ("hertz", "band"), [(0.1, 1), (14.2, 16), (70, 63), (71, 80), (141, 125), (50_000, 50_000)]
)
def test_every_frequency_lies_in_a_third_octave(hertz, band):
    found = solve("insertion-loss", example("insertion-loss", "floating-slab") | {"frequencies": [hertz]})
    assert found["third_octaves"]["frequency"].tolist() == [band]

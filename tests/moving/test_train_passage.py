"""The time stepper against other solvers, closed forms and its own finer runs."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import permway
from permway import (
    Corrugation,
    Dip,
    MeasuredLevel,
    RandomLevel,
    Site,
    Spring,
    Train,
    Wheel,
    Zone,
    train_passage,
)
from permway.moving.train.resolution import PassageProblem, Resolution
from permway.numerics.signals import band_passed
from permway_models import catalogue
from tests.passages import BOGIE, WHEEL, estimates_and_errors, rose_coach
from tests.tracks import COACH, DUTCH, DUTCH_EULER, GERMAN_LOW, KMH, NATONI_SOFT, ZHAI, with_support


def test_it_agrees_with_rose():
    found = rose_coach()
    assert (found.max_contact_force, found.min_contact_force) == approx((60225, 49040), rel=0.005)


@pytest.mark.parametrize("track", [DUTCH, DUTCH_EULER, ZHAI], ids=["Timoshenko", "Euler", "three layers"])
def test_smooth_track_gives_the_moving_wheel(track):
    # A light wheel keeps every sleeper on its ballast, as the linear model assumes.
    # Zhai's heavily damped pad makes the seat load jump, and the finest meshes overshoot at that jump.
    linear = permway.moving_wheel(track, 60e3, 120 * KMH, 900)
    found = train_passage(
        Site.of(track, 4),
        Train.of_wheels([Wheel(0, 60e3)], 900),
        120 * KMH,
        tolerance=0.01 if track is ZHAI else 0.004,
    )
    assert found.max_contact_force == approx(linear.max_contact_force, rel=0.005)
    assert found.min_contact_force == approx(linear.min_contact_force, rel=0.005)
    assert found.max_reaction == approx(linear.max_rail_seat_load, rel=0.008)
    assert found.supports["dissipated_energy"] == approx(linear.dissipated_energy, rel=0.005)


@pytest.mark.parametrize(
    "track", [DUTCH_EULER, replace(ZHAI, rail=DUTCH_EULER.rail)], ids=["two layers", "three"]
)
def test_a_wheel_that_loses_its_mass_becomes_a_constant_load(track):
    soft, wheels = replace(track.support, ballast_stiffness=8e6), [Wheel(0, 40e3), Wheel(2.5, 40e3)]
    changes = {7: soft, 8: soft.hanging()}
    linear = permway.periodic_supports(track, wheels, 50, 60, changes).supports
    misses = []
    for mass in (900, 90, 3):
        found = train_passage(
            Site.of(track, 18, changes=changes), Train.of_wheels(wheels, mass), 50, tolerance=0.005
        )
        names = "max_deflection", "max_reaction", "dissipated_energy"
        misses.append(max(np.abs(found.supports[n] - linear[n][:18]).max() / linear[n].max() for n in names))
    assert misses[0] > 5 * misses[1] and misses[2] < 0.005


def test_a_slow_train_gives_the_static_answer():
    track = replace(DUTCH, support=Spring(30e6, 30e3))
    changes = {3: Spring(8e6, 30e3), 4: permway.MISSING}
    found = train_passage(Site.of(track, 8, changes=changes), BOGIE, speed=1.0, tolerance=0.01)
    stands = [
        permway.discrete_supports(track, [Wheel(x, 100e3), Wheel(x - 2.5, 100e3)], changes=changes)
        for x in np.arange(-1, 8, 0.025)
    ]
    assert found.max_reaction == approx(max(stand.max_reaction for stand in stands), rel=0.005)
    assert found.max_moment == approx(max(stand.max_moment for stand in stands), rel=0.005)
    assert found.max_deflection == approx(
        max(stand.supports["deflection"].max() for stand in stands), rel=0.005
    )
    assert (found.min_contact_force, found.max_contact_force) == approx((100e3, 100e3), rel=0.002)


def test_the_work_of_pulling_a_wheel_is_the_heat_in_the_dampers():
    # On sleepers this close the track is a Kelvin foundation, whose drag has a closed form.
    track = permway.Track(NATONI_SOFT.rail, 0.3, Spring(3e6, 6e3))
    ratio = 6e3 / (2 * np.sqrt(3e6 * 0.3 * track.rail.mass_per_length))
    drag = permway.kelvin_resistance(track, track.rail.mass_per_length, ratio, 100e3, 40).resistance
    assert train_passage(Site.of(track, 3), WHEEL, 40).supports["dissipated_energy"] == approx(
        0.3 * drag, rel=0.005
    )


def test_the_work_done_against_corrugation_is_the_extra_heat_in_the_ballast():
    track, rough = with_support(DUTCH_EULER, pad_damping=0.0), Corrugation(3, 7.5, 0.45, 2e-4)
    smooth, found = (
        train_passage(Site.of(track, 22, irregularities=shapes), WHEEL, 20) for shapes in ([], [rough])
    )
    history = found.wheels()
    work = -np.trapezoid(history["contact_force"], rough.depth_at(history["position"]))
    heat = (found.supports["dissipated_energy"] - smooth.supports["dissipated_energy"]).sum()
    assert heat == approx(work, rel=0.02) and heat > 10 * smooth.supports["dissipated_energy"][0]


def test_the_estimate_covers_the_error_on_random_sites():
    estimates, errors = estimates_and_errors(range(70), seconds=0.4)
    assert len(errors) >= 15 and (errors <= estimates).all() and (estimates <= 0.02).all()


def test_a_long_void_closes_under_the_tracks_own_weight():
    site = Site.of(DUTCH, 60, voids=dict.fromkeys(range(5, 55), 2e-3) | {2: 2e-3}).over(range(-20, 80))
    rest, weight = site.rest(), 9.80665 * (54.4 * 0.6 + 142.5)
    assert rest.squeeze[20 + 30] * 50e6 == approx(weight, rel=1e-3) and rest.squeeze[20 + 2] < -1.9e-3
    assert np.maximum(rest.squeeze, 0).sum() * 50e6 == approx(100 * weight, rel=1e-6)


def test_a_body_remembers_the_track_before_the_site():
    # The hump lies 60 m before the short site, far beyond where the wheels are first stepped.
    coach = Train.of_vehicles([COACH])
    short = train_passage(Site.of(DUTCH, 20, irregularities=[Dip(-60, 50, -0.02)]), coach, 50).bodies()
    whole = train_passage(Site.of(DUTCH, 220, irregularities=[Dip(60, 50, -0.02)]), coach, 50).bodies()
    later = np.interp(short["position"] + 120, whole["position"], whole["acceleration"])
    assert np.abs(later).max() > 0.1
    assert short["acceleration"] == approx(later, abs=0.02 * np.abs(later).max())


def test_a_ramp_changes_every_value_linearly():
    zone = Zone(1.2, with_support(DUTCH, ballast_stiffness=150e6), end=6, ramp=2.4, void=2e-3)
    site = Site.of(DUTCH, 12, zones=[zone]).over(range(12))
    share = np.array([0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1, 1, 0, 0])
    assert site.seats.values("stiffness")[1] == approx(50e6 + 100e6 * share)
    assert site.void == approx(2e-3 * share)


DEVIATIONS = {"german-low": 0.98, "german-high": 1.61, "fra-1": 8.54, "fra-2": 7.83, "fra-3": 6.41}
DEVIATIONS |= {"fra-4": 5.69, "fra-5": 3.55, "fra-6": 1.43}


@pytest.mark.parametrize("name", catalogue.entries("spectra"))
def test_a_random_level_has_the_deviation_of_its_spectrum(name):
    level = RandomLevel(permway.Spectrum(**catalogue.figures("spectra", name)), 3, 3.0, 25.0)
    assert 1e3 * level.depth_at(np.arange(0, 8192, 0.25)).std() == approx(DEVIATIONS[name], rel=0.01)


def test_a_random_level_is_the_same_wherever_it_is_cut():
    level, x = RandomLevel(GERMAN_LOW, 7), np.arange(-50, 400, 0.07)
    assert level.depth_at(x[3000:3100]) == approx(level.depth_at(x)[3000:3100], abs=1e-10)


def test_a_recording_that_starts_on_a_slope_is_no_joint():
    x = np.arange(0, 60.1, 0.25)
    wave = MeasuredLevel(x, 2e-3 * np.sin(2 * np.pi * x / 6))
    history = train_passage(Site.of(DUTCH_EULER, 100, irregularities=[wave]), WHEEL, 60).wheels()
    early = history["position"] < 6
    assert history["contact_force"][early].max() <= 1.005 * history["contact_force"][~early].max()


def test_the_filter_keeps_the_phase_and_is_3_db_down_at_its_edges():
    x = np.arange(0, 600, 0.25)
    for wavelength, gain in ((3, 0.5**0.5), (9, 1), (25, 0.5**0.5), (0.7, 0), (200, 0)):
        wave = np.sin(2 * np.pi * x / wavelength)
        assert band_passed(wave + 5, 0.25, 3, 25)[400:-400] == approx(gain * wave[400:-400], abs=0.004)


def test_a_blow_harder_than_the_step_allows_is_run_again():
    site = Site.of(DUTCH, 8, irregularities=[permway.Joint(2.4, 0.06)])
    light = Train.of_wheels([Wheel(0, 20e3)], 1200)
    found = train_passage(site, light, 40, tolerance=0.05)
    assert found.max_contact_force > 8 * 20e3 and found.contact_lost and found.min_contact_force == 0
    assert found.time_step < Resolution(PassageProblem(site, light, 40), found.elements_per_bay).time_step


def test_a_run_that_is_far_from_converged_gives_no_numbers():
    site = Site.of(with_support(DUTCH, pad_damping=100.0), 12, irregularities=[Corrugation(1, 6, 0.2, 2e-3)])
    with pytest.raises(permway.ConvergenceError, match="still change"):
        train_passage(site, WHEEL, 60, budget=0)

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from permway import LoadCase, Rail, Spring, Track, design_loads, isolated_defect, settled_track
from tests.papers import GIANNAKOS_TABLE_1
from tests.tracks import KMH

TRACK = Track(Rail(210e9 * 3038.3e-8, 60.21), 0.6, Spring(70e6))
CASE = LoadCase(
    load=112.5e3,
    speed=160 * KMH,
    unsprung_mass=1500,
    vibrating_mass_per_length=280,
    cant_deficiency=0.16,
    centre_of_gravity_height=1.5,
    wheel_diameter=0.9144,
    track_condition="poor",
    rail_surface="unground",
    levelling_factor=1.2,
)
WHEEL = {
    "track_stiffness": 85.396e6,
    "track_mass": 426,
    "unsprung_mass": 1000,
    "load": 112.5e3,
    "depth": 1e-3,
}
PERIOD = 2 * np.pi * np.sqrt(1426 / 85.396e6)


def test_the_four_methods_follow_the_papers_equations_in_its_own_units():
    rho, spacing, ej, q, v = 70, 600, 210 * 3038.3e4, 112.5, 160  # kN, mm and km/h
    share = (spacing**3 * rho / ej) ** 0.25 / 8**0.5
    mass = 1.5 + 8**0.5 * 0.28e-3 * (ej * spacing / rho) ** 0.25
    cant = 2 * 160 * 1500 / 1500**2 * q
    sigma = np.hypot(155769.73e-7 * v * (2**6 * mass**4 * ej * (rho / spacing) ** 3) ** 0.125, 0.12 * 1.2 * q)
    expected = {
        "french": (q + cant + 2 * sigma) * share * 1.35,
        "german": (1 + 0.9 * (1 + 100 / 140)) * share * q,
        "arema": share * (1 + 33 * (v / 1.609344) / (36 * 100)) * q,
        "giannakos": (rho * spacing**3 / ej) ** (3 / 16) / (2 * 2**0.125) * (q + cant) + 3 * sigma,
    }
    assert {name: load.rail_seat_load / 1e3 for name, load in design_loads(TRACK, CASE).items()} == approx(
        expected
    )


@pytest.mark.parametrize(
    ("speed", "reduced", "factor"),
    [(30, False, 1), (200, True, 2), (250, False, 1 + 190 / 140), (250, True, 1.5)],
)
def test_german_speed_factor(speed, reduced, factor):
    case = replace(CASE, speed=speed * KMH, reduce_above_200=reduced)
    assert design_loads(TRACK, case)["german"].terms["speed_factor"] == approx(factor)


def test_a_standing_wheel_on_straight_track_has_no_additions():
    found = design_loads(TRACK, replace(CASE, speed=0, cant_deficiency=0))
    assert [found[name].wheel_load for name in ("french", "arema", "giannakos")] == approx([CASE.load] * 3)


def test_a_curve_with_several_agreeing_loads_settles_at_the_largest():
    loads, stiffness = [0, 30e3, 35e3, 200e3], [5e6, 5e6, 300e6, 300e6]

    def track_at(load):
        return TRACK.on(Spring(np.interp(load, loads, stiffness)))

    assert 100e3 * track_at(0).reaction_coefficient < 30e3
    assert settled_track(track_at, lambda t: 100e3 * t.reaction_coefficient, loads).support.stiffness == 300e6


def test_giannakos_table_1():
    found = {r: isolated_defect(**WHEEL, speed=50, length=50 * r * PERIOD) for r in GIANNAKOS_TABLE_1}
    # The table was read off a graph.
    assert {r: one.in_defect.amplification for r, one in found.items()} == approx(
        GIANNAKOS_TABLE_1, abs=0.025
    )
    assert found[1].after_defect.amplification == approx(np.pi / 2)
    assert found[2 / 3].critical_speed == approx(50)


@pytest.mark.parametrize(
    ("ratio", "damping"),
    [(1, 0), (1 + 1e-9, 0), (0.05, 0), (0.6, 0.2), (1, 1e-9), (2.5, 1), (0.7, 3), (40.3, 0)],
)
def test_defect_agrees_with_numerical_integration(ratio, damping):
    h, mass, passing = 85.396e6, 1426, ratio * PERIOD
    c, omega = 2 * damping * np.sqrt(h * mass), 2 * np.pi / passing
    found, start = isolated_defect(**WHEEL, speed=30, length=30 * passing, damping_ratio=damping), [0, 0]
    for peaks, drive, span in (
        (found.in_defect, -500e-3 * omega**2, passing),
        (found.after_defect, 0, 8 * PERIOD),
    ):

        def rates(t, y, drive=drive):
            return [y[1], (drive * np.cos(omega * t) - c * y[1] - h * y[0]) / mass]

        t = np.linspace(0, span, 100_001)
        y = solve_ivp(rates, (0, span), start, "DOP853", t, rtol=1e-11, atol=1e-16).y
        force, start = h * y[0] + c * y[1] + 426 * rates(t, y)[1], y[:, -1]
        assert peaks.max_deflection == approx(y[0].max(), abs=1e-4 * np.abs(y[0]).max())
        assert [peaks.max_force, peaks.min_force] == approx(
            [force.max(), force.min()], abs=1e-4 * np.abs(force).max()
        )

import numpy as np
import pytest
from pytest import approx

from tests.solving import codes, refusal, solve
from tests.stack import example

METRIC = example("track-check", "metric")
TRACK = {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"stiffness": 45e6}}
ONE = {
    "track": TRACK,
    "wheels": [{"load": 100e3}],
    "sleeper": {"length": 2.6, "width": 0.28},
    "ballast_depth": 0.3,
}
WAVENUMBER = (45e6 / 0.6 / (4 * 210e9 * 3038.3e-8)) ** 0.25


def test_one_wheel_by_hand():
    more = {
        "speed": "130 km/h",
        "track_condition": "poor",
        "cant_deficiency": 0.1,
        "centre_of_gravity_height": 1.8,
    }
    found = solve("track-check", ONE | more | {"temperature_drop": "72 °F"})
    load = 100e3 * (1 + 3 * 0.3 * 1.5) * (1 + 2 * 0.1 * 1.8 / 1.5**2)
    seat, bending = load * WAVENUMBER * 0.6 / 2, load / (4 * WAVENUMBER * 375.5e-6)
    expected = {
        "bending_stress": bending,
        "rail_stress": bending + 210e9 * 1.2e-5 * 40,
        "deflection": seat / 45e6,
        "rail_seat_load": seat,
        "ballast_pressure": seat / (0.28 * 1.1),
        "sleeper_moment": seat * 1.1 / 8,
    }
    assert {name: found[name] for name in expected} == approx(expected)
    assert (found["passes"], found["governing"], found["max_speed"]) == (None, None, None)


def test_formation_pressure_is_the_sum_of_boussinesqs_point_loads():
    x = WAVENUMBER * 0.6 * np.abs(np.arange(-12, 13))
    seats = np.maximum(100e3 * WAVENUMBER * 0.3 * np.exp(-x) * (np.cos(x) + np.sin(x)), 0)
    cells = (np.arange(60) + 0.5) / 60 - 0.5
    along, across = (
        np.add.outer(0.6 * np.arange(-12, 13), 0.28 * cells),
        np.ravel(np.add.outer([0, 1.5], 1.1 * cells)),
    )
    stress = 3 * 0.3**3 / (2 * np.pi * (along[..., None] ** 2 + across**2 + 0.3**2) ** 2.5)
    found = solve("track-check", ONE | {"dynamic_factor": 1})
    assert found["formation_pressure"] == approx(seats @ stress.sum(axis=(1, 2)) / 60**2, rel=1e-3)


CURVED = TRACK | {
    "support": {"layers": [{"curve": [{"load": 0, "stiffness": 2e7}, {"load": 1.5e5, "stiffness": 6e7}]}]}
}


@pytest.mark.parametrize(
    "change", [{}, {"dynamic_factor": "arema", "wheel_diameter": 0.92}, {"track": CURVED}]
)
def test_the_highest_speed_is_where_it_begins_to_fail(change):
    top = solve("track-check", METRIC | change)["max_speed"]
    at, above = (solve("track-check", METRIC | change | {"speed": top * scale}) for scale in (1, 1.001))
    assert (at["passes"], above["passes"]) == (True, False)
    assert at["max_utilisation"] == approx(1)


def test_a_limit_that_cannot_be_judged_gives_no_verdict_and_says_what_it_needs():
    found = solve("track-check", METRIC | {"ballast_depth": None})
    assert (found["passes"], found["max_speed"], found["formation_pressure"]) == (None, None, None)
    assert found["checks"]["formation_pressure"]["needs"] == "ballast_depth"
    assert ("no_value", "ballast_depth") in codes(found)


def test_a_track_that_fails_at_rest_has_no_highest_speed():
    found = solve("track-check", METRIC | {"limits": {"deflection": "1 mm"}, "sleeper": "b70"})
    assert (found["passes"], found["governing"], found["max_speed"]) == (False, "deflection", None)
    assert {("no_value", "limits.deflection"), ("recalled_figures", "sleeper")} <= set(codes(found))


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"dynamic_factor": "french"}, "dynamic_factor"),
        ({"dynamic_factor": "arema"}, "wheel_diameter"),
        ({"centre_of_gravity_height": None}, "centre_of_gravity_height"),
        ({"sleeper": {"length": 1.4, "width": 0.3}}, "sleeper.length"),
        ({"speed": None}, "speed"),
    ],
)
def test_what_is_missing_is_named(change, field):
    assert refusal("track-check", METRIC | change).field == field

"""Where design ends and a defect begins. Expected values are 11.8 V²/R less the cant, on the shapes as laid."""

import numpy as np
import pytest
from pytest import approx

from tests import curved_lines
from tests.planted_geometry import check
from tests.solving import solve

X = np.arange(0, 2000.1, 0.5)
INCH = 0.0254


def laid(*corners, seed=1):
    """Each of the ``corners`` is a place, a radius or 0, and a cant."""
    rows = [(0, 0, 0), *corners, (2000, 0, 0)]
    table = np.array([(x, radius and 1 / radius, cant) for x, radius, cant in rows]).T
    return curved_lines.recorded(np.random.default_rng(seed), X, table)


def bend(start, radius, cant, arc=200, ramp=80):
    ends = start + np.cumsum([0, ramp, arc, ramp])
    return [(x, on * radius, on * cant) for x, on in zip(ends, (0, 1, 1, 0), strict=True)]


def judged(line, limits="en-13848", **facts):
    return solve("geometry-check", {"limits": limits, "survey": line.survey()} | facts)


def highest_speed(radius, cant):
    return np.sqrt((153 + 1e3 * cant) * radius / 11.8) / 3.6


SHARPER = [(500, 0, 0), (580, 800, 0.1), (800, 800, 0.1), (810, 500, 0.1), (835, 500, 0.1), (845, 800, 0.1)]


@pytest.mark.parametrize(
    ("corners", "radius", "cant"),
    [
        ([*SHARPER, (1100, 800, 0.1), (1180, 0, 0)], 500, 0.1),
        (bend(800, 500, 0, arc=18, ramp=0.5), 500, 0),
        (bend(800, 300, 0.04, arc=0.1, ramp=40), 300, 0.04),
        ([*bend(800, 190, 0, arc=21, ramp=0.5), *bend(830, -190, 0, arc=21, ramp=0.5)], 190, 0),
    ],
    ids=["within a curve", "alone", "between two transitions", "crossover"],
)
def test_a_short_sharp_arc_sets_the_speed(corners, radius, cant):
    (restriction,) = judged(laid(*corners), speed="125 km/h")["restrictions"]
    assert restriction["speed"] == approx(highest_speed(radius, cant), rel=0.03)


@pytest.mark.parametrize("length", [30, 60, 75])
def test_a_sag_of_cant_counts_in_the_deficiency(length):
    line = laid(*bend(500, 600, 0.13, arc=700))
    sag = np.interp(np.abs(X - 950), [length / 2 - 15, length / 2], [0.035, 0])
    line.channels["cross_level"] -= sag
    (curve,) = judged(line, speed="100 km/h")["curves"]
    assert (curve["cant"], curve["least_cant"]) == approx(
        (0.13, 0.13 - sag[np.abs(X - 950) < 23.5].mean()), abs=1e-3
    )


@pytest.mark.parametrize("corners", [[], bend(500, 2000, 0.04, arc=700)], ids=["straight", "arc"])
@pytest.mark.parametrize("length", [45, 55])
def test_a_long_slew_that_the_curvature_shows_too_is_a_defect_and_no_curve(corners, length):
    line, wave = laid(*corners), 2 * np.pi / length
    within = np.abs(X - 900) < length / 2
    line.channels["alignment_left"] += 0.06 * (1 + np.cos(wave * (X - 900))) * within
    line.channels["curvature"] += 0.06 * wave**2 * np.cos(wave * (X - 900)) * within
    result = judged(line, "fra", track_class=5, speed="60 mph")
    assert {one["parameter"] for one in result["defects"]} == {"alignment"}
    assert len(result["curves"]) == bool(corners)


def test_a_long_lean_is_a_defect_where_the_curvature_says_straight():
    line = laid()
    line.channels["cross_level"] += np.interp(np.abs(X - 950), [75, 100], [1.5 * INCH, 0])
    result = judged(line, "fra", track_class=4)
    assert [(one["parameter"], one["permitted_class"]) for one in result["defects"]] == [("cross_level", 3)]
    assert not result["curves"]


@pytest.mark.parametrize("fault", ["gap", "unit"])
def test_a_canted_curve_that_the_curvature_misses_is_not_passed(fault):
    line = laid(*bend(500, 300, 0.06, arc=30 if fault == "gap" else 300, ramp=30))
    line.channels["curvature"] *= np.where(np.abs(X - 545) < 48, np.nan, 1) if fault == "gap" else 1e-3
    result = judged(line, speed="120 km/h")
    assert result["verdict"]["state"] == "incomplete" and [one["radius"] for one in result["curves"]] == [
        None
    ]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("table", "cant"), [("en-13848", 0.18), ("fra", 7 * INCH)])
def test_a_cant_that_was_laid_at_its_limit_is_within_it(table, cant, seed):
    def defects(cant):
        found = check(laid(*bend(500, 700, cant, ramp=250), seed=seed), table)["defects"]
        return [one["parameter"] for one in found]

    assert (defects(cant), defects(cant + 0.004)) == ([], ["cant"])


def test_a_cant_of_one_sign_in_curves_to_both_sides_is_in_doubt():
    result = judged(laid(*bend(300, 600, 0.1), *bend(900, -600, 0.1)), speed="100 km/h")
    assert result["verdict"]["state"] == "incomplete" and "adverse" in result["verdict"]["text"]
    assert not result["defects"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_curvature_without_a_sign_is_said_to_be(sign):
    line = laid(*bend(300, 600, 0.1), *bend(900, -600, -0.1))
    line.channels["curvature"] = sign * np.abs(line.channels["curvature"])
    result = judged(line, speed="100 km/h")
    assert not result["defects"] and "keeps to one sign" in result["verdict"]["text"]


def test_no_restriction_lies_where_the_line_is_slower_anyway():
    zone = {"start": 400, "end": 700, "speed": "80 km/h"}
    (one,) = judged(laid(*bend(500, 600, 0.1, arc=400)), speed="140 km/h", speeds=[zone])["restrictions"]
    assert (one["start"], one["speed"]) == approx((700, highest_speed(600, 0.1)), rel=0.005)


def test_a_line_of_another_gauge_gets_no_deficiency_of_standard_gauge():
    line = laid(*bend(500, 600, 0.1))
    line.channels["gauge"] += 0.233
    (curve,) = judged(line, speed="100 km/h")["curves"]
    assert (curve["radius"], curve["max_speed"]) == (approx(600, rel=0.01), None)


def test_an_unloaded_twist_on_3_m_is_judged_by_the_laxer_limits_of_loaded_track():
    twist = 1e-4 * np.sin(X) + np.interp(np.abs(X - 500), [0, 3], [0.025, 0])
    survey = {"chainage": X, "twist": twist, "twist_base": 3, "level_loaded": False}
    result = solve("geometry-check", {"limits": "trafikverket", "speed": "120 km/h", "survey": survey})
    assert [(one["grade"], one["limit"]) for one in result["defects"]] == [("immediate", approx(0.018))]

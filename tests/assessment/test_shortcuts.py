"""The shortcuts of a line against stepping and refining all of it."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses import running
from permway_analyses.registry import ANALYSES
from permway_models.limits import Limits
from tests import made_up
from tests.solving import solve, with_pauses
from validation.shortcuts import compared, difference

X = np.arange(0, 1100, 0.25)
LEVEL = 1e-3 * made_up.roughness(np.random.default_rng(0), len(X), shortest=3)
COACH = {"track": "dutch-ballasted", "wheels": {"vehicle": "manchester-coach"}, "speed": "140 km/h"}


def both(request):
    return (solve("line-assessment", request | {"method": method}) for method in ("auto", "stepped"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_estimate_covers_the_difference_on_seeded_lines(seed):
    _, estimate, error = compared(seed)
    assert error <= estimate <= 0.02


@pytest.mark.parametrize(
    "train",
    [
        {},
        {
            "wheels": [{"position": 0, "load": 9e4}, {"position": 2.5, "load": 7e4}],
            "unsprung_mass": 800,
            "beam": "euler",
        },
    ],
    ids=["coach", "loose wheels"],
)
def test_uniform_track_on_a_gradient_is_solved_by_frequency(train):
    found, stepped = both(COACH | train | {"survey": {"chainage": X + 7000, "level": LEVEL + 0.012 * X}})
    assert (found["solver"]["method"], stepped["solver"]["stepped_share"]) == ("frequency", 1)
    assert found["solver"]["stepped_share"] < 0.2
    assert difference(found, stepped) <= found["solver"]["error_estimate"] <= 0.02
    for name in ("max_moment", "max_body_acceleration", "dissipated_energy"):
        assert (found[name] or 0) == approx(stepped[name] or 0, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "wheels",
    [
        {"vehicle": "manchester-coach", "count": 8},
        [{"vehicle": {"preset": "manchester-coach", "axle_load": f"{11 + n / 2} t"}} for n in range(8)],
    ],
    ids=["alike", "all unlike"],
)
def test_eight_coaches_are_solved_by_frequency(wheels):
    found, stepped = both(COACH | {"wheels": wheels, "survey": {"chainage": X, "level": LEVEL.round(5)}})
    assert found["solver"]["method"] == "frequency" and found["solver"]["stepped_share"] < 0.2
    assert difference(found, stepped) <= found["solver"]["error_estimate"] <= 0.02


@pytest.mark.slow
def test_a_hotspot_a_void_and_a_soft_spot_are_stepped():
    survey = {
        "chainage": X,
        "level": LEVEL + made_up.dip(X, 200, 0.02, 5),
        "void": 2e-3 * (np.abs(X - 500) < 1),
        "ballast_stiffness": np.where(np.abs(X - 800) < 3, 20e6, 60e6),
        "level_loaded": False,
    }
    found, stepped = both(COACH | {"survey": survey})
    assert found["solver"]["stepped_share"] < 0.4 and len(found["hotspots"]) == 3
    for ours, theirs in zip(found["hotspots"], stepped["hotspots"], strict=True):
        assert (ours["start"], ours["max_reaction"]) == (
            theirs["start"],
            approx(theirs["max_reaction"], rel=5e-3),
        )


@pytest.mark.slow
def test_short_waves_and_a_tight_tolerance_are_stepped():
    corrugated = LEVEL + 4e-5 * np.sin(2 * np.pi * X / 0.63)
    found, stepped = both(COACH | {"survey": {"chainage": X, "level": corrugated}, "shortest_wavelength": 0})
    assert difference(found, stepped) <= found["solver"]["error_estimate"] <= 0.02
    assert found["solver"]["stepped_share"] == 1
    short = {"chainage": X[:2400], "level": LEVEL[:2400]}
    assert (
        solve("line-assessment", COACH | {"survey": short, "beam": "euler", "tolerance": 0.005})["solver"][
            "stepped_share"
        ]
        == 1
    )


def test_a_piece_that_gives_way_after_every_run_ends_the_same():
    request = COACH | {
        "survey": {"chainage": X[:2400], "level_left": LEVEL[:2400], "level_right": LEVEL[2000:]}
    }
    paused, pauses = with_pauses("line-assessment", request)
    assert pauses > 3
    assert np.array_equal(
        paused["supports"]["max_reaction"], solve("line-assessment", request)["supports"]["max_reaction"]
    )


def test_the_first_estimate_is_that_of_the_method():
    x = np.arange(0, 20_000.0)
    level = {
        "survey": {"chainage": x, "level": 1e-3 * made_up.roughness(np.random.default_rng(0), len(x), 1.0, 4)}
    }
    stiffness = {"survey": level["survey"] | {"ballast_stiffness": 50e6 + 5e6 * np.sin(x)}}
    by_frequency, one_mesh, stepped = (
        running.accept(ANALYSES["line-assessment"], COACH | one, Limits()).demand.seconds
        for one in (level, stiffness, level | {"method": "stepped"})
    )
    assert 4 * by_frequency < one_mesh < stepped / 2


@pytest.mark.slow
def test_settlement_with_its_shortcut_agrees_with_two_whole_histories():
    traffic = [{"wheels": COACH["wheels"], "speed": COACH["speed"], "passages_per_day": 800}]
    request = {
        "track": COACH["track"],
        "traffic": traffic,
        "duration": "1 year",
        "survey": {"chainage": X[:2400], "level": LEVEL[:2400]},
    }
    (found, _), stepped = (
        with_pauses("settlement", request),
        solve("settlement", request | {"method": "stepped"}),
    )
    ours, theirs = (one["supports"]["settlement"] for one in (found, stepped))
    assert np.abs(ours - theirs).max() / theirs.max() <= found["solver"]["error_estimate"] <= 0.02
    assert found["solver"]["pieces"] < stepped["solver"]["pieces"]

"""Every pair that `next` offers: the facts of the first request hold in the second."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES, STUDIES
from permway_analyses.summary import summarise
from tests import histories, made_up, plans
from tests.histories import day
from tests.solving import codes, solve, sweep
from tests.stack import example

LOADS = {"wheels": [{"load": "100 kN"}], "model": "constant-loads"}
COSTS = {"costs": {"per_length": 5, "per_setup": 0, "per_shift": 0}}
CHECK = {
    "track": {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"stiffness": "45 kN/mm"}},
    "wheels": "ice3-end-car",
    "speed": "250 km/h",
    "limits": {"bending_stress": "250 MPa"},
}


def following(result, number=0, **more):
    question = result["next"][number]
    return solve(question["analysis"], question["request"] | more)


def test_these_are_all_the_pairs():
    leading = {name for name in ANALYSES if "next" in ANALYSES[name].result.model_fields}
    assert leading - set(STUDIES) == {
        "geometry-check",
        "line-assessment",
        "degradation",
        "critical-speed",
        "traffic-change",
    }


@pytest.mark.parametrize("length", [400, 6000], ids=["whole", "around a defect"])
@pytest.mark.parametrize(
    "facts",
    [
        {
            "limits": "trafikverket",
            "speed": "160 km/h",
            "speeds": [{"start": 150, "end": 50, "speed": "40 km/h"}],
        },
        {
            "limits": "trafikverket",
            "speed": "40 km/h",
            "speeds": [{"start": 50, "end": 150, "speed": "160 km/h"}],
        },
        {"limits": "fra", "speed": "85 mph", "trains": "passenger"},
        {"limits": "fra", "track_class": 6},
        {
            "limits": {"level": {"alert": "25 mm"}, "twist": {"base": 3, "alert": "5 mm"}},
            "section_length": 100,
        },
    ],
)
def test_each_dip_keeps_its_grade_under_a_train(facts, length):
    x, places = np.arange(0, length, 0.25), {100: 0.034, 300: 0.029}
    level = sum(made_up.dip(x, place, depth, 7) for place, depth in places.items())
    check = solve("geometry-check", facts | {"survey": {"chainage": x, "level": level}})
    line = following(check, **LOADS)
    grades = [
        {round(one[at], -2): one["grade"] for one in found if one["grade"] != "none"}
        for found, at in ((check["defects"], "chainage"), (line["hotspots"], "worst_at"))
    ]
    assert grades[0] == grades[1] != {}
    assert line["sections"][0]["end"] - line["sections"][0]["start"] == facts.get("section_length", 200)


def test_limits_that_a_train_cannot_judge_are_not_swapped_for_others():
    x = np.arange(0, 300, 0.25)
    survey = {"chainage": x, "level": made_up.dip(x, 100, 0.02), "twist": 1e-3 * np.sin(x), "twist_base": 3}
    check = solve("geometry-check", {"survey": survey, "limits": {"twist": {"base": 3, "alert": "5 mm"}}})
    line = following(check, **LOADS, speed=30)
    assert line["verdict"]["state"] == "incomplete" and "trafikverket" not in line["limits_note"]
    assert {one["grade"] for one in line["hotspots"] + line["sections"]} == {None}


def test_a_rough_section_is_the_same_section_under_a_train():
    x = np.arange(100, 700, 0.5)
    survey = {"chainage": x, "level": np.where(np.abs(x - 300) < 100, 2.8e-3, 0.5e-3) * np.sin(x / 2)}
    check = solve("geometry-check", {"survey": survey, "limits": {"deviation": {"alert": "1.85 mm"}}})
    assert following(check, **LOADS, speed=30)["verdict"]["text"].startswith(check["verdict"]["text"][:70])
    assert check["verdict"]["state"] == "fails"


def test_a_plan_knows_that_no_run_has_confirmed_a_repair():
    history = {"date": [day(n / 4) for n in range(6)], "level_deviation": np.linspace(1.8e-3, 1.95e-3, 6)}
    works = [{"start": 0, "end": 200, "date": day(1.3)}]
    plan = following(solve("degradation", {"history": history, "limit": "1.85 mm", "works": works}), **COSTS)
    assert plan["verdict"]["state"] == "incomplete" and "no run has confirmed" in plan["verdict"]["text"]


def test_a_hotspot_settles_on_the_same_track_under_the_same_train():
    x = np.arange(0, 60, 0.25)
    survey = {"chainage": x, "level": made_up.dip(x, 30, 0.008), "level_band": "D1", "level_loaded": True}
    train = {"wheels": [{"load": "80 kN"}], "unsprung_mass": 700, "speed": 25}
    line = solve("line-assessment", train | {"track": "dutch-ballasted", "beam": "euler", "survey": survey})
    request = line["next"][0]["request"]
    assert (request["beam"], request["survey"]["level_band"], request["survey"]["level_loaded"]) == (
        "euler",
        [3, 25],
        True,
    )
    (traffic,) = request["traffic"]
    assert (traffic["speed"], traffic["unsprung_mass"], traffic["wheels"][0]["load"]) == (25, 700, 80e3)


def test_a_plan_has_the_forecasts_limits_works_date_and_doubts():
    known = histories.table(0, 6)
    facts = {"limit": None, "limits": "trafikverket", "speed": "160 km/h"}
    facts["speeds"] = [
        {"start": 0, "end": 400, "speed": "100 km/h"},
        {"start": 0, "end": 200, "speed": "40 km/h"},
    ]
    facts["works"] = [{"start": 600, "end": 800, "date": day(known.years[-1] + 0.1)}]
    forecast = solve("degradation", known.request(**facts))
    plan = following(forecast, **COSTS)
    assert [one["limit"] for one in plan["sections"]] == approx([3.75e-3, 2.5e-3, *[1.85e-3] * 4])
    grown = [
        one["seasonal_peak"] + one["rate"] * histories.YEAR * 0.1 * (one["start"] != 600)
        for one in forecast["sections"]
    ]
    assert [one["level_deviation"] for one in plan["sections"]] == approx(grown, abs=1e-6)
    assert plan["verdict"]["not_judged"] == forecast["verdict"]["not_judged"] != []
    assert plan["verdict"]["as_of"] == forecast["date"]
    assert {one["limit"] for one in following(forecast, **COSTS, limit="2 mm")["sections"]} == {2e-3}


@pytest.mark.parametrize(("due", "state"), [("20 years", "clear"), ("1 year", "clear"), (0, "fails")])
def test_a_plan_fails_only_for_a_defect_that_it_cannot_mend_in_time(due, state):
    request = plans.line(0, 2, 2, limit="5 mm") | {"windows": ["6 months"], "horizon": "2 years"}
    assert (
        solve("tamping-plan", request | {"defects": [{"chainage": 50, "due": due}]})["verdict"]["state"]
        == state
    )


def test_a_track_check_knows_the_critical_speed_that_led_to_it():
    ground = solve("critical-speed", example("critical-speed", "soft-clay"))
    check = following(ground, limits={"deflection": "50 mm"}, speed=0.71 * ground["critical_speed"])
    assert (check["passes"], check["verdict"]["state"], check["governing"]) == (
        False,
        "fails",
        "critical_speed",
    )
    assert check["max_speed"] == approx(0.7 * ground["critical_speed"])
    assert "soil_waves" not in [code for code, _ in codes(check)]


@pytest.mark.parametrize(
    ("change", "state"),
    [
        ({}, "clear"),
        ({"critical_speed": "250 km/h", "critical_speed_share": 1}, "clear"),
        ({"critical_speed": "243 km/h", "limits": {}}, "fails"),
        ({"critical_speed": "400 km/h", "limits": {}}, "incomplete"),
        ({"critical_speed": "400 km/h", "speed": None, "dynamic_factor": 1.5}, "incomplete"),
        ({"limits": {"bending_stress": "250 MPa", "ballast_pressure": "1 MPa"}}, "incomplete"),
        ({"limits": {"bending_stress": "25 MPa", "ballast_pressure": "1 MPa"}}, "fails"),
    ],
)
def test_the_verdict_of_a_track_check(change, state):
    found = solve("track-check", CHECK | change)
    assert found["verdict"]["state"] == state
    assert found["passes"] is {"clear": True, "fails": False, "incomplete": None}[state]


@pytest.mark.parametrize(("limit", "best"), [("3 mm", "Stiff"), ("0.01 mm", "None")])
def test_the_best_design_is_one_that_keeps_its_limits(limit, best):
    """The soft one has the lower seat load, and deflects too far."""
    cases = {"Soft": {"track.support.stiffness": "8 kN/mm"}, "Stiff": {"track.support.stiffness": "90 kN/mm"}}
    request = sweep("track-check", CHECK | {"limits": {"deflection": limit}}, ["rail_seat_load"])
    rows = dict(
        summarise(
            ANALYSES["sweep"], solve("sweep", request | {"axes": [{"parameter": "design", "cases": cases}]})
        )
    )
    assert rows["Best"].startswith(best) and "Soft" in rows["Past their limits"]

"""Every request about a line takes the same facts, and uses each or says that it does not."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from permway_models.line.facts import LineFacts
from tests import made_up, plans
from tests.solving import codes, refusal, solve
from tests.stack import example

X = np.arange(0, 400, 0.25)
SURVEY = {
    "chainage": X,
    "level": made_up.dip(X, 100, 0.011) + made_up.dip(X, 300, 0.011),
    "level_band": [1, 25],
}
SLOW = [{"start": 0, "end": 200, "speed": "40 km/h"}]
TRAIN = {"track": "dutch-ballasted", "wheels": [{"load": "100 kN"}], "model": "constant-loads"}
REQUESTS = {
    "geometry-check": {"survey": SURVEY},
    "line-assessment": TRAIN | {"survey": SURVEY},
    "degradation": example("degradation", "wet-cutting"),
    "tamping-plan": plans.line(0, 2, 2, limit=None),
}
FACTS = {"limits": "trafikverket", "speed": "160 km/h"}


@pytest.mark.parametrize("name", REQUESTS)
def test_each_request_and_its_upload_share_one_model(name):
    assert issubclass(ANALYSES[name].request, LineFacts) and issubclass(
        ANALYSES[name].upload.options, LineFacts
    )
    request = REQUESTS[name] | FACTS
    assert refusal(name, request | {"speeds": [SLOW[0] | {"end": SLOW[0]["start"]}]}).field == "speeds.0.end"
    assert ("overlapping_speeds", "speeds.1") in codes(
        solve(name, request | {"speeds": [*SLOW, SLOW[0] | {"speed": "80 km/h"}]})
    )
    assert refusal(name, request | {"trains": "passenger"}).field == "trains"
    far = {"start": "90 km", "end": "91 km"}
    idle = {"speeds": [far | {"speed": 20}], "works": [far | {"date": "2024-01-01"}]}
    unused = [field for code, field in codes(solve(name, request | idle)) if code == "unused_input"]
    assert "speeds.0" in unused and ("works.0" if name == "degradation" else "works") in unused


def test_one_dip_has_one_grade_in_a_check_and_under_a_train():
    """Trafikverket allows 12 mm at 40 km/h, and calls for intervention above 8 mm at 160 km/h."""
    facts = FACTS | {"speeds": SLOW}
    check, line = (solve(name, REQUESTS[name] | facts) for name in ("geometry-check", "line-assessment"))
    assert [(one["chainage"], one["grade"]) for one in check["defects"]] == [(300, "intervention")]
    assert [(one["worst_at"], one["grade"]) for one in line["hotspots"]] == [
        (300, "intervention"),
        (100, "none"),
    ]


def test_a_plan_takes_each_sections_limit_from_the_table_unless_it_has_one():
    """Trafikverket's intervention limits on the deviation are 3.75 mm at 40 km/h and 1.85 mm at 160 km/h."""
    request = REQUESTS["tamping-plan"] | FACTS | {"speeds": SLOW}
    assert [one["limit"] for one in solve("tamping-plan", request)["sections"]] == approx([3.75e-3, 1.85e-3])
    given = solve("tamping-plan", request | {"limit": "2 mm"})
    assert [one["limit"] for one in given["sections"]] == approx([2e-3] * 2) and (
        "unused_input",
        "limits",
    ) in codes(given)
    assert refusal("tamping-plan", request | {"limits": "fra"}).field == "limit"


@pytest.mark.parametrize(
    ("facts", "warned"),
    [
        ({}, []),
        ({"speeds": SLOW}, ["speed"]),
        ({"speeds": SLOW, "start": 250}, ["speeds.0"]),
        ({"limits": "fra", "track_class": 1}, ["speed"]),
        ({"limits": "fra", "track_class": 9}, []),
    ],
)
def test_a_train_that_ignores_the_lines_speed_says_so(facts, warned):
    found = solve("line-assessment", REQUESTS["line-assessment"] | FACTS | facts)
    assert [field for _, field in codes(found) if field.startswith("speed")] == warned
    assert all(one["grade"] is None for one in found["sections"]) == ("track_class" in facts)


@pytest.mark.parametrize("name", ["degradation", "tamping-plan"])
def test_dates_by_limits_of_ones_own_name_their_grade_and_need_no_speed(name):
    facts = {"limit": None, "limits": {"deviation": {"alert": "2 mm"}}, "speed": "160 km/h"}
    assert {("other_grade", "limits"), ("unused_input", "speed")} <= set(
        codes(solve(name, REQUESTS[name] | facts))
    )


def test_a_history_without_chainage_lies_in_no_stretch_of_speed():
    history = {"date": ["2023-01-01", "2023-07-01", "2024-01-01"], "level_deviation": [1e-3, 1.1e-3, 1.2e-3]}
    zone = {"start": "41 km", "end": "42 km", "speed": "40 km/h"}
    found = solve("degradation", FACTS | {"history": history, "speeds": [zone]})
    assert ("unused_input", "speeds.0") in codes(found)

"""A next question in the user's own spelling asks the same as the one in SI."""

import pytest

from permway_analyses.registry import ANALYSES
from permway_models import json_text
from permway_models.validation import validate
from tests.stack import example

PRICES = {"costs": {"per_length": 5, "per_setup": 1500, "per_shift": 8000}}


def next_of(service, analysis, request):
    job = service.submit(analysis, request)
    service.result(job)
    return [service.http.get(f"{job}/next", params={"as_typed": one}).json() for one in (False, True)]


def meaning(question):
    priced = PRICES if question["analysis"] == "tamping-plan" else {}
    request = validate(ANALYSES[question["analysis"]].request, priced | question["request"])
    return json_text.write(request.model_dump(exclude={"about"}))


@pytest.mark.parametrize(
    ("analysis", "name"),
    [
        ("geometry-check", "short-run"),
        ("degradation", "wet-cutting"),
        ("goal-seek", "pad-for-a-deflection"),
        ("calibration", "decay-rate"),
    ],
)
def test_it_means_the_same(service, analysis, name):
    in_si, as_typed = next_of(service, analysis, example(analysis, name))
    assert in_si and list(map(meaning, as_typed)) == list(map(meaning, in_si))


def test_a_sought_value_stands_beside_its_presets_name_and_is_no_examples(service):
    request = {
        "analysis": "zimmermann",
        "base": {"track": "dutch-ballasted", "wheels": [{"axle_load": "20 t"}]},
        "parameter": "track.support.ballast_stiffness",
        "bounds": ["5 MN/m", "500 MN/m"],
        "output": "max_deflection",
        "target": "1.5 mm",
        "about": {"title": "Loop", "example_values": ["track"]},
    }
    (in_si,), (as_typed,) = next_of(service, "goal-seek", request)
    found = in_si["request"]["track"]["support"]["ballast_stiffness"]
    asked = as_typed["request"]
    assert asked["track"] == {"preset": "dutch-ballasted", "support": {"ballast_stiffness": found}}
    assert asked["wheels"] == [{"axle_load": "20 t"}]
    assert (asked["about"]["title"], asked["about"]["example_values"]) == ("Loop", ["track.preset"])


def test_a_hotspots_settlement_has_the_vehicle_by_name_and_no_made_up_mass(service):
    asked = next_of(service, "line-assessment", example("line-assessment", "wet-spot"))[1][0]["request"]
    assert asked["track"] == "dutch-ballasted"
    assert asked["traffic"] == [{"wheels": "manchester-coach", "speed": "140 km/h", "passages_per_day": 400}]
    assert "traffic.0.unsprung_mass" not in asked["about"]["example_values"]

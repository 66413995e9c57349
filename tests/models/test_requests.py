"""What each analysis makes of a request: the forms that it takes, its refusals and its warnings."""

import copy

import numpy as np
import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from permway_models import catalogue, json_text
from permway_models.problems import Refusal
from tests.solving import BOGIE, WHEEL, codes, refusal, solve
from tests.stack import example


def changed(analysis, **changes):
    """The first example of an analysis with values set at paths, __ standing for their dots. None removes."""
    request = example(analysis, next(iter(ANALYSES[analysis].examples)))
    for path, value in changes.items():
        *steps, last = [int(step) if step.isdigit() else step for step in path.split("__")]
        parent = request
        for step in steps:
            parent = parent[step]
        parent[last] = value
    return request


@pytest.mark.parametrize(
    "support",
    [
        {"stiffness": 40e6, "damping": 1e4},
        {"layers": [{"name": "pad", "stiffness": 60e6}, {"stiffness": 120e6}]},
        {"layers": [{"curve": [{"load": 0, "stiffness": 10e6}, {"load": 1e4, "stiffness": 40e6}]}]},
        {"track_modulus": 40e6 / 0.6},
        {"subgrade_coefficient": 1e8, "bearing_area": 0.4},
        {"pad_stiffness": 200e6, "sleeper_mass": 140, "ballast_stiffness": 50e6},
    ],
)
def test_every_form_of_support_gives_its_static_stiffness(support):
    assert solve("zimmermann", changed("zimmermann", track__support=support))["support_stiffness"] == approx(
        40e6
    )


def test_a_curve_settles_at_its_own_seat_load():
    curve = [{"load": 0, "stiffness": 20e6}, {"load": 100e3, "stiffness": 120e6}]
    found = solve("zimmermann", changed("zimmermann", track__support={"layers": [{"curve": curve}]}))
    assert found["support_stiffness"] == approx(20e6 + 1e3 * found["max_rail_seat_load"])
    for method in solve("design-loads", example("design-loads", "stiffening-pad"))["methods"].values():
        pad = np.interp(method["rail_seat_load"], [0, 40e3, 120e3], [40e6, 55e6, 140e6])
        assert 1 / method["support_stiffness"] == approx(1 / pad + 1 / 380e6 + 1 / 100e6, rel=1e-9, abs=0)


def test_fields_beside_a_preset_override_it():
    track = {"preset": "Dutch Ballasted", "rail": "60 e1", "support": {"ballast_stiffness": "250 MN/m"}}
    found = solve("zimmermann", BOGIE | {"track": track})
    assert found["support_stiffness"] == approx(200e6)
    assert found["wavenumber"] == approx((200e6 / 0.6 / (4 * 210e9 * 3038.3e-8)) ** 0.25)
    assert found["max_stress"] == approx(found["max_moment"] / 375.5e-6)


def test_the_whole_catalogue_solves_and_warns_only_of_what_it_lacks():
    requests = [{"track": name, "wheels": "lm71-axles"} for name in catalogue.entries("tracks")]
    requests += [
        changed("zimmermann", track__rail=name, track_weight=None) for name in catalogue.entries("rails")
    ]
    requests += [{"track": "dutch-ballasted", "wheels": name} for name in catalogue.entries("trains")]
    warnings = {code for request in requests for code in codes(solve("zimmermann", request))}
    assert warnings == {("recalled_figures", "track.rail"), ("no_value", "track.rail.section_modulus")}


def test_verdicts_follow_the_thresholds():
    methods = solve("design-loads", changed("design-loads"))["methods"]
    assert [method["verdict"] for method in methods.values()] == ["failure", "cracking", "safe", "failure"]
    free = solve("design-loads", changed("design-loads", cracking_threshold=None, failure_threshold=None))
    assert (free["methods"]["arema"]["verdict"], free["governing"]) == (None, "giannakos")


REFUSED = [
    ("zimmermann", {"whels": 1}, "whels", "Did you mean 'wheels'"),
    ("zimmermann", {"track__rail": "61E1"}, "track.rail", "60E1"),
    ("zimmermann", {"track": {"preset": "dutch"}}, "track.preset", "dutch-ballasted"),
    ("zimmermann", {"wheels__1__load": "100 km/h"}, "wheels.1.load", "kN"),
    ("zimmermann", {"track__sleeper_spacing": -0.6}, "track.sleeper_spacing", "above 0"),
    ("zimmermann", {"track__support__track_modulus": 1e7}, "track.support.track_modulus", "one form"),
    ("zimmermann", {"track__support__stiffness": 0}, "track.support.stiffness", "above 0"),
    (
        "zimmermann",
        {"track__support": {"layers": [{"bedding_modulus": 1e8}]}},
        "track.support.layers.0.area",
        "required",
    ),
    (
        "zimmermann",
        {"track__support": {"layers": [{"area": 1}]}},
        "track.support.layers.0",
        "bedding_modulus",
    ),
    (
        "zimmermann",
        {"track__support": {"layers": [{"stiffness": 1e9, "mass": 9}] * 5}},
        "track.support.layers.4.mass",
        "at most 4",
    ),
    ("track-check", {"sleeper__centre_stiffness_factor": 0}, "sleeper.bending_stiffness", "required"),
    ("track-check", {"dynamic_factors": {"deflexion": 1}}, "dynamic_factors.deflexion", "'deflection'"),
    ("track-check", {"dynamic_factors": {"deflection": "arema"}}, "wheel_diameter", "AREMA"),
    ("train-passage", {"probes": [3, 40], "count": 40}, "probes.1", "from 0 to 39"),
    ("train-passage", {"probes": "0-16"}, "probes", "at most 16"),
    (
        "train-passage",
        {"probes": "0-15", "sample_rate": 2e4, "speed": 9},
        "sample_rate",
        "PERMWAY_MAX_PROBE_VALUES",
    ),
    ("receptance", {"response_position": 500}, "response_position", "within 100 m"),
    ("zimmermann", {"wheels": BOGIE["wheels"] * 501}, "wheels", "PERMWAY_MAX_WHEELS"),
    ("discrete-supports", {"changes__0__index": [1, 1]}, "changes.0.index", "second time"),
    ("discrete-supports", {"changes__0__index": [1, "a"]}, "changes.0.index", "such as 3, 8-11"),
    ("discrete-supports", {"changes": [{"index": 1}]}, "changes.0.condition", "required"),
    ("discrete-supports", {"changes": [{"index": 1, "damping": 1}]}, "changes.0.stiffness", "required"),
    ("discrete-supports", {"count": 10**9}, "count", "PERMWAY_MAX_SUPPORTS"),
    ("transition", {"zones__0__end": -1}, "zones.0.end", "above the start"),
    ("transition", {"zones": [{"start": 0}]}, "zones.0.support", "rail"),
    ("unsupported-gap", {"offset": 0.7}, "offset", "within the gap"),
    ("design-loads", {"track_mass": 400}, "track_mass", "cannot go with"),
    ("design-loads", {"rail_surface": "smooth"}, "rail_surface", "unground"),
    ("design-loads", {"failure_threshold": 1e5}, "failure_threshold", "cracking_threshold"),
    ("isolated-defect", {"track_stiffness": None}, "track", "track_stiffness"),
    ("isolated-defect", {"speed": 1e-6}, "speed", "PERMWAY_MAX_QUICK_SECONDS"),
    ("kelvin-harmonic", {"frequencies": [1, -1]}, "frequencies.1", "at least 0"),
    ("kelvin-fit", {"measurements": [{"frequency": 9, "phase_deg": 5}] * 3}, "measurements", "different"),
    ("receptance", {"frequencies__count": 10**9}, "frequencies", "PERMWAY_MAX_FREQUENCIES"),
    ("receptance", {"frequencies__start": 0}, "frequencies.start", "log"),
    ("moving-wheel", {"track": "us-wood-ties"}, "track.support", "damping"),
    ("moving-wheel", {"speed": 1e-3}, "speed", "PERMWAY_MAX_HARMONICS"),
    ("periodic-supports", {"count": 9}, "changes.0.index", "from 0 to 8"),
    ("periodic-supports", {"count": 400_000}, "count", "PERMWAY_MAX_SPECTRUM_VALUES"),
    ("line-assessment", {"survey__chainage__7": 8400}, "survey.chainage.7", "rising"),
    ("line-assessment", {"survey__ballast_stiffness__3": 0}, "survey.ballast_stiffness.3", "above 0"),
    ("line-assessment", {"survey__chainage": [0, 1]}, "survey.ballast_stiffness", "chainage has 2"),
    ("line-assessment", {"survey__chainage__50": 9e6}, "survey.chainage", "PERMWAY_MAX_SUPPORTS"),
    ("line-assessment", {"track": "us-wood-ties"}, "survey.ballast_stiffness", "support_stiffness"),
]


@pytest.mark.parametrize(
    ("analysis", "changes", "field", "words"), REFUSED, ids=[f"{r[0]} {r[2]}" for r in REFUSED]
)
def test_refusals_name_the_field_and_the_way_out(analysis, changes, field, words):
    error = refusal(analysis, changed(analysis, **changes))
    assert error.field == field
    assert words in error.message


LAGS = example("kelvin-fit", "wood-ties")["measurements"]
LIVELY = {"preset": "dutch-ballasted", "support": {"ballast_stiffness": 2e8, "ballast_damping": 3e4}}
WARNED = [
    ("zimmermann", {"wheels__0__load": 100}, "unusual_value", "'100 kN'"),
    ("zimmermann", {"track__sleeper_spacing": 600}, "unusual_value", "'600 mm'"),
    ("zimmermann", {"track__support__loss_factor": 0.1}, "unused_input", "only the track's stiffness"),
    ("zimmermann", {"track_weight": 1000}, "uplift", "lifts off"),
    ("transition", {"speed": 160}, "unusual_value", "'160 km/h'"),
    ("unsupported-gap", {"moving_mass": None}, "no_value", "moving_mass"),
    ("design-loads", {"speed": "250 km/h"}, "outside_range", "200 km/h"),
    ("design-loads", {"cant_deficiency": 160}, "unusual_value", "'160 mm'"),
    ("design-loads", {"levelling_factor": 2}, "outside_range", "0.7 to 1.5"),
    ("isolated-defect", {"depth": "3 mm"}, "contact_lost", "leave the rail"),
    ("kelvin-resistance", {"speed": "150 mph"}, "outside_range", "resistance_simplified"),
    ("kelvin-fit", {"measurements": LAGS[:4]}, "resonance_not_reached", "90°"),
    ("kelvin-fit", {"measurements__1__phase_deg": -120}, "poor_fit", "misses"),
    ("receptance", {"track": "us-wood-ties"}, "outside_range", "no damping"),
    ("moving-wheel", {"track": LIVELY, "speed": "155 km/h"}, "contact_lost", "leave the rail"),
    (
        "periodic-supports",
        {"changes": [{"index": "6-11", "condition": "hanging"}]},
        "support_in_tension",
        "tension",
    ),
    ("periodic-supports", {"count": 10}, "short_period", "raise count"),
    ("periodic-supports", {"track": "us-wood-ties"}, "assumed_damping", "1%"),
    (
        "periodic-supports",
        {"beam": "timoshenko", "count": 3, "changes": [], "tolerance": 5e-4},
        "accuracy_not_reached",
        "estimated error",
    ),
]


@pytest.mark.parametrize(
    ("analysis", "changes", "code", "words"), WARNED, ids=[f"{w[0]} {w[2]}" for w in WARNED]
)
def test_warnings(analysis, changes, code, words):
    warnings = solve(analysis, changed(analysis, **changes))["warnings"]
    assert any(warning["code"] == code and words in warning["message"] for warning in warnings), warnings


def test_an_isolated_defect_in_a_long_period_is_not_called_short():
    assert ("short_period", "count") not in codes(solve("periodic-supports", changed("periodic-supports")))
    assert codes(solve("moving-wheel", WHEEL)) == []


def numbers_in(value, path=()):
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value[:2]):
            yield from numbers_in(item, (*path, step))
    elif isinstance(value, float):
        yield path


@pytest.mark.parametrize("analysis", [name for name, known in ANALYSES.items() if not known.queued])
def test_absurd_numbers_get_an_answer_or_a_refusal(analysis):
    model = ANALYSES[analysis].request
    base, answered = model.model_validate(changed(analysis)).document(), 0
    for *steps, last in numbers_in(base):
        for value in (0, 1e-12, 1e-5, 1e9, 1e18):
            parent = request = copy.deepcopy(base)
            for step in steps:
                parent = parent[step]
            parent[last] = value
            try:
                text = json_text.write(solve(analysis, request, max_quick_seconds=0.1))
            except Refusal as refused:
                assert refused.errors
            else:
                answered += text.startswith(b"{")
    assert answered

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from permway_analyses import running
from permway_analyses.registry import ANALYSES
from permway_models import json_text
from permway_models.limits import Limits
from tests.solving import WHEEL, codes, refusal, solve, with_pauses
from tests.stack import example
from tests.studies.rails import LOAD, ONE_WHEEL, SETTLING, STIFFNESS, deflection, stiffness_for, summary

SUPPORT = {"parameter": STIFFNESS, "distribution": "lognormal", "mean": "40 kN/mm", "deviation": "12 kN/mm"}
STUDY = {"analysis": "zimmermann", "base": ONE_WHEEL, "inputs": [SUPPORT], "outputs": ["max_deflection"]}
VARIANCE = np.log(1 + 0.3**2)
LAWS = {
    "lognormal": stats.lognorm(VARIANCE**0.5, scale=4e7 * np.exp(-VARIANCE / 2)),
    "normal": stats.norm(4e7, 6e6),
    "uniform": stats.uniform(4e7 - 12e6 * 3**0.5, 24e6 * 3**0.5),
}
CHECK = example("uncertainty", "ballast-to-a-third") | {"samples": 256}


@pytest.mark.parametrize("name", LAWS)
def test_percentiles_match_the_closed_form(name):
    law = LAWS[name]
    given = SUPPORT | {"distribution": name, "deviation": law.std()}
    found = solve("uncertainty", STUDY | {"inputs": [given], "limits": {"max_deflection": "1.2 mm"}})
    spread, chance = found["outputs"]["max_deflection"], law.cdf(stiffness_for(1.2e-3))
    assert [spread[p] for p in ("p5", "p50", "p95")] == approx(
        deflection(law.ppf([0.95, 0.5, 0.05])), rel=2e-3
    )
    assert spread["mean"] == approx(law.expect(deflection, lb=law.ppf(1e-9), ub=law.isf(1e-9)), rel=1e-3)
    assert spread["exceedance_range"]["low"] < chance < spread["exceedance_range"]["high"] < chance + 0.004
    assert (found["warnings"], found["failing"]) == ([], None)


def test_the_sampling_error_is_the_scatter_between_seeds():
    found = [
        solve("uncertainty", STUDY | {"samples": 256, "seed": seed})["outputs"]["max_deflection"]
        for seed in range(30)
    ]
    for figure in ("mean", "p5", "p95"):
        stated = np.sqrt(np.mean([one["sampling_error"][figure] ** 2 for one in found]))
        assert 0.6 < stated / np.std([one[figure] for one in found]) < 2.5


def test_shares_of_the_variance_match_those_of_a_product():
    """For independent X and Y, the share of X in XY is its squared variation over that of the product."""
    load = {"parameter": "wheels.0.load", "distribution": "uniform", "deviation": "10%"}
    found = solve("uncertainty", STUDY | {"inputs": [load, SUPPORT]})
    spread, support = found["outputs"]["max_deflection"], np.expm1(0.75**2 * VARIANCE)
    whole = (1 + support) * 1.01 - 1
    assert spread["shares"] == approx({STIFFNESS: support / whole, "wheels.0.load": 0.01 / whole}, abs=0.01)
    assert spread["matters_most"] == STIFFNESS
    assert (found["inputs"][0]["mean"], found["inputs"][0]["deviation"]) == approx((LOAD, LOAD / 10))


MOVING = {
    "analysis": "moving-wheel",
    "base": WHEEL,
    "inputs": [{"parameter": "track.support.ballast_stiffness", "deviation": "30%"}],
    "outputs": ["dissipated_energy"],
    "samples": 1100,
}
LIFTING = STUDY | {
    "base": ONE_WHEEL | {"track_weight": 2e3},
    "inputs": [SUPPORT | {"distribution": "normal", "deviation": 2e7}],
}


@pytest.mark.parametrize(
    "request_", [CHECK, MOVING, LIFTING | {"samples": 1500}], ids=["single", "batched", "failing"]
)
def test_one_seed_gives_one_result_however_the_job_is_split(request_):
    accepted = running.accept(ANALYSES["uncertainty"], request_, Limits())
    count, together = request_["samples"], accepted.pieces[0][2]
    splits = [accepted.pieces, [[0, count, together]]]
    splits.append([[at, min(at + together, count), together] for at in range(0, count, together)])
    results = [running.solve(replace(accepted, pieces=pieces), Limits()) for pieces in splits]
    results.append(with_pauses("uncertainty", request_)[0])
    assert len(splits[2]) > 2 and len({json_text.write(one) for one in results}) == 1
    assert json_text.write(solve("uncertainty", request_ | {"seed": 1})["outputs"]) != json_text.write(
        results[0]["outputs"]
    )


def test_samples_without_an_answer_widen_the_chance():
    found = solve("uncertainty", LIFTING | {"limits": {"max_deflection": "3 mm"}})
    spread, law = found["outputs"]["max_deflection"], stats.norm(4e7, 2e7)
    assert found["failed_count"] / 4096 == approx(law.cdf(0), abs=0.002) and (
        "not_solved",
        "inputs",
    ) in codes(found)
    assert spread["exceedance"] < law.cdf(stiffness_for(3e-3)) <= spread["exceedance_range"]["high"]
    assert f"of the {spread['count']:,} samples that have one" in summary("uncertainty", found)


def test_no_sample_past_a_limit_is_not_a_chance_of_zero():
    found = solve("uncertainty", STUDY | {"samples": 300, "limits": {"max_deflection": "9 mm"}})
    assert "under 1%" in summary("uncertainty", found)


def test_a_track_check_gives_the_chance_of_each_of_its_own_limits():
    found = solve("uncertainty", CHECK)
    shares = [
        found["outputs"][f"checks.{name}.utilisation"]["exceedance"] for name in CHECK["base"]["limits"]
    ]
    # Soft ballast deflects too much, and stiff ballast loads the seat too much, so no sample does both.
    assert min(shares) > 0 and found["failing"] == approx(sum(shares))


def test_a_limit_that_cannot_be_judged_is_not_passed():
    base = {name: value for name, value in CHECK["base"].items() if name != "sleeper"}
    found = solve(
        "uncertainty",
        CHECK | {"base": base | {"limits": {"ballast_pressure": "1 MPa"}}, "outputs": ["deflection"]},
    )
    assert (found["failing"], found["failing_range"]["high"]) == (0, 1)
    assert "not known" in summary("uncertainty", found).splitlines()[0]


def test_a_limit_that_is_not_reached_lies_beyond_every_time():
    study = {"analysis": "settlement", "base": SETTLING, "outputs": ["time_to_limit"], "samples": 16}
    found = solve("uncertainty", study | {"inputs": [{"parameter": "limit", "deviation": "300%"}]})
    spread = found["outputs"]["time_to_limit"]
    assert (spread["count"], spread["mean"], spread["p95"]) == (16, None, None) and spread["p5"] < 600
    assert "to not reached" in summary("uncertainty", found) and ("few_samples", "samples") in codes(found)


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"inputs": [SUPPORT, SUPPORT]}, "inputs.0.parameter", "same value"),
        ({"inputs": [SUPPORT | {"deviation": 0}]}, "inputs.0.deviation", "above 0"),
        ({"inputs": [SUPPORT | {"mean": -1}]}, "inputs.0.distribution", "normal or uniform"),
        ({"inputs": [{"parameter": "track_weight", "deviation": 1}]}, "inputs.0.mean", "required"),
        (
            {"inputs": [{"parameter": "track.sleeper_spacing", "deviation": "50 per km"}]},
            "inputs.0.deviation",
            "length",
        ),
        ({"limits": {"max_deflexion": 1}}, "limits.max_deflexion", "Did you mean"),
        ({"limits": {"max_deflection": "1 kN"}}, "limits.max_deflection", "length"),
        ({"samples": 10**6}, "samples", "100000"),
        (
            {
                "analysis": "kelvin-harmonic",
                "base": example("kelvin-harmonic", next(iter(ANALYSES["kelvin-harmonic"].examples))),
            }
            | {"inputs": [{"parameter": "damping_ratio", "mean": 0.2, "deviation": "5%"}]},
            "inputs.0.deviation",
            "of the mean",
        ),
    ],
)
def test_a_wrong_request_names_its_field(change, field, words):
    error = refusal("uncertainty", STUDY | change)
    assert error.field == field and words in error.message


def test_nothing_is_known_beyond_the_time_that_was_solved():
    study = {
        "analysis": "settlement",
        "base": SETTLING | {"limit": "9 mm"},
        "outputs": ["time_to_limit"],
        "samples": 16,
    }
    study["limits"] = {"time_to_limit": "1 year"}
    assert (
        refusal("uncertainty", study | {"inputs": [{"parameter": "limit", "deviation": "9%"}]}).field
        == "limits.time_to_limit"
    )
    found = solve("uncertainty", study | {"inputs": [{"parameter": "duration", "deviation": "9%"}]})
    assert found["outputs"]["time_to_limit"]["exceedance"] is None and "not known" in summary(
        "uncertainty", found
    )
    assert ("beyond_reach", "limits.time_to_limit") in codes(found)


def test_a_track_that_fails_at_rest_has_a_highest_speed_of_nought():
    base = example("track-check", "metric")
    study = {"analysis": "track-check", "inputs": [SUPPORT | {"mean": 1e8, "deviation": 4e7}], "samples": 128}
    spread = solve("uncertainty", study | {"base": base, "outputs": ["max_speed"]})["outputs"]["max_speed"]
    at_rest = solve("uncertainty", study | {"base": base | {"speed": 0}, "outputs": ["deflection"]})
    assert (spread["count"], spread["p5"]) == (128, 0) and np.mean(spread["values"] == 0) == at_rest[
        "failing"
    ]


def test_an_axle_load_is_taken_from_the_base():
    base = ONE_WHEEL | {"wheels": [{"axle_load": "200 kN"}]}
    found = solve(
        "uncertainty",
        STUDY | {"base": base, "inputs": [{"parameter": "wheels.0.axle_load", "deviation": "5%"}]},
    )
    assert found["outputs"]["max_deflection"]["mean"] == approx(deflection(4e7), rel=1e-4)


def test_limits_that_no_sample_fails_still_give_a_chance():
    base = example("design-loads", next(iter(ANALYSES["design-loads"].examples)))
    base |= {name: "2 MN" for name in base if name.endswith("threshold")}
    study = {
        "analysis": "design-loads",
        "base": base,
        "outputs": ["methods.german.rail_seat_load"],
        "samples": 300,
    }
    found = solve("uncertainty", study | {"inputs": [{"parameter": "speed", "deviation": "5%"}]})
    assert (found["failing"], found["failing_range"]["high"]) == (0, 0.01)

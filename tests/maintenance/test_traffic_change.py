"""traffic-change: its factors against hand sums and separate runs, and its dates and costs against separate plans."""

import numpy as np
import pytest
from pytest import approx

import permway
from permway.moving.train.refinement import refine
from permway.moving.train.resolution import PassageProblem
from permway_analyses.line.cutting import cut
from permway_analyses.registry import ANALYSES
from permway_analyses.studies.settings import with_settings
from permway_analyses.summary import summarise
from permway_models.maintenance.traffic_change import TrafficChangeRequest
from permway_models.problems import Refusal
from permway_models.quantities.kinds import YEAR
from tests import made_up
from tests.solving import codes, refusal, solve, sweep, with_pauses
from tests.traffic import LINE, SOFT_PADS, TERMS, TWICE, change, coaches, factors, sections, wagons, wheel


def test_the_rule_and_the_shares_by_hand():
    result = solve(
        "traffic-change", change([coaches(count=3), wagons(22.5, 10)], [coaches(50.0, 3), wagons(25, 10)])
    )

    def daily(tonnes, speed, unsprung, axles):
        return axles * tonnes**1.49 * speed**0.64 * unsprung**0.19

    coach = (32 + 2 * 2.615 + 4 * 1.813) / 4
    old = daily(coach, 40, 1813, 1200), daily(22.5, 25, 1400, 10e6 / 365.25 / 22.5)
    new = daily(coach, 50, 1813, 1200), daily(25, 25, 1400, 10e6 / 365.25 / 25)
    assert result["rule_factor"] == approx(sum(new) / sum(old))
    assert [one["rule_share"] for one in result["trains"]] == approx(
        [*np.divide(old, sum(old)), *np.divide(new, sum(new))]
    )
    assert result["new_passages_per_day"] == approx(100 + 10e6 / 365.25 / 1000)
    assert result["tonnage"] == approx(result["new_tonnage"])


def passage(train, track="dutch-ballasted", **more):
    asked = {name: value for name, value in train.items() if name not in ("passages_per_day", "tonnage")}
    return solve("train-passage", asked | {"track": track, "count": 3} | more)["supports"]


def test_energy_and_force_are_those_of_separate_passages():
    today, proposed = [wheel(8e4, 30), wheel(11e4, 22, 700)], [wheel(9e4, 45), wheel(12e4, 22, 700)]
    request = change(today, proposed)
    request["proposed"]["track"] = SOFT_PADS
    result = solve("traffic-change", request)
    old, new = [passage(one) for one in today], [passage(one, SOFT_PADS) for one in proposed]
    for factor, name, power in (("energy", "dissipated_energy", 1), ("force", "max_ballast_force", 3)):
        before, after = (np.array([np.mean(one[name] ** power) for one in case]) for case in (old, new))
        assert result[f"{factor}_factor"] == approx(after.sum() / before.sum(), rel=5e-3)
        assert result["trains"][0][f"{factor}_share"] == approx(before[0] / before.sum(), rel=5e-3)


def test_every_wheel_of_a_long_train_counts():
    one, many = solve("traffic-change", change([wagons(22.5)], [wagons(22.5, 12)]))["trains"]
    assert many["dissipated_energy"] == approx(
        passage(wagons(22.5, 12))["dissipated_energy"].mean(), rel=5e-3
    )
    asked = TrafficChangeRequest(**change([wagons(22.5, 12)], None))
    track, train = asked.track, asked.traffic[0].build().train
    whole = PassageProblem(permway.Site.of(track.build("timoshenko"), 1), train, 25.0)
    peaks = refine(whole, 0.02, (-0.3, 0.3), 0.6).run.cycles
    assert len(peaks) == 48 and many["ballast_force"] ** 3 == approx(np.mean(peaks**3), rel=5e-3)
    assert many["passages_per_day"] == approx(one["passages_per_day"] / 12)


X = np.arange(0, 1200.1, 0.25)
LEVEL = np.interp(X, [0, 380, 420, 1200], [3e-4, 3e-4, 2e-3, 2e-3]) * made_up.roughness(
    np.random.default_rng(1), len(X), shortest=3
)


@pytest.mark.slow
def test_each_section_has_the_factors_of_separate_passages_over_its_level():
    slow, fast = wheel(6e4, 30, 1200), wheel(6e4, 75, 1200)
    line = {
        "limit": "1.8 mm",
        "sections": sections(*[(1.0, 0.2)] * 7),
        "survey": {"chainage": X, "level": LEVEL},
    }
    result = solve("traffic-change", change([slow], [fast], **line))
    level = [{"type": "measured", "position": X, "level": LEVEL}]
    old, new = (passage(one, count=2000, irregularities=level) for one in (slow, fast))
    for one in result["sections"][:6]:
        own = (old["position"] >= one["start"]) & (old["position"] < one["end"])
        for factor, name, power in (("energy", "dissipated_energy", 1), ("force", "max_ballast_force", 3)):
            expected = np.mean(new[name][own] ** power) / np.mean(old[name][own] ** power)
            assert one[f"{factor}_factor"] == approx(expected, rel=0.01)
        assert one["own_factors"] and one["new_rate"] == approx(one["rate"] * one["energy_factor"])
    smooth, *_, rough, beyond = result["sections"]
    assert rough["force_factor"] > 1.03 * smooth["force_factor"]
    assert not beyond["own_factors"] and factors(beyond) == approx(factors(result))
    assert ("survey_gap", "sections") in codes(result)


def test_a_stretch_without_readings_is_not_taken_for_smooth_track():
    x = X[:2401]
    gappy = np.where((x > 200) & (x < 400), np.nan, LEVEL[-2401:])
    line = {
        "limit": "1.8 mm",
        "sections": sections(*[(1.0, 0.2)] * 3),
        "survey": {"chainage": x, "level": gappy},
    }
    first, middle, last = solve("traffic-change", change([wheel(6e4, 30)], [wheel(6e4, 60)], **line))[
        "sections"
    ]
    assert [one["own_factors"] for one in (first, middle, last)] == [True, False, True]
    assert middle["force_factor"] == approx((first["force_factor"] + last["force_factor"]) / 2, rel=2e-3)


def test_the_same_traffic_gives_exactly_one_and_twice_the_traffic_two():
    today, survey = [coaches(), wagons(22.5)], {"chainage": X[:600], "level": LEVEL[-600:]}
    for more in ({}, {"survey": survey}):
        same = solve("traffic-change", change(today, today[::-1], **LINE, **TERMS, **more))
        assert factors(same) == factors(same["sections"][0]) == [1, 1, 1]
        assert same["extra_cost_per_year"] == {"value": 0, "low": 0, "high": 0}
        assert ("unused_input", "proposed") in codes(same) and not same["indicators_disagree"]
    assert factors(solve("traffic-change", change(today, today * 2))) == approx([2, 2, 2], rel=1e-12)
    assert factors(solve("traffic-change", TWICE | {"proposed": {}})) == [1, 1, 1]


def test_due_dates_by_hand():
    rows = sections((1.0, 0.2), (1.9, 0.2), (1.0, -0.1), (1.2, 0.2))
    rows[3] |= {"readings_date": "2024-01-01", "seasonal_swing": "0.3 mm"}
    result = solve("traffic-change", TWICE | {"limit": "1.8 mm", "date": "2025-01-01", "sections": rows})
    plain, past, still, read_before = result["sections"]
    assert (plain["due"], plain["new_due_time"]) == ("2029-01-01", approx(2 * YEAR))
    assert (past["due_time"], past["new_due_time"], still["new_rate"], still["new_due"]) == (0, 0, 0, None)
    # It has grown at the old rate for a year, to 1.4 mm.
    assert (read_before["due_time"], read_before["new_due_time"]) == approx((2 * YEAR, YEAR), rel=2e-3)
    gained = 1.8 - 0.062 - 0.533 * 1.8, 1.5 - 0.062 - 0.533 * 1.5
    assert result["tamping_cycle"] == approx(4 * YEAR / (0.4 / gained[0] + 0.2 / gained[1]))
    assert result["new_tamping_cycle"] == approx(result["tamping_cycle"] / 2)
    stricter = TWICE | LINE | {"proposed": {"limit": "1.6 mm"}}
    first = solve("traffic-change", stricter)["sections"][0]
    assert (first["due_time"], first["new_due_time"], first["new_due"]) == (
        approx(4 * YEAR),
        approx(3 * YEAR),
        None,
    )


def planned(factor, **more):
    rows = [one | {"rate": factor * float(one["rate"].split()[0]) * 1e-3 / YEAR} for one in LINE["sections"]]
    return solve("tamping-plan", LINE | TERMS | {"sections": rows, "tolerance": 0} | more)


def test_the_costs_are_those_of_separate_plans():
    request = change([wagons(22.5)], [wagons(30)], **LINE, **TERMS, plan_tolerance=0, discount_rate="5%")
    result = solve("traffic-change", request | {"indicator": "force"})
    before, *after = (planned(factor, discount_rate="5%")["cost"] for factor in (1, *factors(result)))
    assert [one["cost"] for one in result["plans"]] == approx([before, *after])
    assert result["cost_after"] == approx({"value": after[1], "low": min(after), "high": max(after)})
    assert after[1] > before == approx(result["cost_before"])
    worth = np.mean(1.05 ** -np.linspace(0, 4, 100_001)) * 4
    yearly = (after[1] - before) / worth
    assert result["extra_cost_per_year"]["value"] == approx(yearly, rel=1e-5)
    assert result["extra_cost_per_tonne"]["value"] == approx(yearly / 10e6, rel=1e-5)
    assert result["extra_cost_per_passage"]["value"] == approx(yearly / (10e6 / 120), rel=1e-5)
    assert "EUR more a year" in result["conclusion"] and "measured change of traffic" in result["conclusion"]


def test_the_next_plan_is_the_one_that_was_priced_and_loses_no_fact():
    facts = {
        "date": "2025-01-01",
        "readings_date": "2024-07-01",
        "defects": [{"chainage": 450, "due": "2027-01-01"}],
        "assets": [{"type": "slab", "start": 220, "end": 280}],
        "not_judged": ["the gauge"],
    }
    result = solve("traffic-change", TWICE | LINE | TERMS | facts | {"plan_tolerance": 0})
    (asked,) = result["next"]
    plan = solve(asked["analysis"], asked["request"])
    assert plan["cost"] == approx(result["cost_after"]["value"])
    assert plan["defects"][0]["due"] == "2026-01-01" and len(plan["assets"]) == 1
    assert plan["sections"][0]["level_deviation"] == approx(1.1e-3, rel=2e-3)
    assert plan["sections"][0]["rate"] == approx(4e-4 / YEAR)
    assert "the gauge" in plan["verdict"]["text"] and ("not_judged", "sections") in codes(result)


def test_plans_that_give_way_at_every_turn_end_the_same(monkeypatch):
    monkeypatch.setattr("permway_analyses.maintenance.plan_search._FIRST_TURN", 1e-4)
    request = change([wagons(22.5)], [wagons(30)], **LINE, **TERMS, plan_tolerance=0)
    paused, pauses = with_pauses("traffic-change", request)
    assert pauses >= 4
    assert paused["cost_after"] == approx(solve("traffic-change", request)["cost_after"])


def test_neither_a_budget_nor_a_lost_section_hides_the_cost():
    free = solve("traffic-change", TWICE | LINE | TERMS | {"plan_tolerance": 0})
    tight = solve("traffic-change", TWICE | LINE | TERMS | {"plan_tolerance": 0, "budget": 7000})
    assert tight["plans"][1]["given_up"] and ("cannot_hold", "budget") in codes(tight)
    assert (
        tight["cost_after"] == approx(free["cost_after"]) and "could not be held" not in tight["conclusion"]
    )
    assert "if the budget were enough" in tight["conclusion"]
    assert ("accuracy_not_reached", "plan_tolerance") not in codes(tight)
    sparse = solve("traffic-change", TWICE | LINE | TERMS | {"windows": ["3 months", "25 months"]})
    assert "could not be held" in sparse["conclusion"] and ("cannot_hold", "windows") in codes(sparse)


def test_a_better_track_leads_to_a_plan_with_it_as_a_remedy():
    result = solve("traffic-change", TWICE | LINE | TERMS | {"proposed": {"track": SOFT_PADS}})
    request = result["next"][1]["request"]
    assert request["remedies"] == [{"name": "proposed track", "rate_factor": result["energy_factor"]}]
    assert refusal("tamping-plan", request).field == "remedies.0.cost_per_length"
    request["remedies"][0]["cost_per_length"] = 5
    plan = solve("tamping-plan", request)
    assert plan["cost"] < result["cost_before"] and any(one["remedy"] for one in plan["sections"])
    assert result["extra_cost_per_year"]["low"] < 0 and result["extra_cost_per_year"]["high"] == 0
    assert (
        "the indicators give 0.6" in plan["verdict"]["text"]
        and "cannot see a change of track" in result["conclusion"]
    )
    stiff_and_still = {
        "preset": "dutch-ballasted",
        "support": {"ballast_damping": 2e4, "ballast_stiffness": 6e7},
    }
    for proposed in ({"track": stiff_and_still}, {"track": SOFT_PADS, "limit": "1.5 mm"}):
        doubtful = solve("traffic-change", TWICE | LINE | {"proposed": proposed})
        assert doubtful["rate_factor"] < 1 and len(doubtful["next"]) == 1


def test_a_pad_under_the_sleepers_against_a_third_layer():
    """There the pad is the second layer, on a slight mass, and the ballast with its damper is the third."""
    train = wheel(1e5, 30)
    result = solve("traffic-change", change([train], None) | {"proposed": {"pad_under_sleeper": "70 MN/m"}})
    layers = {"ballast_stiffness": 70e6, "ballast_damping": 0, "ballast_mass": 5}
    layers |= {"subgrade_stiffness": 50e6, "subgrade_damping": 55e3}
    old, new = passage(train), passage(train, {"preset": "dutch-ballasted", "support": layers})
    force = new["max_ballast_force"].mean() / old["max_ballast_force"].mean()
    assert result["force_factor"] == approx(force**3, rel=0.01)
    # A slow wheel's energy is c ∫ (Ḟ/k)² dt, and on a continuous foundation that goes as λ³, or the modulus to the ¾.
    slow = change([wheel(1e5, 8)], None, beam="euler") | {"proposed": {"pad_under_sleeper": "70 MN/m"}}
    softer = (1 / 1000 + 1 / 50) / (1 / 1000 + 1 / 50 + 1 / 70)
    assert solve("traffic-change", slow)["energy_factor"] == approx(softer**0.75, rel=0.01)


def test_two_tracks_each_carry_the_traffic_and_have_their_own_level():
    both = [one | {"track_id": track} for track in ("Up", "Down") for one in sections((1.3, 0.3))]
    smooth, rough = ({"chainage": X[:801], "level": level} for level in (LEVEL[:801], LEVEL[-801:]))
    request = change([wheel(6e4, 30)], [wheel(6e4, 60)], limit="1.8 mm", sections=both, **TERMS)
    levels = {"survey": rough | {"track_id": "down"}, "other_tracks": [smooth | {"track_id": "up"}]}
    result = solve("traffic-change", request | levels)
    for one, level in zip(result["sections"], (smooth, rough), strict=True):
        alone = solve(
            "traffic-change", change(request["traffic"], request["proposed"]["traffic"], survey=level)
        )
        assert factors(one) == approx(factors(alone), rel=1e-3)
    yearly = result["extra_cost_per_year"]["high"]
    assert yearly > 0 and result["extra_cost_per_passage"]["high"] == approx(yearly / (2 * 100 * 365.25))
    assert refusal("traffic-change", request | {"survey": rough}).field == "survey.track_id"


@pytest.mark.parametrize(
    ("proposed", "words"),
    [
        ({"traffic": [coaches(50.0, passages=85)]}, "harm or good"),
        ({"track": SOFT_PADS}, "by over half"),
        ({"traffic": [coaches(45.0, passages=110)]}, None),
        ({"traffic": [coaches(45.0, passages=99.7)]}, None),
    ],
)
def test_the_conclusion_says_whether_the_indicators_disagree(proposed, words):
    result = solve("traffic-change", TWICE | {"proposed": proposed})
    assert (
        (("indicators_disagree", "indicator") in codes(result))
        == result["indicators_disagree"]
        == bool(words)
    )
    assert (words or "broadly agree") in result["conclusion"]
    assert f"{min(factors(result)):.2f} to {max(factors(result)):.2f}" in result["conclusion"]


def test_a_track_without_damping_has_no_energy():
    bare = TWICE | {"track": "us-wood-ties"}
    assert refusal("traffic-change", bare).field == "track.support.damping"
    result = solve("traffic-change", bare | LINE | TERMS | {"indicator": "force"})
    assert (
        factors(result) == [None, 2, 2]
        and len(result["plans"]) == 3
        and "two indicators" in result["conclusion"]
    )


@pytest.mark.parametrize(
    ("more", "field", "words"),
    [
        (
            {"traffic": [{"wheels": [{"load": 1e5}], "speed": 30, "passages_per_day": 9}]},
            "traffic.0.wheels",
            "mass",
        ),
        ({"proposed": {"traffic": [coaches(2900.0)]}}, "proposed.traffic.0.speed", "must be"),
        ({"proposed": {"traffic": [coaches(count=300)]}}, "proposed.traffic.0.wheels", "max_wheels"),
        ({"survey": {"chainage": [0, 1, 2], "void": [0, 0, 0]}}, "survey", "no level"),
        ({"sections": LINE["sections"]}, "limit", "required"),
        ({"proposed": {"track": {"support": {"pad_stiffness": 8e7}}}}, "proposed.track", "preset"),
        (
            {"track": "us-wood-ties", "proposed": {"pad_under_sleeper": 7e7}},
            "proposed.pad_under_sleeper",
            "ballast",
        ),
        (LINE | TERMS | {"windows": [0], "horizon": 0}, "horizon", "after now"),
        (
            LINE | TERMS | {"committed": [{"start": 0, "end": 200, "window": 20}]},
            "committed.0.window",
            "from 0",
        ),
    ],
)
def test_refusals_name_the_field(more, field, words):
    error = refusal("traffic-change", TWICE | more)
    assert error.field == field and words in error.message


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        (TERMS, ("unused_input", "costs")),
        (LINE | {"assets": [{"type": "slab", "start": 0, "end": 400}]}, ("outside_range", "assets")),
        (LINE | {"windows": TERMS["windows"]}, ("no_value", "costs")),
        (LINE | TERMS | {"shift_length": None}, ("assumed_shift", "shift_length")),
        (LINE | TERMS | {"windows": ["3 months"], "horizon": "1 year"}, ("short_horizon", "horizon")),
        (LINE | TERMS | {"horizon": "5 years"}, ("few_works", "sections")),
        (LINE | {"proposed": {"traffic": [coaches(55.0)]}}, ("no_value", "proposed.limit")),
        ({"speeds": [{"start": 0, "end": 500, "speed": "60 km/h"}]}, ("one_speed", "speeds")),
        ({"proposed": {"traffic": [coaches(passages=1000)]}}, ("outside_range", "proposed")),
        ({"proposed": {"traffic": [coaches(140.0)]}}, ("soil_waves", "proposed.traffic.0.speed")),
        (
            {"sections": sections((1, 0.1), parameter="alignment", limit="1.5 mm")},
            ("outside_range", "sections"),
        ),
        (
            {"survey": {"chainage": X[:99], "level": LEVEL[:99], "void": 0 * X[:99]}},
            ("unused_input", "survey.void"),
        ),
    ],
)
def test_what_is_assumed_or_idle_is_said(more, warning):
    assert warning in codes(solve("traffic-change", TWICE | more))


def test_a_cost_that_rests_on_few_works_says_so_in_the_conclusion():
    brief = {"windows": ["3 months"], "horizon": "1 year", "proposed": {"traffic": [coaches(passages=102)]}}
    result = solve("traffic-change", TWICE | LINE | TERMS | brief)
    assert (
        result["cost_is_rough"]
        and "The plans cost the same, but that rests on too few works" in result["conclusion"]
    )
    assert "cover 1 year," in str(result["warnings"]) and "They are equal" in result["conclusion"]


def test_the_cycle_leaves_out_a_slab_and_counts_what_tamping_cannot_hold():
    slab = solve("traffic-change", TWICE | LINE | {"assets": [{"type": "slab", "start": 0, "end": 400}]})
    rest = solve("traffic-change", TWICE | LINE | {"sections": LINE["sections"][2:]})
    assert slab["tamping_cycle"] == approx(rest["tamping_cycle"])
    hopeless = solve("traffic-change", TWICE | LINE | {"proposed": {"limit": "0.1 mm"}})
    assert hopeless["new_tamping_cycle"] == approx(YEAR / 4)


def test_a_proposed_limit_says_that_it_holds_at_every_speed():
    facts = {"limit": None, "limits": "trafikverket", "speed": "160 km/h", "proposed": {"limit": "1.5 mm"}}
    facts["speeds"] = [{"start": 0, "end": 400, "speed": "40 km/h"}]
    result = solve("traffic-change", TWICE | LINE | TERMS | facts)
    assert ("outside_range", "proposed.limit") in codes(result) and "unused_input" not in dict(codes(result))
    assert "The limit would change too" in result["conclusion"]


def test_the_proposal_is_told_and_a_train_keeps_its_name():
    request = change([coaches(), wagons(22.5)], [wagons(25), coaches(count=2) | {"name": "Local"}])
    result = solve("traffic-change", request | {"proposed": request["proposed"] | {"track": SOFT_PADS}})
    assert [one["name"] for one in result["trains"]] == ["Train 1", "Train 2", "Train 2", "Local"]
    assert dict(summarise(ANALYSES["traffic-change"], result))["Proposal"] == (
        "Local added; Train 1 withdrawn; Train 2, axles of 25 t in place of 22.5 t; changed: support, pad stiffness"
    )


@pytest.mark.parametrize(
    ("more", "count"), [({"horizon": "5 years"}, 10), ({"horizon": "1 month"}, 1), ({}, 6)]
)
def test_the_next_plan_keeps_a_horizon_that_came_without_windows(more, count):
    order = {"committed": [{"start": 0, "end": 200, "window": "2025-05-01"}]}
    asked = solve("traffic-change", TWICE | LINE | more | order)["next"][0]["request"]
    assert len(asked["windows"]) == count and max(asked["windows"]) < asked["horizon"]
    assert ("horizon" in asked["about"]["example_values"]) == (not more)
    assert refusal("tamping-plan", asked | {"costs": TERMS["costs"]}).field == "date"


def test_trains_that_give_way_on_a_level_end_the_same():
    request = change([wheel(6e4, 30)], [wheel(6e4, 60)], survey={"chainage": X[:2000], "level": LEVEL[:2000]})
    paused, pauses = with_pauses("traffic-change", request)
    assert pauses > 2 and factors(paused) == factors(solve("traffic-change", request))


def test_its_factors_can_be_swept():
    base = change([wagons(22.5)], [wagons(22.5)])
    axes = {
        "proposed__traffic__0__speed": [25.0, 30.0],
        "proposed__traffic__0__wheels__vehicle__axle_load": ["22.5 t", "25 t"],
    }
    found = solve("sweep", sweep("traffic-change", base, ["rule_factor"], **axes))["outputs"]["rule_factor"]
    assert np.asarray(found) == approx(np.outer([1, 1.2**0.64], [1, (25 / 22.5) ** 0.49]))


def test_a_result_without_sections_cannot_be_cut():
    analysis = ANALYSES["traffic-change"]
    with pytest.raises(Refusal, match="has no sections"):
        cut(analysis.result.model_validate(solve("traffic-change", TWICE)), analysis.along, 0, 100)


def test_a_study_of_todays_track_makes_up_no_change_in_the_proposals_copy():
    base = change([coaches()], [coaches()])
    base["proposed"]["track"] = base["track"]
    varied = {"track__support__ballast_stiffness": [25e6, 1e8], "traffic__0__speed": [30.0]}
    found = solve("sweep", sweep("traffic-change", base, ["force_factor"], **varied))
    assert np.ravel(found["outputs"]["force_factor"]) == approx([1, 1])
    base["proposed"]["traffic"] = [coaches(speed=50.0)]
    assert with_settings(base, [("traffic.0.speed", 30.0)])["proposed"] == base["proposed"]

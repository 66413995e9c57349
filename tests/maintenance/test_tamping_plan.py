"""Plans against every plan tried in turn, and against a replay that shares no code with them."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

from permway_client import run
from tests import plans
from tests.plans import REMEDIES, YEAR, line
from tests.solving import codes, refusal, solve, sweep, with_pauses
from tests.stack import ROOT, example


def planned(request):
    """The result, once its replay agrees with it."""
    result = solve("tamping-plan", request)
    schedules = plans.schedules_of(request, result)
    lost = [
        s["start"]
        for s, own in zip(request["sections"], schedules, strict=True)
        if not plans.holds(request, s, own)
    ]
    assert lost == [one["start"] for one in result["cannot_hold"]]
    assert (
        result["cost"]
        == approx(plans.cost(request, schedules))
        == sum(work["cost"] for work in result["works"])
    )
    assert result["lower_bound"] == approx(result["cost"] * (1 - result["gap"])) and result["gap"] >= 0
    assert all(plans.spaced(request, own) for own in schedules)
    assert all(sum(work not in (None, "tamping") for work in own) <= 1 for own in schedules)
    return result


def tiny(seed):
    """From seed 40 on, sections often cannot be held."""
    rng = np.random.default_rng(seed)
    request = line(
        seed, 3, 3, 0.5e-3 if seed < 40 else 0.9e-3, tolerance=0, discount_rate=rng.choice([0, 0.1])
    )
    request["shift_length"], request["costs"]["per_setup"] = (
        rng.choice([200, 300, 500.0]),
        rng.choice([300, 3000.0]),
    )
    request["tamping"] = {"rate_factor": rng.choice([0.9, 1, 1, 1.3])}
    request["sections"][rng.integers(3)]["end"] -= rng.choice([0, 0, 70])
    for section in request["sections"]:
        section["level_deviation"] = min(section["level_deviation"], 1.8e-3 - section["rate"] * YEAR / 4)
    return (
        request
        | ({"remedies": REMEDIES[:1]} if seed % 2 else {})
        | ({"max_shifts": 1} if seed % 3 == 0 else {})
    )


@pytest.mark.parametrize("seed", range(64))
def test_no_plan_of_a_tiny_line_holds_more_or_costs_less(seed):
    request = tiny(seed)
    works = [None, "tamping", *(one["name"] for one in request.get("remedies", ()))]
    every = [own for own in itertools.product(works, repeat=3) if own.count("pads") <= 1]
    holding = [
        [own for own in every if plans.holds(request, section, own)] for section in request["sections"]
    ]
    idle = (None,) * 3
    outcomes = (
        (sum(lost for lost, _ in choice), plans.cost(request, [own for _, own in choice]))
        for choice in itertools.product(*([(0, own) for own in some] + [(1, idle)] for some in holding))
    )
    count, least = min(outcome for outcome in outcomes if outcome[1] < math.inf)
    result = planned(request)
    assert result["sections_not_held"] == count
    schedules = plans.schedules_of(request, result)
    lost = [tuple(own) not in some for own, some in zip(schedules, holding, strict=True)]
    if result["lower_bound"] == approx(result["cost"]):
        # With what is done for the lost sections as it is, the others cannot be held for less.
        choices = ([own] if gone else some for gone, own, some in zip(lost, schedules, holding, strict=True))
        assert result["cost"] == approx(
            min(plans.cost(request, choice) for choice in itertools.product(*choices))
        )
    else:
        # It is the cheapest plan without the lost sections, which then get what room is left in the shifts.
        held = [idle if gone else own for gone, own in zip(lost, schedules, strict=True)]
        assert count and plans.cost(request, held) == approx(least)
        # Where tamping raises the rate, the bound allows for lengths that are joined across lost sections.
        assert result["lower_bound"] == approx(least) or request["tamping"]["rate_factor"] > 1
    for section, own in itertools.compress(zip(request["sections"], schedules, strict=True), lost):
        for window in np.flatnonzero(own):
            without = [None if at == window else work for at, work in enumerate(own)]
            assert plans.excess(request, section, without) > plans.excess(request, section, own)


@pytest.mark.parametrize(
    "more", [{}, {"remedies": REMEDIES, "discount_rate": 0.05}, {"tamping": {"rate_factor": 1.15}}]
)
def test_a_line_is_planned_within_its_tolerance_and_beats_tamping_when_due(more):
    result = planned(request := line(1, 60, 6, **more))
    assert result["lower_bound"] >= 0.99 * result["cost"] and "accuracy_not_reached" not in dict(
        codes(result)
    )
    due = [[None] * 6 for _ in request["sections"]]
    for section, own in zip(request["sections"], due, strict=True):
        for window, time in enumerate([*request["windows"][1:], request["horizon"]]):
            so_far = request | {"windows": request["windows"][: window + 1], "horizon": time}
            own[window] = None if plans.holds(so_far, section, own[: window + 1]) else "tamping"
    assert result["cost"] < result["when_due_cost"] == approx(plans.cost(request, due))


@pytest.mark.parametrize("seed", range(3))
def test_more_shifts_or_a_looser_limit_never_cost_more(seed):
    base = line(seed, 16, 5, 0.22e-3, tolerance=0, shift_length=600.0, limit=1.95e-3)
    for axis in ({"max_shifts": [1, 2, 3, 9]}, {"limit": [1.95e-3, 2.1e-3, 2.3e-3]}):
        found = solve("sweep", sweep("tamping-plan", base, ["sections_not_held", "cost"], **axis))["outputs"]
        outcomes = list(zip(found["sections_not_held"], np.round(found["cost"], 3), strict=True))
        assert outcomes == sorted(outcomes, reverse=True) and outcomes[-1][0] == 0
        assert outcomes[0] > outcomes[-1]


def test_awkward_sections_are_planned_and_none_is_hidden():
    request = line(2, 6, 4, 0.01e-3, tolerance=0)
    sections = request["sections"]
    sections[0] |= {"level_deviation": 2e-3}
    sections[2] |= {"rate": -1e-4 / YEAR}
    sections[3] |= {"level_deviation": 1e-3, "rate": 2.6e-3 / YEAR, "start": 650.0}
    sections[5] |= {"level_deviation": 1.8e-3, "rate": 0.4e-3 / YEAR}
    result = planned(request | {"date": "2025-01-01"})
    assert [(one["start"], one["date"], one["held_after_first_window"]) for one in result["cannot_hold"]] == [
        (0, "2025-01-01", True),
        (650, "2025-08-08", False),  # after 91.3 days, 1.65 mm is tamped to 0.941 mm, which lasts 127.6 more
        (1000, "2025-02-16", True),
    ]
    assert plans.schedules_of(request, result)[3] == ["tamping"] * 4
    assert {"cannot_hold", "negative_rate"} == set(dict(codes(result)))
    assert planned(request | {"remedies": REMEDIES})["sections"][3]["remedy"] is not None


def test_too_few_shifts_are_used_to_the_full():
    request = line(3, 30, 4, 0.5e-3, max_shifts=1, shift_length=600.0)
    result = planned(request)
    assert result["when_due_cost"] is None and ("cannot_hold", "max_shifts") in codes(result)
    assert [one["length"] for one in result["windows"]] == [600] * 4
    assert planned(request | {"max_shifts": 0})["works"] == []


def test_when_time_runs_out_the_best_so_far_comes_with_its_gap():
    result = planned(line(4, 150, 12, time_limit=0.001))
    assert ("accuracy_not_reached", "time_limit") in codes(result) and result["cost"] <= result[
        "when_due_cost"
    ]
    assert result["gap"] == approx(1 - result["lower_bound"] / result["cost"])


def test_a_plan_that_gives_way_goes_on_to_the_same_cost(monkeypatch):
    monkeypatch.setattr("permway_analyses.maintenance.plan_search._FIRST_TURN", 0.001)
    paused, pauses = with_pauses("tamping-plan", request := line(5, 30, 6, tolerance=0))
    assert pauses and paused["cost"] == approx(planned(request)["cost"])


def test_the_cautious_end_of_each_rate_can_be_planned_on():
    request = line(6, 8, 4, tolerance=0)
    high = request | {"sections": [one | {"rate": 2 * one["rate"]} for one in request["sections"]]}
    both = request | {"sections": [one | {"rate_high": 2 * one["rate"]} for one in request["sections"]]}
    assert (
        solve("tamping-plan", both | {"cautious": True})["cost"]
        == planned(high)["cost"]
        > planned(both)["cost"]
    )


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_forecasts_own_table_is_taken_as_a_file(ending, tmp_path):
    forecast = run(
        "degradation", example("degradation", "upload"), survey=ROOT / "examples/degradation/deviations.csv"
    )
    forecast.save(path := tmp_path / f"sections.{ending}")
    options = example("tamping-plan", "upload")
    filed, led = (
        run("tamping-plan", options, survey=path),
        run("tamping-plan", forecast["next"][0]["request"] | options),
    )
    assert filed["cost"] == approx(led["cost"]) and led["works"][0]["start_as_written"].endswith(" km")


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"costs": None}, "costs"),
        ({"limit": None}, "limit"),
        ({"windows": ["1 year", "6 months"]}, "windows.1"),
        ({"windows": [0.5, 1]}, "windows.0"),
        ({"windows": ["2026-04-01"]}, "date"),
        ({"windows": ["2024-04-01"], "date": "2025-01-01"}, "windows.0"),
        ({"horizon": "1 month"}, "horizon"),
        ({"cautious": True}, "cautious"),
        ({"sections": line(0, 1, 1)["sections"] * 2}, "sections.1.start"),
        ({"sections": [{"start": 0, "end": 200, "level_deviation": 1e-3, "rate": 0.2}]}, "sections.0.rate"),
        ({"remedies": REMEDIES[:1] * 2}, "remedies"),
    ],
)
def test_bad_input_names_its_field(change, field):
    assert refusal("tamping-plan", line(0, 3, 3) | change).field == field

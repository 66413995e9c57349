"""Plans with assets, defects, two tracks, orders and a budget, against every plan in turn and against a replay."""

import itertools

import numpy as np
import pytest
from pytest import approx

from permway_models.problems import Refusal
from tests import plans
from tests.independent import buildable, every_plan
from tests.plans import REMEDIES, YEAR, line, real_line
from tests.solving import codes, solve, sweep, with_pauses

RULES = ("assets", "defects", "tracks", "shifts", "orders", "budget")


def replayed(request):
    """The result, once a replay has confirmed its rules, its limits and its cost."""
    result = solve("tamping-plan", request)
    schedules, spots = buildable.plan_in(request, result["works"])
    assert buildable.keeps_rules(request, schedules)
    assert (
        result["cost"]
        == approx(buildable.cost(request, schedules, spots))
        == sum(one["cost"] for one in result["works"])
    )
    spent = buildable.by_year(request, buildable.spending(request, schedules, spots))
    assert [one["spend"] for one in result["years"]] == approx(spent)
    rows, defects = zip(request["sections"], schedules, strict=True), request.get("defects", ())
    lost = [
        (one.get("track_id"), one["start"])
        for one, own in rows
        if not plans.holds(buildable.bare(request), one, own)
    ]
    assert lost == [(one["track_id"], one["start"]) for one in result["cannot_hold"]]
    left = [
        at
        for at in buildable.untamped(request, schedules)
        if spots.get(at) != buildable.last_window(request, defects[at])
    ]
    assert sorted(defects[at]["chainage"] for at in left) == sorted(
        one["chainage"] for one in result["defects"] if not one["held"]
    )
    assert result["verdict"]["state"] == ("fails" if lost or left else "clear")
    for window in result["windows"]:
        own = [one for one in result["work_list"] if one["window"] == window["window"] and one["shift"]]
        metres = np.bincount([one["shift"] for one in own], [one["length"] for one in own], 1)[1:]
        assert len(metres) == window["shifts"] and sum(metres) == approx(window["length"])
        assert all(0 < one <= request["shift_length"] + 0.01 for one in metres)
    assert all(one["why"] for one in result["work_list"])
    return result


def tiny(seed, rules):
    rng = np.random.default_rng([seed, len(rules)])
    count = 3 if seed % 4 == 3 else 4
    request = line(
        seed, count, 3, rng.choice([0.25e-3, 0.5e-3]), tolerance=0, discount_rate=rng.choice([0, 0.1])
    )
    sections, costs, times = request["sections"], request["costs"], request["windows"]
    for one in sections:
        one["rate"] = min(one["rate"], 1e-3 / YEAR)
        one["level_deviation"] = min(one["level_deviation"], 1.8e-3 - one["rate"] * YEAR / 4)
    costs["per_setup"] = rng.choice([300, 3000.0])
    request |= {
        "shift_length": rng.choice([300, 500.0]),
        "tamping": {"rate_factor": rng.choice([0.9, 1, 1, 1.2])},
    }
    request |= {"min_interval": rng.choice([0.25, 0.25, 0.75]) * YEAR} | (
        {"remedies": REMEDIES[:1]} if count == 3 else {}
    )
    if "tracks" in rules:
        for at, one in enumerate(sections):
            one |= (
                {"track_id": "up"}
                if at < 2
                else {
                    "track_id": "down",
                    "start": one["start"] - 400 * (seed % 2),
                    "end": one["end"] - 400 * (seed % 2),
                }
            )
    if "assets" in rules:
        slab, whole = rng.choice([20, 150, 200, 360, 470.0]), rng.choice([180, 180, 380, 50.0])
        request["assets"] = [
            {"type": "bridge", "ballasted": False, "start": slab, "end": slab + rng.choice([50, 80])},
            {"type": str(rng.choice(buildable.WHOLE)), "start": whole, "end": whole + rng.choice([40, 240])},
        ]
        costs["per_asset"] = {"switch": 4000, "level_crossing": 2500}
    if "defects" in rules:
        request["defects"] = [
            {"chainage": one["start"] + 33.5 + at, "due": rng.uniform(0.3, 1.7) * YEAR}
            | {name: one[name] for name in {"track_id"} & set(one)}
            for at, one in enumerate(rng.choice(sections, 2))
        ]
        costs |= {"per_spot": rng.choice([500, 2200, 20_000.0])} if seed % 3 else {}
    if "shifts" in rules:
        request["windows"] = [
            {"when": time, "max_shifts": int(most)}
            for time, most in zip(times, rng.choice([0, 1, 1, 2], 3), strict=True)
        ]
    if "orders" in rules:
        one = rng.choice(sections)
        request["committed"] = [
            {name: one[name] for name in {"start", "end", "track_id"} & set(one)}
            | {"window": int(rng.integers(3))}
        ]
    if "budget" in rules:
        request["budget"] = (
            rng.choice([0, 10_000, 12_500, 15_000, 25_000.0], 2).tolist()
            if seed % 2
            else rng.choice([11_000, 14_000, 24_000.0])
        )
    return request


def can_all_be_held(request):
    """Each section by itself, in the windows that it has, and each defect by some work."""
    plain, open_windows = (
        buildable.bare(request),
        [not isinstance(one, dict) or one["max_shifts"] for one in request["windows"]],
    )
    ordered = [
        own
        for own in itertools.product(
            every_plan.schedules(plain | {"remedies": []}), repeat=len(request["sections"])
        )
        if buildable.keeps_rules(request, own)
        and all(is_open or not work for one in own for work, is_open in zip(one, open_windows, strict=True))
    ]
    sections = all(
        any(plans.holds(plain, one, own[row]) for own in ordered)
        for row, one in enumerate(request["sections"])
    )
    tamped = all(
        any(at not in buildable.untamped(request, own) for own in ordered)
        for at in range(len(request.get("defects", ())))
    )
    return sections and (tamped or "per_spot" in request["costs"])


@pytest.mark.parametrize(
    ("rules", "seed"),
    [
        *itertools.product([(one,) for one in RULES], range(8)),
        *itertools.product([RULES, RULES[:3], ("assets", "defects", "budget")], range(16)),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, tuple) else str(value),
)
def test_no_plan_of_a_tiny_line_holds_more_or_costs_less(rules, seed):
    request = tiny(seed, rules)
    if (best := buildable.best(request)) is None:
        with pytest.raises(Refusal, match="the work on"):
            solve("tamping-plan", request)
        return
    result = replayed(request)
    assert result["sections_not_held"] + result["defects_not_held"] == best[0]
    assert result["cost"] >= best[1] - 1e-3
    if not best[0]:
        assert result["cost"] == approx(best[1]) == result["lower_bound"]
    elif can_all_be_held(request):
        # What is given up then gets the room that is left, which is in the cost alone.
        assert result["lower_bound"] == approx(best[1], abs=1e-3)
    if result["when_due_cost"] is not None:
        assert result["cost"] <= result["when_due_cost"] + 1e-3


@pytest.mark.parametrize(
    "more", [{}, {"budget": 30_000.0}, {"budget": 16_000.0}, {"max_shifts": 1, "remedies": REMEDIES}]
)
def test_a_replay_confirms_the_plan_of_a_real_line(more):
    result = replayed(real_line(1, 40, 6, 10, 6, **more))
    assert result["gap"] <= 0.01 or result["verdict"]["state"] == "fails"


@pytest.mark.parametrize("seed", range(3))
def test_more_money_or_more_shifts_never_give_a_worse_plan(seed):
    base = real_line(seed, 14, 4, 4, 3, tolerance=0, shift_length=600.0, limit=1.8e-3, budget=1e6)
    base["windows"][0] = {"when": base["windows"][0], "max_shifts": 9}
    outputs = ["sections_not_held", "defects_not_held", "lower_bound"]
    for axis in ({"budget": [0, 12_000, 16_000, 25_000, 1e6]}, {"windows.0.max_shifts": [1, 2, 3, 9]}):
        lost, left, cost = map(
            solve("sweep", sweep("tamping-plan", base, outputs, **axis))["outputs"].get, outputs
        )
        outcomes = list(zip(np.add(lost, left), np.round(cost, 3), strict=True))
        assert outcomes == sorted(outcomes, reverse=True)
        assert "budget" not in axis or outcomes[0][0] > outcomes[-1][0]


def test_a_budget_that_is_too_small_says_what_holding_all_would_cost():
    free = real_line(2, 20, 4, 4, 3, tolerance=0)
    result, full = replayed(free | {"budget": 11_000.0}), replayed(free)
    assert full["verdict"]["state"] == "clear" and full["cost_to_hold_all"] is None
    assert (
        result["cost_to_hold_all"]
        == approx(full["cost"])
        == sum(one["spend_to_hold_all"] for one in result["years"])
    )
    assert ("cannot_hold", "budget") in codes(result) and result["when_due_cost"] is None
    for one in result["cannot_hold"]:
        given = next(own for own in free["sections"] if own["start"] == one["start"])
        assert one["reason"] == "the budget is too small"
        assert one["time"] >= (1.85e-3 - given["level_deviation"]) / given["rate"] - 1
    few = replayed(free | {"budget": 1e6, "max_shifts": 1, "shift_length": 200.0})
    assert {one["reason"] for one in few["cannot_hold"]} == {"there are too few shifts"}
    assert max(one["shifts_to_hold_all"] for one in few["windows"]) > 1


def test_a_plan_with_a_budget_that_gives_way_goes_on_to_the_same_answer(monkeypatch):
    monkeypatch.setattr("permway_analyses.maintenance.plan_search._FIRST_TURN", 0.001)
    paused, pauses = with_pauses(
        "tamping-plan", request := real_line(2, 20, 4, 4, 3, tolerance=0, budget=11_000.0)
    )
    names = ("lower_bound", "cost_to_hold_all")
    assert pauses and [paused[name] for name in names] == approx([replayed(request)[name] for name in names])


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_along_the_line_is_never_above_the_best_plan(seed, monkeypatch):
    """With shifts that cost nothing, and as HiGHS finds that plan without it."""
    request = real_line(
        seed, 24, 8, 4, 2, remedies=REMEDIES[: seed % 2], tolerance=0, discount_rate=0.03 * (seed % 3)
    )
    request["costs"] |= {"per_shift": 0, "per_setup": 3000.0}
    rises, module = [], "permway.maintenance.plan.column_generation"
    monkeypatch.setattr(f"{module}.rise_of_bound", lambda *_: 0)
    least = solve("tamping-plan", request)
    monkeypatch.undo()
    monkeypatch.setattr(
        f"{module}.ColumnGeneration._prove", lambda self, bound: rises.append(bound * self.search.scale)
    )
    monkeypatch.setattr(f"{module}.ColumnGeneration._widen", lambda *_: False)
    monkeypatch.setattr(f"{module}._ROUNDS", [(1, 8), (1, 64), (1, 4096)][seed % 3 :])
    solve("tamping-plan", request)
    assert least["gap"] < 1e-6 and 0.97 * least["cost"] < max(rises) <= least["cost"] * (1 + 1e-6)

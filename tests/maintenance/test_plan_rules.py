"""The rules of a plan: wear since the readings, the interval, the floor, the bound, and tamping when due."""

import math
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest
from pytest import approx

from permway_analyses.maintenance.tamping_plan import headline
from permway_client import run
from permway_models.maintenance.plan_result import TampingPlanResult
from tests import plans
from tests.independent import every_plan
from tests.maintenance.test_tamping_plan import planned
from tests.plans import REMEDIES, YEAR, line
from tests.solving import codes, refusal, solve

DAY = 86400
TAMPING = 200 * 5 + 800 + 9000
CLEANING = [{"name": "cleaning", "cost_per_length": 250, "rate_factor": 0.3}]
OPTIONS = {
    "limit": "1.85 mm",
    "costs": {"per_length": 5, "per_setup": 800, "per_shift": 9000},
    "shift_length": 1200,
    "date": "2026-01-01",
    "windows": ["2026-03-01", "2026-09-01"],
    "horizon": "2027-03-01",
}
WEEKLY = {"windows": ["2026-03-01", "2026-03-08", "2026-03-15"], "horizon": "2028-12-01"}


def section(deviation, rate, number=0, **more):
    """In mm and mm a year."""
    ends = {"start": 200 * number, "end": 200 * number + 200}
    return ends | {"level_deviation": f"{deviation} mm", "rate": f"{rate} mm/year"} | more


def one(deviation, rate, **more):
    return solve("tamping-plan", OPTIONS | {"sections": [section(deviation, rate)]} | more)


def now(result):
    return [1e3 * own["level_deviation"] for own in result["sections"]]


def dates(result):
    return [work["date"] for work in result["works"]]


def said(result, row):
    return dict(headline(TampingPlanResult.model_validate(result)))[row]


def test_wear_goes_on_from_the_readings_to_the_date():
    result = one(1.5, 0.3, readings_date="2024-01-01")
    assert now(result) == approx([1.5 + 0.3 * 731 / 365.25]) and result["readings_date"] == "2024-01-01"
    assert [own["reason"] for own in result["cannot_hold"]] == ["it is past its limit already"]
    assert now(one(1.5, 0.3)) == approx([1.5]) == now(one(1.5, -0.3, readings_date="2024-01-01"))


def test_each_section_grows_from_its_own_date_at_the_rate_that_is_planned_on():
    sections = [section(1, 0.1, 1, readings_date="2025-12-01"), section(1, 0.1, rate_high="0.2 mm/year")]
    result = one(0, 0, sections=sections, readings_date="2025-01-01", cautious=True)
    assert now(result) == approx([1 + 0.2 * 365 / 365.25, 1 + 0.1 * 31 / 365.25])
    assert result["readings_date"] == "2025-12-01"


def test_without_a_date_the_plan_starts_from_the_readings_and_says_so():
    result = one(1, 0.1, date=None, readings_date="2025-03-01")
    assert result["date"] == "2025-03-01" and codes(result) == [("no_value", "date")]
    assert result["sections"][0]["reached"][0] == approx(1e-3 + 1e-4 * 365 / 365.25)


@pytest.mark.parametrize(
    ("heading", "day", "ending"),
    [
        ("readings_date", "2025-01-01", "csv"),
        ("Date", "01.01.2025", "csv"),
        ("Survey date", date(2025, 1, 1), "xlsx"),
    ],
)
def test_a_table_keeps_the_date_of_its_readings(heading, day, ending, tmp_path):
    rows = [
        ["start (m)", "end (m)", "deviation (mm)", "rate (mm/year)", "due date", heading],
        [0, 200, 1.2, 0.2, "2028-04-01", day],
        [200, 400, 1.1, 0.2, "2028-10-01", ""],
    ]
    path = tmp_path / f"sections.{ending}"
    if ending == "csv":
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    result = run("tamping-plan", OPTIONS | {"readings_date": "2025-12-01"}, survey=path)
    assert now(result) == approx([1.2 + 0.2 * 365 / 365.25, 1.1 + 0.2 * 31 / 365.25])


BEFORE = 1.5 + 0.3 * 181 / 365.25  # from 1 January to 1 July
AFTER, SINCE = 0.062 + 0.533 * BEFORE, 0.3 * 184 / 365.25


@pytest.mark.parametrize(
    ("works", "expected"),
    [
        ([(0, 200, "2025-07-01")], AFTER + SINCE),
        ([(-50, 120, "2025-07-01"), (80, 300, "2025-07-01")], AFTER + SINCE),
        ([(100, 300, "2025-07-01")], math.sqrt((BEFORE**2 + AFTER**2) / 2) + SINCE),
        ([(0, 200, "2025-01-01")], BEFORE + SINCE),
        ([(0, 200, "2026-01-02")], BEFORE + SINCE),
        ([(200, 400, "2025-07-01")], BEFORE + SINCE),
    ],
)
def test_a_work_since_the_readings_lowers_what_it_covers_and_any_other_is_warned_of(works, expected):
    works = [{"start": start, "end": end, "date": day} for start, end, day in works]
    result = one(1.5, 0.3, readings_date="2025-01-01", works=works)
    assert now(result) == approx([expected])
    warned = any(field.startswith("works") for _, field in codes(result))
    assert warned == (expected == BEFORE + SINCE)


def test_the_interval_runs_from_a_work_that_was_done():
    """It passes 1.85 mm in June, so it needs the window in March."""
    work = {"start": 0, "end": 200, "date": "2025-12-02"}
    blocked = one(1.7, 0.3, works=[work])
    assert dates(blocked) == ["2026-09-01"] and codes(blocked) == [("cannot_hold", "min_interval")]
    for other in ({"date": "2025-12-01"}, {"end": 20}):
        assert dates(one(1.7, 0.3, works=[work | other])) == ["2026-03-01"]


def test_a_section_is_not_worked_again_a_week_later():
    """One tamping leaves 0.97 mm, which grows by 1.3 mm. Three leave 0.38 mm, and two 0.58 mm."""
    assert one(1.6, 0.48, **WEEKLY, min_interval=0)["cost"] == 3 * TAMPING
    assert [work["work"] for work in one(1.6, 0.48, **WEEKLY, remedies=CLEANING)["works"]] == ["cleaning"]
    lost = one(1.6, 0.48, **WEEKLY)
    assert dates(lost) == ["2026-03-15"] and codes(lost) == [("cannot_hold", "min_interval")]
    assert lost["when_due_cost"] == lost["cost"] == TAMPING


@pytest.mark.parametrize(
    ("second", "interval", "count"),
    [("2026-05-01", "3 months", 2), ("2026-04-30", "3 months", 1), ("2026-05-01", "90 days", 1)],
)
def test_months_go_by_the_calendar(second, interval, count):
    assert len(one(1.7, 1.4, windows=["2026-02-01", second], min_interval=interval)["works"]) == count


def test_tamping_gains_nothing_below_its_floor():
    (own,) = one(1.7, 0.3, tamping={"floor": "1.2 mm"})["sections"]
    assert (own["left"][0], own["reached"][-1]) == approx((1.2e-3, 1.2e-3 + 0.3e-3 * 365 / 365.25))
    futile = one(1.7, 0.3, tamping={"floor": "2.1 mm"})
    assert (futile["cost"], futile["when_due_cost"]) == (0, 0)
    assert codes(futile) == [("cannot_hold", "tamping.floor")]


def crowded(seed):
    """Three sections, with windows that are often too near each other or the last work."""
    rng = np.random.default_rng(seed)
    days = np.cumsum(rng.choice([10, 45, 100, 200], 3 if seed % 2 else 4)).tolist()
    request = line(seed, 3, 1, rng.choice([0.4e-3, 0.7e-3]), tolerance=rng.choice([0, 0, 0.2]))
    for own in request["sections"]:
        own["level_deviation"] = min(own["level_deviation"], 1.8e-3 - own["rate"] * days[0] * DAY)
        own["level_deviation"] = max(own["level_deviation"], 0.3e-3)
    request["costs"]["per_setup"], worked = rng.choice([300, 6000.0]), int(rng.integers(3))
    request |= {
        "date": "2026-01-01",
        "windows": [day * DAY * 1.0 for day in days],
        "horizon": (days[-1] + rng.choice([100.0, 400])) * DAY,
        "min_interval": rng.choice([0, 30, 60, 150]) * DAY * 1.0,
        "shift_length": rng.choice([200, 400, 600.0]),
        "discount_rate": rng.choice([0, 0.1]),
        "tamping": {"rate_factor": rng.choice([0.9, 1, 1, 1.3]), "floor": rng.choice([0, 0.9e-3])},
        "works": [
            {"start": 200 * worked, "end": 200 * worked + 200, "date": str(date(2026, 1, 1) - timedelta(25))}
        ],
    }
    if seed % 2:
        request["remedies"] = [REMEDIES[0] | {"cost_per_length": rng.choice([3, 25.0])}]
    lasts = [-25 * DAY if row == worked else -math.inf for row in range(3)]
    return request | ({"max_shifts": 1} if seed % 3 == 0 else {}), lasts


@pytest.mark.parametrize("seed", range(90))
def test_no_plan_that_keeps_the_interval_holds_more_or_lies_below_the_bound(seed):
    request, lasts = crowded(seed)
    result = planned(request)
    ours, choices = (
        plans.schedules_of(request, result),
        [every_plan.schedules(request, last) for last in lasts],
    )
    assert all(tuple(own) in some for own, some in zip(ours, choices, strict=True))
    fewest = min(every_plan.least_costs(request, choices))
    assert result["sections_not_held"] == fewest
    for row, own in enumerate(request["sections"]):
        if not any(plans.holds(request, own, other) for other in choices[row]):
            choices[row] = [ours[row]]
    least = every_plan.least_costs(request, choices)[fewest]
    assert result["lower_bound"] <= least + 1e-3
    assert result["gap"] <= request["tolerance"] + 1e-6 or ("accuracy_not_reached", "max_shifts") in codes(
        result
    )
    if result["when_due_cost"] is not None:
        assert result["cost"] <= result["when_due_cost"] + 1e-3


def test_a_long_line_with_near_windows_keeps_the_interval_and_beats_tamping_when_due():
    windows = [(0.25 + half / 2 + week / 52) * YEAR for half in range(4) for week in range(2)]
    result = planned(line(1, 40, 4, 0.3e-3, tolerance=0.03) | {"windows": windows})
    assert result["gap"] <= 0.03 and result["cost"] < result["when_due_cost"]


def test_work_on_sections_that_are_given_up_is_in_the_gap():
    """Both need the window in March, which has room for one. The other is tamped in September, too late."""
    result = one(0, 0, sections=[section(1.7, 0.3), section(1.7, 0.3, 1)], shift_length=200, max_shifts=1)
    assert (result["cost"], result["lower_bound"], result["gap"]) == approx((2 * TAMPING, TAMPING, 0.5))
    assert ("accuracy_not_reached", "max_shifts") in codes(result)


def test_a_search_that_proves_no_bound_says_so(monkeypatch):
    monkeypatch.setattr("permway.maintenance.plan.column_generation.ColumnGeneration._left", lambda _self: 0)
    result = one(1.7, 0.3)
    assert (result["lower_bound"], result["gap"], said(result, "Lower bound")) == (0, 1, "None was proved")
    assert "no lower bound was proved" in result["warnings"][0]["message"]


def test_no_saving_is_given_over_tamping_that_holds_less():
    result = one(1.6, 0.48, **WEEKLY, remedies=CLEANING)
    assert result["when_due_cost"] is None and "when due" not in said(result, "Cost")
    assert "not hold 1 section that the plan holds" in said(result, "Tamping when due")


def test_tamping_when_due_pays_for_the_same_remedy_on_a_section_that_is_lost():
    """Past its limit at the first window, and then held only by cleaning."""
    result = one(1.9, 0.48, **WEEKLY, remedies=CLEANING)
    assert result["cost"] == result["when_due_cost"] == 200 * 250 + 800 + 9000
    assert result["cannot_hold"][0]["held_after_first_window"]


@pytest.mark.parametrize(
    ("own", "more", "unused"),
    [
        (["1.85 mm", "2.5 mm"], {}, ["limit"]),
        (["2 mm", "2 mm"], {}, ["limit"]),
        (["1.85 mm", "1.85 mm"], {}, []),
        ([None, "2.5 mm"], {}, []),
        (
            [None, None],
            {"limits": "trafikverket", "speed": 40, "speeds": [{"start": 0, "end": 200, "speed": 10}]},
            ["limits", "speed", "speeds"],
        ),
    ],
)
def test_a_limit_or_a_speed_without_effect_is_named(own, more, unused):
    result = one(0, 0, sections=[section(1, 0.1, row, limit=limit) for row, limit in enumerate(own)], **more)
    assert codes(result) == [("unused_input", field) for field in unused]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"readings_date": "2026-01-02"}, "readings_date"),
        ({"sections": [section(1, 0.1, readings_date="2026-01-02")]}, "sections.0.readings_date"),
        ({"min_interval": 3}, "min_interval"),
        ({"min_interval": "-1 month"}, "min_interval"),
        ({"min_interval": "11 years"}, "min_interval"),
        ({"tamping": {"floor": 0.8}}, "tamping.floor"),
    ],
)
def test_a_bad_rule_names_its_field(change, field):
    assert refusal("tamping-plan", OPTIONS | {"sections": [section(1, 0.1)]} | change).field == field

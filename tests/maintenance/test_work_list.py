"""What a plan tells a crew and a planner, by hand: shifts, reasons, dates, orders, seasons and years."""

import csv
import io
from datetime import date, timedelta

import openpyxl
import pytest
from pytest import approx

from permway_client import run
from tests.maintenance.test_plan_rules import OPTIONS, said, section
from tests.solving import codes, refusal, solve

SOUND, DUE = (0.8, 0.01), (1.7, 0.3)  # mm and mm a year: the second passes 1.85 mm after half a year
DUE_ON = str(date(2026, 1, 1) + timedelta(round(365.25 / 2)))
BRIDGE = {"type": "bridge", "name": "B1", "start": 260, "end": 340, "ballasted": False}
SWITCH = {"type": "switch", "name": "7A", "start": 380, "end": 430}


def request(*states, costs=(), **more):
    sections = [section(*state, number) for number, state in enumerate(states)]
    return OPTIONS | {"sections": sections, "costs": OPTIONS["costs"] | dict(costs), "tolerance": 0} | more


def plan(*states, **more):
    return solve("tamping-plan", request(*states, **more))


def rows(table, *names):
    return [tuple(one[name] for name in names) for one in table]


def test_a_length_stops_at_a_bridge_and_takes_in_a_whole_switch():
    result = plan(
        SOUND,
        DUE,
        SOUND,
        SOUND,
        assets=[BRIDGE, SWITCH],
        costs={"per_asset": {"switch": 4000}},
        readings_date="2026-01-01",
    )
    assert rows(result["work_list"], "start", "end", "why", "reading", "readings_date", "due") == [
        (200, 260, "Level deviation of 1 section", 1.7e-3, "2026-01-01", DUE_ON),
        (340, 600, "Level deviation of 1 section. Through the switch 7A", 1.7e-3, "2026-01-01", DUE_ON),
    ]
    assert result["cost"] == result["when_due_cost"] == 320 * 5 + 2 * 800 + 9000 + 4000
    assert result["windows"][0]["setups"] == 2 and not codes(result)


@pytest.mark.parametrize(
    ("states", "assets", "expected"),
    [
        ([DUE] * 3, [], [(1, 0, 400), (2, 400, 600)]),
        ([DUE] * 3, [SWITCH], [(1, 0, 380), (2, 380, 600)]),
        ([DUE] * 4, [SWITCH], [(1, 0, 400), (2, 400, 800)]),
        ([DUE, SOUND, DUE, DUE], [], [(1, 0, 200), (2, 400, 800)]),
    ],
)
def test_a_shift_ends_between_lengths_and_outside_switches_where_it_has_room(states, assets, expected):
    result = plan(*states, assets=assets, shift_length=400)
    assert rows(result["work_list"], "shift", "start", "end") == expected
    assert (result["works"][0]["shift"], result["works"][-1]["last_shift"]) == (1, 2)
    assert bool(codes(result)) == bool(assets and len(states) == 4)


@pytest.mark.parametrize(
    ("chainage", "costs", "work", "held"),
    [
        (250, {"per_spot": 2000}, "spot repair", True),
        (250, {"per_spot": 20_000}, "tamping", True),
        (250, {}, "tamping", True),
        (300, {"per_spot": 20_000}, "spot repair", True),
        (300, {}, None, False),
        (900, {}, None, False),
    ],
)
def test_a_defect_is_mended_in_the_cheaper_way_that_reaches_it(chainage, costs, work, held):
    result = plan(
        SOUND, SOUND, assets=[BRIDGE], costs=costs, defects=[{"chainage": chainage, "due": "2026-06-01"}]
    )
    assert rows(result["defects"], "work", "held", "date") == [(work, held, work and "2026-03-01")]
    assert codes(result) == [("cannot_hold", "costs.per_spot")] * (not held)
    assert result["verdict"]["state"] == ("clear" if held else "fails")


@pytest.mark.parametrize(
    ("more", "day", "field"),
    [
        ({"defects": [{"chainage": 50, "due": "2026-02-01"}]}, "2026-03-01", "defects"),
        ({"works": [{"start": 0, "end": 200, "date": "2025-12-20"}]}, "2026-09-01", "min_interval"),
        ({"windows": [{"when": "2026-03-01", "max_shifts": 0}, "2026-09-01"]}, "2026-09-01", "max_shifts"),
        ({"budget": [0, 20_000], "budget_year_start": "2025-04-01"}, "2026-09-01", "budget"),
    ],
)
def test_a_defect_that_cannot_be_mended_in_time_is_mended_as_soon_as_may_be(more, day, field):
    result = plan(SOUND, **{"defects": [{"chainage": 50, "due": "2026-06-01"}]} | more)
    assert rows(result["defects"], "held", "date") == [(False, day)] and ("cannot_hold", field) in codes(
        result
    )


def test_a_section_with_no_ballast_is_not_worked_and_says_when_it_is_due():
    result = plan(SOUND, DUE, assets=[{"type": "slab", "start": 200, "end": 400}])
    assert not result["works"] and rows(result["cannot_hold"], "reason", "date") == [
        ("it has no ballast to tamp", DUE_ON)
    ]


@pytest.mark.parametrize(
    ("asset", "words"),
    [
        ({"type": "bridge", "start": 50, "end": 90}, "taken to have ballast"),
        ({"type": "slab", "start": 0, "end": 197}, "takes up most of a section"),
        ({"type": "slab", "start": 50}, "Give its end"),
        ({"type": "switch", "start": 180, "end": 230}, "stops inside it"),
    ],
)
def test_a_work_list_that_rests_on_a_guess_about_an_asset_says_so(asset, words):
    (warning,) = plan(DUE, assets=[asset])["warnings"]
    assert warning["code"] == "asset_in_doubt" and words in warning["message"]
    assert not plan(SOUND, assets=[asset])["warnings"]


def order(start=0, end=200, window=0, **more):
    return {"start": start, "end": end, "window": window} | more


@pytest.mark.parametrize("window", [1, "1", "2026-09-01", "243 days"])
def test_an_order_names_its_window_in_any_way(window):
    result = plan(SOUND, committed=[order(200, 0, window)])
    assert rows(result["work_list"], "date", "why", "due") == [("2026-09-01", "Ordered", "2026-09-01")]
    assert not codes(result)


def test_an_order_is_fitted_to_sections_and_assets_and_says_so():
    result = plan(SOUND, SOUND, SOUND, assets=[BRIDGE, SWITCH], committed=[order(220, 390)])
    assert rows(result["works"], "start", "end") == [(200, 260), (340, 600)]
    widened, cut = (one["message"] for one in result["warnings"])
    assert "200.0 m to 600.0 m" in widened and cut.startswith("B1 has no ballast")


@pytest.mark.parametrize(
    ("orders", "more", "field", "rule"),
    [
        ([order(window=2)], {}, "committed.0.window", "from 0 to 1"),
        ([order(window=-1)], {}, "committed.0.window", "from 0 to 1"),
        ([order(window="2026-03-15")], {}, "committed.0.window", "The nearest is on 2026-03-01"),
        ([order(), order(270, 330)], {"assets": [BRIDGE]}, "committed.1", "B1, which has no ballast"),
        ([order(400, 700)], {}, "committed.0", "beyond the sections from 600.0 m to 700.0 m"),
        ([order(50, 50)], {}, "committed.0", "has no length"),
        (
            [order()],
            {"works": [{"start": 0, "end": 200, "date": "2025-12-20"}]},
            "committed.0",
            "2025-12-20, as min_interval",
        ),
        (
            [order(200, 400), order(400, 600, 1)],
            {"assets": [SWITCH], "min_interval": "1 year"},
            "committed.1",
            "(committed.0)",
        ),
        (
            [order(0, 600)],
            {"shift_length": 400, "max_shifts": 1},
            "committed.0",
            "2 shifts for 600 m, and max_shifts is 1",
        ),
        (
            [order()],
            {"windows": [{"when": "2026-03-01", "max_shifts": 0}, "2026-09-01"]},
            "committed.0",
            "windows.0.max_shifts is 0",
        ),
        ([order()], {"budget": 10_000}, "committed.0", "costs 10,800, and the budget of that year is 10,000"),
    ],
)
def test_an_order_that_breaks_a_rule_is_refused_with_both(orders, more, field, rule):
    error = refusal("tamping-plan", request(SOUND, SOUND, SOUND, committed=orders, **more))
    assert error.field == field and rule in error.message


def test_an_order_of_an_unknown_track_is_refused():
    asked = request(SOUND, committed=[order(track_id="3")]) | {"sections": [section(*SOUND, track_id="1")]}
    assert refusal("tamping-plan", asked).field == "committed.0.track_id"


@pytest.mark.parametrize(
    ("more", "starts", "spends"),
    [
        ({}, ["2026-01-01", "2027-01-01"], [10_800, 10_800]),
        (
            {"budget_year_start": "2019-04-01", "budget": 11_000},
            ["2025-04-01", "2026-04-01"],
            [10_800, 10_800],
        ),
        (
            {"budget_year_start": "2026-04-01", "budget": 11_000},
            ["2025-04-01", "2026-04-01"],
            [10_800, 10_800],
        ),
        ({"budget_year_start": "2026-02-01", "budget": [22_000]}, ["2026-02-01"], [21_600]),
    ],
)
def test_the_years_of_a_budget(more, starts, spends):
    times = {
        "windows": ["2026-03-01", "2027-01-01"],
        "committed": [order(), order(window=1)],
        "discount_rate": 0.1,
    }
    assert rows(plan(SOUND, **times | more)["years"], "start", "spend") == list(
        zip(starts, spends, strict=True)
    )


def test_a_budget_with_too_few_years_is_refused_and_one_with_too_many_is_named():
    assert (
        refusal("tamping-plan", request(SOUND, budget=[1], windows=["2026-03-01", "2027-01-01"])).field
        == "budget"
    )
    assert codes(plan(SOUND, budget=[1, 2])) == [("unused_input", "budget.1")]


def test_what_a_budget_gives_up_leads_the_answer():
    result = plan(DUE, SOUND, DUE, budget=11_000)
    assert (
        f"the first past its limit {DUE_ON}" in said(result, "Given up") and result["sections_not_held"] == 1
    )
    assert (
        said(result, "To hold all that work can") == "12,600, with 12,600 in year 1, whose budget is 11,000"
    )


@pytest.mark.parametrize(
    ("windows", "horizon"),
    [(["2026-03-01"], "2026-08-31"), (["2026-03-01", "2027-03-01", "2027-03-08"], "2028-03-07")],
)
def test_a_horizon_that_is_left_out_follows_the_last_window(windows, horizon):
    assert said(plan(SOUND, windows=windows, horizon=None), "Horizon") == horizon


def test_tamping_in_summer_does_not_mend_a_winter_heave():
    """As a real section: 0.33 mm in summer, and 1.18 mm each February."""
    heaving = {"sections": [section(1.18, 0, seasonal_swing="0.85 mm")], "limit": "1.1 mm"}
    result = plan(**heaving)
    assert not result["works"] and "heaves each year" in result["needs_remedy"][0]["reason"]
    assert rows(result["cannot_hold"], "limit", "max_deviation", "held_after_first_window") == [
        (approx(1.1e-3), approx(1.18e-3), False)
    ]


def test_tamping_mends_only_the_part_of_a_deviation_that_is_not_seasonal():
    (own,) = plan(sections=[section(*DUE, seasonal_swing="0.3 mm")])["sections"]
    assert (own["left"][0], own["limit"]) == approx(
        (0.3e-3 + 0.062e-3 + 0.533 * (own["reached"][0] - 0.3e-3), 1.85e-3)
    )


def test_places_where_tamping_does_not_last_are_listed():
    """A tamping at the limit gains 0.80 mm, which 0.41 mm a year undoes in under two years."""
    sections = [
        section(1.7, 0.39),
        section(1.7, 0.41, 1),
        section(*SOUND, 2, tamping_lasts=False),
        section(0.5, 0.41, 3),
    ]
    result = plan(sections=sections, defects=[{"chainage": 30, "due": "2040-01-01", "tamping_lasts": False}])
    assert [one["start"] for one in result["needs_remedy"]] == [200, 400, 30]


def test_the_work_list_is_in_the_table_the_workbook_and_the_report(tmp_path):
    result = run(
        "tamping-plan",
        request(SOUND, DUE, assets=[BRIDGE | {"name": "<b>"}, SWITCH | {"name": "=A1"}]),
        progress=False,
    )
    for ending in ("csv", "xlsx", "html"):
        result.save(tmp_path / f"plan.{ending}")
    listed = list(csv.DictReader(io.StringIO((tmp_path / "plan.csv").read_text("utf-8-sig"))))
    assert [(one["shift"], one["due"], float(one["end (m)"])) for one in listed] == [
        ("1", DUE_ON, 260),
        ("1", DUE_ON, 400),
    ]
    assert [row[:4] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["Work list"].values][:2] == [
        ("Date", "Shift", "From", "To"),
        ("2026-03-01", 1, "200.0 m", "260.0 m"),
    ]
    report = (tmp_path / "plan.html").read_text()
    assert "Through the switch =A1" in report and "<h2>Works</h2>" not in report and "&lt;b&gt;" in report


@pytest.mark.parametrize(
    ("chainage", "end", "tamped"),
    [(200, 350, (0, 200)), (200, 400, (0, 200)), (350, 350, (350, 400)), (400, 400, None)],
)
def test_a_defect_at_the_very_end_of_a_slab_is_tamped_from_the_side_that_has_ballast(chainage, end, tamped):
    result = plan(
        SOUND,
        SOUND,
        assets=[{"type": "slab", "start": 200, "end": end}],
        defects=[{"chainage": chainage, "due": "2026-06-01"}],
    )
    assert rows(result["works"], "start", "end") == [tamped] * bool(tamped)


def test_a_plan_that_only_defects_call_for_has_its_bound():
    defects = [{"chainage": 50 + 400 * number, "due": "2027-02-01"} for number in range(3)]
    result = plan(*[SOUND] * 6, defects=defects, windows=["2026-03-01", "2027-01-15"], budget=[60_000, 0])
    assert result["cost"] == approx(result["lower_bound"]) == 3 * (1000 + 800) + 9000


def test_no_gang_is_sent_to_a_defect_that_a_late_tamping_mends():
    windows = [{"when": "2026-03-01", "max_shifts": 1}, "2026-09-01"]
    defects = [{"chainage": 50 + 400 * number, "due": "2026-10-01"} for number in range(2)]
    result = plan(
        DUE, SOUND, DUE, windows=windows, shift_length=200, defects=defects, costs={"per_spot": 500}
    )
    assert rows(result["works"], "date", "work") == [("2026-03-01", "tamping"), ("2026-09-01", "tamping")]


def test_a_defect_that_is_left_for_want_of_shifts_says_so_beside_any_budget():
    windows = [
        {"when": day, "max_shifts": most}
        for day, most in (("2026-03-01", 1), ("2026-09-01", 0), ("2027-03-01", 1))
    ]
    defects = [{"chainage": 50 + 400 * number, "due": "2026-10-01"} for number in range(2)]
    result = plan(SOUND, SOUND, SOUND, windows=windows, shift_length=200, defects=defects, budget=1e6)
    assert {one["reason"] for one in result["defects"]} == {None, "there are too few shifts"}


def test_what_names_another_track_is_not_passed_over():
    tracks = {"sections": [section(*SOUND, track_id=name) for name in ("Up", "Down")]}
    result = plan(**tracks, assets=[{"type": "slab", "start": 50, "end": 80, "track_id": "1"}])
    assert result["verdict"]["not_judged"] == ["1 asset of a track that has no sections, such as 1"]
    picked = plan(**tracks, track_id="Down", committed=[order(track_id="Up"), order(0, 150, track_id="Down")])
    assert codes(picked) == [("order_changed", "committed.1"), ("unused_input", "committed.0")]

"""A forecast of every channel that has a limit. Each history here grows in a straight line, so its dates are known."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses.maintenance.uploads import RUNS, SECTIONS
from permway_analyses.output.tables import csv_chunks
from permway_analyses.registry import ANALYSES
from permway_models.limits import Limits
from permway_models.maintenance.degradation import DegradationResult
from permway_reader.files import File
from tests import curved_lines, made_up
from tests.solving import refusal, solve, with_pauses

DATES = [f"{year}-{month}-01" for year in (2022, 2023, 2024) for month in ("01", "07")]
YEARS = np.arange(6) / 2
TABLE = {"limits": "trafikverket", "speed": "120 km/h"}  # due at 2.5 mm of level and 1.45 mm of alignment
PRICES = {"costs": {"per_length": 10, "per_setup": 100, "per_shift": 1000}}


def history():
    """The level of the first section is due in 2027, and the alignment of the second in mid-2026."""
    return {
        "date": DATES * 2,
        "start": np.repeat([0.0, 200.0], 6),
        "level_deviation": 1e-3 * np.append(1.5 + 0.2 * YEARS, 1 + 0.05 * YEARS),
        "alignment_deviation": 1e-3 * np.append(0.5 + 0.02 * YEARS, 0.55 + 0.2 * YEARS),
        "gauge_deviation": 1e-3 * np.append(0.5 + 0.4 * YEARS, 0.5 + 0 * YEARS),
    }


def year_of(day):
    return 1970 + np.datetime64(day).astype(int) / 365.25


def runs():
    """The gauge at 700 m widens by 2 mm a year from 8 mm, and the alignment roughens from 200 to 400 m."""
    line, found = curved_lines.line(5, 1200), []
    for number, (day, years) in enumerate(zip(DATES, YEARS, strict=True)):
        own = dict(line.channels)
        own["gauge"] = (
            1.435 + (own["gauge"] - 1.4365) / 10 - made_up.dip(line.x, 700, 0.008 + 0.002 * years, 15)
        )
        wave = np.sqrt(2) * np.sin(2 * np.pi * line.x / 10) * (np.abs(line.x - 300) < 100)
        own["alignment_left"] = own["alignment_left"] / 10 + 1e-3 * (0.55 + 0.2 * years) * wave
        # Every second run faces the other way.
        run = curved_lines.Line(line.x + 3.0 * (number < 5), own)
        found.append({"date": day, "survey": (run.mirrored() if number % 2 == 0 else run).survey()})
    return found


def test_each_section_says_which_parameter_is_due_first():
    first, second = solve("degradation", TABLE | {"history": history()})["sections"]
    assert (first["governing"], year_of(first["first_due"])) == ("level", approx(2027, abs=0.15))
    assert (second["governing"], year_of(second["first_due"])) == ("alignment", approx(2026.5, abs=0.15))
    assert second["first_due_earliest"] < second["first_due"] < second["first_due_latest"]
    assert second["alignment_deviation"] == approx(1.05e-3) and year_of(second["due"]) > 2040


def test_the_figures_of_a_section_are_of_the_parameter_that_was_asked_for():
    result = solve("degradation", {"history": history(), "parameter": "alignment", "limit": "1.25 mm"})
    second = result["sections"][1]
    assert (second["last_reading"], second["level_deviation"]) == approx((1.05e-3, 1.125e-3))
    assert year_of(second["due"]) == approx(2025.5, abs=0.15)
    assert result["verdict"]["state"] == "incomplete" and "gauge deviation" in result["verdict"]["text"]


def test_a_parameter_that_is_past_its_limit_fails_the_forecast_of_another():
    given = history()
    given["alignment_deviation"][-1] = 1.6e-3
    verdict = solve("degradation", TABLE | {"history": given})["verdict"]
    assert verdict["state"] == "fails" and "on the alignment" in verdict["text"]


def test_the_plan_gets_what_governs_and_can_be_tamped():
    rows = [{"parameter": f"{name}_deviation", "intervention": limit} for name, limit in
            (("level", "2.5 mm"), ("alignment", "1.45 mm"), ("gauge", "2 mm"))]  # fmt: skip
    result = solve("degradation", {"history": history(), "limits": {"rows": rows}})
    assert result["sections"][0]["governing"] == "gauge"
    assert [(one["start"], one["parameter"]) for one in result["other_work"]] == [(0, "gauge_deviation")]
    plan = solve("tamping-plan", result["next"][0]["request"] | PRICES)
    assert [(one["parameter"], one["limit"]) for one in plan["sections"]] == [
        (None, approx(2.5e-3)),
        ("alignment", approx(1.45e-3)),
    ]
    assert [one["tampings"] for one in plan["sections"]] == [1, 1]
    assert "gauge" in plan["verdict"]["text"] and plan["verdict"]["state"] == "incomplete"


def test_a_logged_work_does_not_mend_the_gauge():
    asked = {"history": history(), "parameter": "gauge", "limit": "2 mm"}
    result = solve("degradation", asked | {"works": [{"date": "2024-08-01", "start": 0, "end": 400}]})
    assert result["sections"][0]["due"] == solve("degradation", asked)["sections"][0]["due"] is not None
    assert result["next"] == []


@pytest.mark.parametrize("pausing", [False, True])
def test_recordings_give_the_dates_of_the_gauge_and_of_the_alignment(pausing):
    request = TABLE | {"runs": runs()}
    result = with_pauses("degradation", request)[0] if pausing else solve("degradation", request)
    by_start = {one["start"]: one for one in result["sections"]}
    assert (by_start[200]["governing"], year_of(by_start[200]["first_due"])) == (
        "alignment",
        approx(2026.5, abs=0.3),
    )
    # It reaches the 17 mm of intervention after four and a half years.
    assert (by_start[600]["governing"], year_of(by_start[600]["first_due"])) == (
        "gauge",
        approx(2026.5, abs=0.3),
    )
    (work,) = result["other_work"]
    assert work["parameter"] == "wide_gauge" and work["start"] < 700 < work["end"]
    assert all(abs(one["chainage"] - 700) > 20 for one in result["next"][0]["request"].get("defects", ()))


def test_the_index_is_the_sum_of_seven_deviations():
    given = runs()
    result = solve("degradation", {"runs": given, "parameter": "tqi", "limit": "10 mm"})
    assert "unusual_value" not in [one["code"] for one in result["warnings"]]
    section = result["sections"][2]
    parts = solve("geometry-check", TABLE | {"survey": given[-1]["survey"]})["sections"][2]
    seven = (
        "deviation_left deviation_right alignment_deviation_left alignment_deviation_right gauge_deviation"
    )
    names = [*seven.split(), "cross_level_deviation", "twist_deviation"]
    assert section["last_reading"] == approx(sum(parts[name] for name in names))


def test_a_parameter_that_was_not_read_is_refused_by_name():
    assert (
        refusal("degradation", TABLE | {"history": history(), "parameter": "twist"}).field
        == "history.twist_deviation"
    )
    levels = [
        run | {"survey": {name: run["survey"][name] for name in ("chainage", "level_left")}} for run in runs()
    ]
    assert refusal("degradation", TABLE | {"runs": levels, "parameter": "gauge"}).field == "parameter"


def test_a_table_keeps_its_parameters_apart_on_its_way_to_a_plan():
    rows = zip(*history().values(), strict=True)
    text = "\n".join(
        [
            "Date,Start (m),Level SD (mm),Alignment SD (mm),Gauge SD",
            *(f"{day},{start},{1e3 * a:.3f},{1e3 * b:.3f},{c}" for day, start, a, b, c in rows),
        ]
    )
    request = RUNS.read(TABLE | {"parameter": "alignment"}, [File.of(text.encode(), "t.csv")], Limits())
    assert request["history"]["not_judged"] == ["Gauge SD"]
    result = DegradationResult.model_validate(solve("degradation", request))
    table = b"".join(csv_chunks(ANALYSES["degradation"].table(result), "metric"))
    sections = SECTIONS.read({}, [File.of(table, "sections.csv")], Limits())["sections"]
    assert (sections[0]["level_deviation"], sections[0]["limit"]) == approx((1.05e-3, 1.45e-3), rel=0.01)
    assert [one["parameter"] for one in sections] == ["alignment"] * 2


def test_a_table_of_the_gauge_is_not_planned_for_tamping():
    result = solve("degradation", {"history": history(), "parameter": "gauge", "limit": "2 mm"})
    table = b"".join(
        csv_chunks(ANALYSES["degradation"].table(DegradationResult.model_validate(result)), "metric")
    )
    request = SECTIONS.read(PRICES, [File.of(table, "sections.csv")], Limits())
    plan = {"windows": ["2025-01-01"], "horizon": "2026-01-01", "shift_length": 1000}
    assert refusal("tamping-plan", request | plan).field == "sections.0.parameter"


@pytest.mark.parametrize("lost", [slice(None), slice(1380, 1420)], ids=["column", "gap"])
def test_a_wide_gauge_is_not_forgotten_where_the_last_run_did_not_read_it(lost):
    given = runs()
    given[-1]["survey"]["gauge"][lost] = np.nan
    if np.isnan(given[-1]["survey"]["gauge"]).all():
        del given[-1]["survey"]["gauge"]
    result = solve("degradation", {"runs": given, "limits": {"wide_gauge": {"intervention": "11.5 mm"}}})
    (work,) = result["other_work"]
    assert result["verdict"]["state"] == "fails" and work["due"] == DATES[-2]
    assert work["start"] < 702 < work["end"]


@pytest.mark.parametrize(("table", "state"), [("en-13848", "fails"), ("trafikverket", "incomplete")])
def test_a_curve_that_is_too_fast_is_carried_through_the_forecast_to_the_plan(table, state):
    line = curved_lines.line(5, 1200, speed=80)
    given = [{"date": day, "survey": line.survey()} for day in DATES[:3]]
    result = solve("degradation", {"runs": given, "limits": table, "speed": "120 km/h"})
    plan = solve("tamping-plan", result["next"][0]["request"] | PRICES)
    assert result["verdict"]["state"] == state and plan["verdict"]["state"] == "incomplete"
    assert "cant deficiency" in result["verdict"]["text"] and "cant deficiency" in plan["verdict"]["text"]


def test_a_limit_on_the_deviation_of_another_base_is_not_taken_for_that_on_3_m():
    rows = [
        {"parameter": "twist_deviation", "base": "6 m", "alert": "5 mm"},
        {"parameter": "deviation", "alert": "5 mm"},
    ]
    result = solve("degradation", {"runs": runs(), "limits": {"rows": rows}})
    assert "twist" in result["verdict"]["not_judged"]

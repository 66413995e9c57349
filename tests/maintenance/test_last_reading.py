"""Histories that break a forecast's assumptions. The last reading is believed, and no repair is made up."""

import zipfile

import numpy as np
import pytest
from pytest import approx

import permway_client
from tests import histories, made_up
from tests.histories import YEAR, day, recorded
from tests.recordings import OWN_LIMITS, upload
from tests.solving import codes, solve

YEARS = np.arange(12) / 4
SLOW = 1 + 0.1 * YEARS
FIRST = {"start": 0, "end": 200}


def forecast(first, years=YEARS, **more):
    """Of a section with these deviations in mm, beside three sound ones."""
    noise = 0.02 * np.random.default_rng(1).normal(size=(4, len(years)))
    values = np.array([first, *[1 + 0.1 * years] * 3]) + noise
    history = {
        "date": [day(year) for year in years] * 4,
        "start": np.repeat(200.0 * np.arange(4), len(years)),
        "level_deviation": 1e-3 * values.ravel(),
    }
    result = solve("degradation", {"history": history, "limit": "1.85 mm"} | more)
    return result, result["sections"][0]


def test_sound_track_is_clear_as_of_its_last_run():
    verdict = forecast(SLOW)[0]["verdict"]
    assert (verdict["state"], verdict["as_of"]) == ("clear", day(2.75))


def test_a_last_reading_past_the_limit_is_due_and_asks_for_another_run():
    result, section = forecast([*SLOW[:-1], 2.4])
    assert result["verdict"]["state"] == "fails" and ("sudden_rise", "history") in codes(result)
    assert (section["due"], section["level_deviation"]) == (day(2.75), approx(2.4e-3, abs=6e-5))


def test_a_sudden_reading_within_the_limit_is_within_the_range():
    _, section = forecast([*SLOW[:-1], 1.75])
    assert section["forecast_high"] > 1.85e-3 > section["forecast"] and section["due_earliest"] < day(3.75)


@pytest.mark.parametrize("since", [4, 7, 10])
def test_a_lasting_rise_is_a_step(since):
    result, section = forecast(SLOW + 0.8 * (np.arange(12) >= since))
    assert result["works"] == [] and section["seasonal_swing"] == 0 and section["last_rise"] == day(since / 4)
    assert (section["level_deviation"], section["rate"] * YEAR) == approx((2.075e-3, 0.1e-3), abs=5e-5)


@pytest.mark.parametrize("values", [2.4 - 0.5 * YEARS, np.interp(YEARS, [0.75, 1.75], [1.8, 0.9])])
def test_a_slow_fall_is_no_repair(values):
    assert forecast(values)[0]["works"] == []


def test_a_wet_bed_keeps_its_rate_after_a_tamping():
    years = np.arange(13) / 4
    _, section = forecast(0.8 + years % 1, years, works=[FIRST | {"date": day(n - 0.05)} for n in (1, 2, 3)])
    assert section["rate"] * YEAR == approx(1e-3, rel=0.1) and section["tamping_lasts"] is False


def test_growth_that_speeds_up_stays_in_its_range():
    assert forecast(0.7 * 1.35**YEARS, limit="5 mm")[1]["forecast_high"] > 0.7e-3 * 1.35**3.75


def test_a_work_to_come_mends_nothing_and_one_that_is_done_awaits_its_run():
    result, section = forecast(SLOW + 0.9, works=[FIRST | {"date": "2099-01-01"}], forecast_date="2099-06-01")
    assert section["due"] == day(2.75) and section["last_work"] is None
    assert ("unused_input", "works.0") in codes(result)
    result, section = forecast(SLOW + 0.9, works=[FIRST | {"date": day(2.8)}] * 2)
    assert section["level_deviation"] == approx(0.062e-3 + 0.533 * 2.18e-3, rel=0.03)
    assert result["verdict"]["state"] == "fails" and "no run has yet confirmed" in result["verdict"]["text"]


@pytest.mark.parametrize(("run", "shown_from"), [(11, 11), (6, 6), (6, 7)])
def test_a_work_on_the_day_of_a_run_counts_once(run, shown_from):
    values = 1.4 + 0.1 * YEARS - 0.6 * (np.arange(12) >= shown_from)
    result, section = forecast(values, works=[{"start": 200, "end": 0, "date": day(run / 4)}])
    assert [(one["latest"], one["known"]) for one in result["works"]] == [(day(shown_from / 4), True)]
    assert section["level_deviation"] == approx(1.075e-3, abs=5e-5)


def test_short_works_of_one_day_count_together_and_a_lone_one_is_said_not_to():
    pieces = [{"start": at, "end": at + 30, "date": day(2.8)} for at in range(0, 180, 20)]
    assert forecast(SLOW, works=pieces)[1]["last_work"] == day(2.8)
    for short in (pieces[1], pieces[1] | {"end": 20}):
        result, section = forecast(SLOW, works=[short])
        assert section["last_work"] is None and ("unused_input", "works.0") in codes(result)


def test_many_readings_that_scatter_are_no_short_history():
    years = np.arange(119) / 100
    assert not forecast(1.2 + 0.3 * np.random.default_rng(0).normal(size=119).clip(-2, 2), years)[1][
        "short_history"
    ]


@pytest.mark.parametrize("lost", [1, 5, 12])
def test_a_section_that_the_last_run_missed_is_not_passed(lost):
    verdict = forecast(np.where(np.arange(12) < 12 - lost, SLOW, np.nan))[0]["verdict"]
    assert verdict["state"] == "incomplete" and "25% of the line" in verdict["text"]


def from_runs(change):
    """Five runs over sound track whose left rail is the rougher. ``change`` alters the last."""
    x, rails = histories.runs(2, years := np.arange(5) / 4, length=800, rate=0.05)
    rails = [{"left": 0.9 * one["left"], "right": 0.45 * one["right"]} for one in rails]
    change(x, rails[-1])
    own = np.arange(0, 800, 0.25)
    runs = [
        {"date": day(year), "survey": recorded(x, one, own)} for year, one in zip(years, rails, strict=True)
    ]
    return solve("degradation", {"runs": runs, "limits": OWN_LIMITS})


def test_sound_runs_are_clear():
    assert from_runs(lambda x, rails: None)["verdict"]["state"] == "clear"


def test_a_new_dip_in_the_last_run_is_due_and_goes_on_to_the_plan():
    result = from_runs(lambda x, rails: rails.update(right=rails["right"] + made_up.dip(x, 310, 0.032)))
    dip = result["defects"][0]
    assert (dip["due"], dip["rail"], dip["chainage"]) == (day(1), "right", approx(310, abs=1))
    assert -0.032 < dip["value"] < -0.02 and "single defect" in result["verdict"]["text"]
    costs = {"costs": {"per_length": 5, "per_setup": 0, "per_shift": 0}}
    assert (
        "does not mend 1 single defect"
        in solve("tamping-plan", result["next"][0]["request"] | costs)["verdict"]["text"]
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda x, rails: rails.pop("left"),
        lambda x, rails: rails.update(left=0 * x),
        lambda x, rails: rails.update(left=np.where(x < 300, rails["left"], np.nan)),
    ],
    ids=["missing", "dead", "in part"],
)
def test_a_run_without_the_rougher_rail_is_no_repair_and_passes_nothing(change):
    result = from_runs(change)
    assert result["works"] == [] and result["verdict"]["state"] == "incomplete"


def test_a_gap_over_a_dip_is_no_repair():
    x, rails = histories.runs(2, years := np.arange(5) / 4, length=800, rate=0.05)
    rails = [{rail: 0.5 * level + made_up.dip(x, 310, 0.008) for rail, level in one.items()} for one in rails]
    rails[-1] = {rail: np.where(np.abs(x - 310) < 10, np.nan, level) for rail, level in rails[-1].items()}
    own = np.arange(0, 800, 0.25)
    runs = [
        {"date": day(year), "survey": recorded(x, one, own)} for year, one in zip(years, rails, strict=True)
    ]
    result = solve("degradation", {"runs": runs, "limit": "1.85 mm"})
    assert result["works"] == [] and result["verdict"]["state"] == "incomplete"


def spoilt_table(how):
    """Four sections with both rails at twelve dates, as columns of text."""
    values = np.repeat(SLOW, 4).round(2)
    table = {
        "Date": np.repeat([day(year) for year in YEARS], 4).tolist(),
        "From (m)": np.tile(200.0 * np.arange(4), 12),
        "SD left (mm)": values,
        "SD right (mm)": values - 0.2,
    }
    if how == "one rail":
        del table["SD right (mm)"]
    elif how in ("left", "right"):
        table[f"SD {how} (mm)"][8:] = np.nan
    elif how in ("no date", "future"):
        table["Date"][-1] = "" if how == "no date" else "2122-10-01"
    elif how == "gauge":
        table["SD gauge (mm)"] = values
    elif how in ("code", "tenth"):
        for rail in ("left", "right"):
            table[f"SD {rail} (mm)"][-4:] = -999 if how == "code" else 0.12
    return table


@pytest.mark.parametrize(
    "how", ["not", "one rail", "left", "right", "no date", "future", "gauge", "code", "tenth"]
)
def test_a_spoilt_table_is_never_clear(how, tmp_path):
    found = upload(tmp_path, spoilt_table(how), "degradation", limits=None, limit="1.85 mm")
    assert (found.verdict.state == "clear") == (found.verdict.not_judged == []) == (how == "not")


def test_an_empty_run_in_an_archive_is_not_passed_over(tmp_path):
    upload(tmp_path, spoilt_table("not"), "degradation", limits=None, limit="2 mm")
    with zipfile.ZipFile(tmp_path / "line.zip", "w") as archive:
        archive.write(tmp_path / "run.csv", "history.csv")
        archive.writestr("2023-01-01.csv", "")
    found = permway_client.run("degradation", {"limit": "2 mm"}, survey=tmp_path / "line.zip", progress=False)
    assert found.verdict.not_judged == ["'2023-01-01.csv', which may hold readings and could not be used"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, "Clear"),
        ({"From (m)": np.array([0, np.nan])}, "1 row of the table"),
        ({"Gauge (mm)": np.array([1435.0, 1480])}, "'Gauge (mm)'"),
        ({"Date (DD/MM/YYYY)": ["03/04/2025"] * 2}, "reading is of 2025-04-03"),
    ],
)
def test_a_plans_table_loses_nothing(change, words, tmp_path):
    table = {
        "From (m)": [0.0, 200],
        "To (m)": [200.0, 400],
        "Deviation (mm)": [1.0, 1],
        "Rate (mm/year)": [0.1, 0.1],
    }
    request = {
        "limit": "2 mm",
        "windows": ["1 year"],
        "horizon": "2 years",
        "shift_length": 1000,
        "limits": None,
    }
    costs = {"per_length": 5, "per_setup": 0, "per_shift": 0}
    assert words in upload(tmp_path, table | change, "tamping-plan", costs=costs, **request).verdict.text

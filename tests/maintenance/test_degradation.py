"""Forecasts from runs and from tables whose truth is known."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses import progress
from permway_models import json_text
from tests import histories, made_up
from tests.histories import YEAR, day, recorded
from tests.solving import codes, refusal, solve, with_pauses
from tests.stack import example
from validation.forecasts import KINDS, score

OWN = np.arange(0, 3000, 0.25)
LIMITS = {
    "limits": {"level": {"alert": "7 mm", "intervention": "12 mm"}, "deviation": {"intervention": "1.85 mm"}}
}


def forecast(years, surveys, **more):
    runs = [{"date": day(year), "survey": survey} for year, survey in zip(years, surveys, strict=True)]
    return solve("degradation", LIMITS | {"runs": runs} | more)


def one_section(years, millimetres, **more):
    history = {"date": [day(year) for year in years], "level_deviation": 1e-3 * np.array(millimetres, float)}
    return solve("degradation", {"history": history, "limit": "1.85 mm"} | more)


@pytest.mark.parametrize(
    ("offset", "own"),
    [
        (np.full(len(OWN), 97.3), OWN),
        (-40 + 1e-3 * OWN, OWN),
        (np.where(OWN < 1730, 4.2, -31.0), OWN),
        (np.where(OWN < 1130, -8.0, 55.5), OWN),
        (np.full(2000, 12.1), OWN[4000:6000]),
    ],
    ids=["far out", "drifting", "reset back", "reset forward", "partial"],
)
@pytest.mark.parametrize("backward", [False, True])
def test_a_run_is_put_in_its_place(offset, own, backward):
    x, (earlier, latest) = histories.runs(1, [0, 0.5])
    survey = recorded(x, earlier, own, offset)
    if backward:
        survey = dict(
            zip(("chainage", "level_right", "level_left"), (v[::-1] for v in survey.values()), strict=True)
        )
    run, reference = forecast([0, 0.5], [survey, recorded(x, latest, OWN)])["runs"]
    error = np.abs(np.interp(own, run["chainage"], run["offset"]) - offset)
    assert np.quantile(error, 0.995) < 0.25
    assert (run["used"], run["rails_swapped"], reference["max_offset"]) == (True, backward, 0)
    assert ("jumps" in (run["reason"] or "")) == (np.ptp(offset) > 10)
    assert run["correlation"] > 0.95


@pytest.mark.parametrize("odd", [0, 1, 3])
def test_a_run_of_another_track_is_set_aside_even_if_it_is_the_latest(odd):
    years = [0, 0.4, 0.8, 1.2]
    (x, own), (_, other) = histories.runs(2, years), histories.runs(3, years)
    result = forecast(years, [recorded(x, (other if n == odd else own)[n], OWN) for n in range(4)])
    assert [run["used"] for run in result["runs"]] == [n != odd for n in range(4)]
    assert "another track" in result["runs"][odd]["reason"] and ("run_not_used", "runs") in codes(result)


def test_where_the_latest_run_has_no_readings_the_one_before_is_the_reference():
    x, rails = histories.runs(4, [0, 0.5, 1], rate=0)
    parts = [(OWN[8000:], 20.0), (OWN, -7.0), (OWN[:4000], 0.0)]
    result = forecast([0, 0.5, 1], [recorded(x, own, *part) for own, part in zip(rails, parts, strict=True)])
    assert [run["min_offset"] for run in result["runs"]] == approx([20, -7, 0], abs=0.25)
    assert len(result["sections"]) == 15


@pytest.fixture(scope="module")
def story():
    years, rng = np.arange(7) / 3, np.random.default_rng(0)
    x, rails = histories.runs(5, years, tamped=(0.9, 600, 1200), growing=(2100, 3e-3))
    shifts = [*rng.uniform(-60, 60, 6), 0]
    runs = [
        {"date": day(y), "survey": recorded(x, r, OWN, s)}
        for y, r, s in zip(years, rails, shifts, strict=True)
    ]
    return x, rails, LIMITS | {"runs": runs}


def test_rates_a_repair_and_a_growing_dip_are_found(story):
    x, rails, request = story
    result = solve("degradation", request)
    (work,) = result["works"]
    assert (work["start"], work["end"], work["earliest"], work["latest"]) == (600, 1200, day(2 / 3), day(1))

    def deviation(run, section):
        inside = (x >= section["start"]) & (x < section["end"])
        return max(made_up.in_band(level, 0.25, 3, 25)[inside].std() for level in rails[run].values())

    for section in result["sections"][7:10] + result["sections"][11:14]:
        assert section["level_deviation"] == approx(deviation(6, section), abs=2e-5)
        assert section["rate"] * YEAR == approx((deviation(6, section) - deviation(0, section)) / 2, abs=2e-5)
    depths = [
        min(made_up.in_band(level, 0.25, 3, 25)[np.abs(x - 2100) < 3].min() for level in rails[n].values())
        for n in (0, 6)
    ]
    defect, rate = result["defects"][0], (depths[0] - depths[1]) / 2
    assert (defect["chainage"], defect["value"]) == (approx(2100, abs=2), approx(depths[1], rel=0.05))
    assert defect["due_earliest"] < day(2 + (0.012 + depths[1]) / rate) < defect["due_latest"]


def test_neither_the_order_of_the_runs_nor_a_pause_after_each_changes_anything(story):
    request = story[2]
    paused, pauses = with_pauses("degradation", request | {"runs": request["runs"][::-1]})
    assert json_text.write(paused) == json_text.write(solve("degradation", request))
    # Six lie between the runs. Each section is then fitted and forecast, and again for the backtest.
    assert pauses > 6 + 4 * len(paused["sections"])


def test_the_forecast_of_a_table_shows_its_progress_and_gives_way_between_any_two_sections():
    request, shares = example("degradation", "wet-cutting"), []
    with progress.listening(lambda share, _note: shares.append(share)):
        paused, pauses = with_pauses("degradation", request)
    assert json_text.write(paused) == json_text.write(solve("degradation", request))
    # Ten sections are sampled, fitted and forecast, twice. No step is done again after a pause.
    assert (pauses, len(shares)) == (59, 60) and shares == sorted(set(shares)) and shares[-1] > 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_the_ranges_hold_as_often_as_they_claim(kind):
    found = score(1, 150, **KINDS[kind])
    assert 0.84 <= found["coverage"] <= 0.98
    # Half the spoilt readings are too high, and a first reading that is too high cannot be told from a repair.
    assert (
        found["error"] < found["no change"] and found["invented"] <= 0.04 + KINDS[kind].get("spoilt", 0) / 2
    )


def test_a_straight_line_is_due_where_it_meets_the_limit():
    years = np.arange(12) / 4
    result = one_section(years, 1 + 0.2 * years)
    (section,) = result["sections"]
    assert section["rate"] * YEAR == approx(0.2e-3, rel=0.01) and result["warnings"] == []
    assert day(4.22) < section["due"] < day(4.28)
    assert section["due_earliest"] < section["due"] < section["due_latest"]
    assert result["backtest"]["no_change_error"] == approx(0.05e-3, rel=0.02)
    assert result["backtest"]["error"] < 1e-6


@pytest.mark.parametrize("a_year", [2, 4, 12, 50])
def test_a_fall_every_spring_is_a_season_and_one_repair_is_still_seen(a_year):
    years = 0.1 + np.arange(7 * a_year) / a_year
    noise = 0.03 * np.random.default_rng(a_year).normal(size=len(years))
    values = 1 + 0.05 * years + 0.6 * np.maximum(np.cos(2 * np.pi * (years - 0.1)), 0) + noise
    plain, repaired = one_section(years, values.round(1)), one_section(years, values - 0.55 * (years > 3.7))
    assert plain["works"] == [] and plain["sections"][0]["seasonal_swing"] == approx(0.6e-3, rel=0.2)
    assert plain["sections"][0]["rate"] * YEAR == approx(0.05e-3, abs=0.03e-3)
    (work,) = repaired["works"]
    assert work["earliest"] <= day(3.7) <= work["latest"]


def test_zeros_and_outliers_are_neither_repairs_nor_growth():
    years = np.arange(20) / 6
    values = 1 + 0.1 * years
    values[[3, 11, 19]], values[7], values[15] = 0, 2.6, 0.5
    result = one_section(years, values)
    assert result["works"] == [] and result["sections"][0]["rate"] * YEAR == approx(0.1e-3, rel=0.03)


def test_a_short_history_gives_no_confident_date():
    result = one_section([0, 0.1], [1.2, 1.26])
    (section,) = result["sections"]
    assert (section["due"], section["due_latest"], result["backtest"]) == (None, None, None)
    assert section["due_earliest"] and codes(result) == [("short_history", "history")]
    assert one_section([0, 0.1], [2.2, 2.26])["sections"][0]["due"] == day(0.1)


def test_it_says_where_tamping_does_not_last():
    years = np.arange(36) / 12
    result = one_section(years, 1 + 1.1 * (years % 0.7))
    assert len(result["works"]) == 4 and result["sections"][0]["tamping_lasts"] is False
    assert ("tamping_does_not_last", "history") in codes(result)


def test_known_works_count_although_the_data_hardly_show_them():
    years = np.arange(12) / 4
    values, work = 1.3 + 0.1 * years - 0.08 * (years > 1.4), {"start": 0, "end": 200}
    assert one_section(years, values)["works"] == []
    told = one_section(years, values, works=[work | {"date": day(1.4)}])
    assert told["works"][0]["known"] and told["sections"][0]["last_work"] == day(1.4)
    assert told["sections"][0]["rate"] * YEAR == approx(0.1e-3, rel=0.02)
    later = one_section(years, 1.3 + 0.1 * years, works=[work | {"date": day(3)}])
    assert later["sections"][0]["level_deviation"] == approx(0.062e-3 + 0.533 * 1.6e-3, rel=0.01)


def test_a_last_reading_past_the_limit_is_not_smoothed_away_in_silence():
    years = np.arange(24) / 12
    assert ("sudden_rise", "history") in codes(one_section(years, [*np.full(23, 1.2), 2.0]))


def test_each_section_has_the_limit_of_its_speed():
    request = histories.table(0, 3).request(limit=None, limits="trafikverket", speed="160 km/h")
    result = solve("degradation", request | {"speeds": [{"start": 200, "end": 400, "speed": "100 km/h"}]})
    assert [one["limit"] for one in result["sections"]] == approx([1.85e-3, 2.5e-3, 1.85e-3])


def test_a_forecast_leads_to_a_plan_that_lacks_only_prices():
    result = solve("degradation", histories.table(0, 12).request())
    following, _ = result["next"]
    assert refusal(following["analysis"], following["request"]).field == "costs"
    plan = solve(
        "tamping-plan", following["request"] | {"costs": {"per_length": 5, "per_setup": 0, "per_shift": 0}}
    )
    assert [one["rate"] for one in plan["sections"]] == approx(
        [one["rate"] for one in result["sections"]], 1e-3, 0
    )


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"limit": None}, "limit", "required"),
        ({"limit": None, "limits": "fra", "track_class": 4}, "limit", "none on anything"),
        ({"forecast_date": "2019-01-01"}, "forecast_date", "before the last run"),
        ({"forecast_date": "03/04/2031"}, "forecast_date", "could be"),
        ({"history": {"date": ["2020-01-01"] * 2, "level_deviation": [1e-3] * 2}}, "history", "two dates"),
        (
            {"history": {"date": ["2020-01-01", "soon"], "level_deviation": [1e-3] * 2}},
            "history.date.1",
            "not a date",
        ),
        (
            {"history": {"date": [day(0), day(1)], "level_deviation": [1.1, 1.2]}},
            "history.level_deviation.0",
            "at most",
        ),
        (
            {
                "history": {
                    "date": [day(0), day(1)],
                    "start": [0, 50],
                    "end": [200, 250],
                    "level_deviation": [1e-3] * 2,
                }
            },
            "history.start",
            "overlap",
        ),
    ],
)
def test_bad_input_names_its_field(change, field, words):
    error = refusal("degradation", histories.table(0, 2).request() | change)
    assert error.field == field and words in error.message


def test_the_limits_on_dates_and_runs(story):
    assert "max_dates" in refusal("degradation", histories.table(0, 2).request(), max_dates=5).message
    assert "max_runs" in refusal("degradation", story[2], max_runs=5).message
    assert "max_run_readings" in refusal("degradation", story[2], max_run_readings=50_000).message

"""What the last run changed, why a place goes bad, and what a work did. Every truth here is planted."""

import numpy as np
import pytest
from pytest import approx

from tests import histories
from tests.folders import DATES, FACTS, X, ask, near, rails, runs, text_of
from tests.solving import solve

# Band D1 shows about four fifths of these depths. The limits are 6, 10 and 20 mm at 140 km/h, and 28 mm at 80.
DIPS = {
    5080: (10, 10, 10, 10, 10),
    5200: (9, 11, 13, 15, 17),
    5320: (0, 0, 0, 0, 11),
    5500: (11, 11, 11, 11, 0),
    5620: (16, 16, 16, 16, 10),
}


def forecast(folder, files, **request):
    return ask("degradation", folder, FACTS | files, **request)


@pytest.mark.parametrize("seed", range(4))
def test_each_defect_says_how_it_changed(tmp_path, seed):
    result = forecast(tmp_path, runs(seed, DIPS))
    changes = {round(one["chainage"], -1): one["change"] for one in result["defects"]}
    assert changes == {5080: "steady", 5200: "growing", 5320: "new", 5620: "shrinking"}
    assert [round(one["chainage"], -1) for one in result["cleared"]] == [5500]
    # A new dip lies 180 m from one that was mended, and is not taken for it.
    assert all(abs(run[end]) < 0.5 for run in result["runs"] for end in ("min_offset", "max_offset"))
    assert "1 new defect; 1 growing defect; 1 cleared defect" in result.summary().splitlines()[1]
    assert near(result["defects"], 5320)["short_history"]


def test_two_runs_are_enough(tmp_path):
    last_two = {place: depths[-2:] for place, depths in DIPS.items()}
    result = forecast(tmp_path, runs(1, last_two, DATES[-2:]))
    assert [near(result["defects"], at)["change"] for at in (5080, 5200, 5320)] == [
        "steady",
        "growing",
        "new",
    ]
    assert len(result["cleared"]) == 1


def test_a_defect_that_hovers_at_its_limit_is_neither_new_nor_cleared(tmp_path):
    for name, depths in {"up": (7.3, 8, 7.3, 7.3, 8), "down": (7.3, 8, 7.3, 8, 7.3)}.items():
        result = forecast(tmp_path / name, runs(1, {5400: depths}))
        assert not result["cleared"] and {one["change"] for one in result["defects"]} <= {"steady"}
    assert (
        np.ptp(np.sign(np.abs(near(forecast(tmp_path / "up", {})["defects"], 5400)["history"]) - 6e-3)) == 2
    )


def test_restrictions_to_impose_keep_ease_and_lift(tmp_path):
    dips = {5050: (20, 30), 5290: (30, 30), 5520: (42, 30), 5750: (30, 5)}
    result = forecast(tmp_path, runs(1, dips, DATES[-2:]))
    found = [
        (round(one["chainage"], -1), one["change"], round(3.6 * one["speed"]))
        for one in result["restrictions"]
    ]
    assert found == [(5050, "impose", 80), (5290, "keep", 80), (5520, "ease", 80), (5750, "lift", 80)]
    assert "3 speed restrictions are needed" in result.verdict.text
    assert result.summary().splitlines()[2].startswith("Restrictions to impose")


@pytest.mark.parametrize("how", ["short run", "gap", "one rail"])
def test_what_the_last_run_did_not_read_is_never_cleared_or_lifted(tmp_path, how):
    files, last = runs(1, {5600: (30,) * 4}, DATES[:4]), rails(1, number=4)
    read = {"short run": X < 5500, "gap": np.abs(X - 5600) > 30, "one rail": X > 0}[how]
    kept = {rail: level[read] for rail, level in last.items() if how != "one rail" or rail == "left"}
    result = forecast(tmp_path, files | {f"{DATES[4]}.csv": text_of(kept, X[read])})
    assert not result["cleared"] and result.verdict.state == "fails"
    assert [one["change"] for one in result["restrictions"]] == ["keep"]


def test_changes_are_found_where_runs_lie_out_of_place(tmp_path):
    files = {
        f"{day}.csv": text_of(
            rails(1, [(at, depths[n]) for at, depths in DIPS.items()], number=n), X + offset
        )
        for n, (day, offset) in enumerate(zip(DATES, (20, -35, 5, 60, 0), strict=True))
    }
    result = forecast(tmp_path, files)
    assert near(result["defects"], 5320)["change"] == "new" and near(result["cleared"], 5500)


def test_a_logged_work_is_judged_on_its_own_stretch(tmp_path):
    tamped = np.where((X > 5050) & (X < 5130), 0.5, 1)
    files = runs(1, {5500: (14, 14, 3, 3, 3), 5700: (14,) * 5}, scales=[1.6, 1.6, *[1.6 * tamped] * 3])
    works = {
        (5050, 5130, "tamping", "2024-09-01"): "improved",
        (5200, 5400, "tamping", "2024-09-01"): "none",
        (5500, 5500, "spot", "2024-09-01"): "improved",
        (5700, 5700, "spot", "2024-09-01"): "none",
        (5400, 5600, "tamping", "2023-01-01"): "unknown",
        (5000, 5200, "tamping", "2025-08-01"): "unknown",
    }
    typed = [dict(zip(("start", "end", "kind", "date"), work, strict=True)) for work in works]
    result = forecast(tmp_path, files, works=typed)
    assert {
        (one["start"], one["end"], one["kind"], one["date"]): one["effect"] for one in result["logged_works"]
    } == works
    labels = [text.get_text() for text in result.plot().axes[0].get_legend().texts]
    assert {"Logged work", "Logged, no effect"} <= set(labels)


def table(values, years, **more):
    history = {"date": [histories.day(year) for year in years], "level_deviation": 1e-3 * np.asarray(values)}
    ends = {"start": np.zeros(len(years)), "end": np.full(len(years), 200.0)}
    return solve("degradation", {"history": history | ends, "limit": "1.85 mm"} | more)


@pytest.mark.parametrize(
    ("after", "end", "effect"), [(0.9, 200, "improved"), (1.5, 200, "none"), (1.5, 20, "unknown")]
)
def test_a_table_shows_the_effect_only_of_a_work_that_would_show_in_it(after, end, effect):
    work = {"date": histories.day(0.9), "start": 0, "end": end}
    result = table([1.4, 1.42, 1.45, 1.47, after, after + 0.02], np.arange(6) / 4, works=[work])
    assert result["logged_works"][0]["effect"] == effect


YEARS = np.arange(36) / 12
SWITCH = {"assets": [{"type": "switch", "name": "7A", "start": 90, "end": 120}]}


@pytest.mark.parametrize(
    ("values", "more", "cause"),
    [
        (0.9 + 0.6 * np.maximum(np.cos(2 * np.pi * (YEARS - 0.1)), 0) ** 2, SWITCH, "seasonal"),
        (0.9 + 0.03 * np.cos(2 * np.pi * YEARS), {}, None),
        (0.9 + 0.6 * ((YEARS + 0.5) % 1.4), {}, "recurring"),
        (1.5 + 0.05 * YEARS - 0.7 * (YEARS > 0.5), {}, None),
        (0.9 + 0.3 * YEARS, SWITCH, "switch"),
        (0.9 + 0.3 * YEARS, {}, None),
        (0.7 + 0 * YEARS, SWITCH, None),
    ],
    ids=["heave", "weather", "wet bed", "lasting repair", "switch", "no evidence", "sound switch"],
)
def test_a_section_gets_a_cause_only_with_its_evidence(values, more, cause):
    noise = 0.02 * np.random.default_rng(0).normal(size=len(YEARS))
    (section,) = table(values + noise, YEARS, **more)["sections"]
    assert (section["cause"], bool(section["evidence"])) == (cause, bool(cause))
    assert cause != "seasonal" or "February" in section["evidence"]


def test_a_dip_that_comes_back_is_recurring(tmp_path):
    result = forecast(tmp_path, runs(1, {5300: (14, 3, 7, 11, 15), 5600: (7, 9, 11, 13, 15)}))
    assert [near(result["defects"], at)["cause"] for at in (5300, 5600)] == ["recurring", None]


@pytest.mark.parametrize(("new_runs", "end"), [(1, 5800), (2, 5800), (1, 5700), (1, 5400)])
def test_the_first_run_after_a_renewal_counts(tmp_path, new_runs, end):
    files = runs(1, scales=[2.0, 2.2, 2.4, 2.6, 2.8])
    for number in range(5 - new_runs, 5):
        old, new = rails(1, scale=2.8, number=number), rails(9, scale=0.5, number=number)
        files[f"{DATES[number]}.csv"] = text_of(
            {rail: np.where(end >= X, new[rail], old[rail]) for rail in old}
        )
    log = f"Date,Work,From (m),To (m)\n{DATES[4 - new_runs][:8]}25,Track renewal,5000,{end}\n"
    result = forecast(tmp_path, files | {"log.csv": log})
    assert all(run["used"] for run in result["runs"]) and result["date"] == DATES[-1]
    assert result["sections"][0]["level_deviation"] == approx(0.35e-3, rel=0.25)
    assert (
        result["sections"][0]["rate"] < 0.3e-3 / histories.YEAR
        and result["logged_works"][0]["effect"] == "improved"
    )
    assert not result.verdict.not_judged


def test_without_the_log_it_is_set_aside_and_nothing_is_passed(tmp_path):
    result = forecast(tmp_path, runs(1, dates=DATES[:4]) | {f"{DATES[4]}.csv": text_of(rails(9, scale=0.5))})
    assert not result["runs"][-1]["used"] and result.verdict.state == "incomplete"


def test_a_spot_repair_does_not_mend_its_section():
    values, years = 1.2 + 0.2 * np.arange(8) / 4, np.arange(8) / 4
    work = {"date": histories.day(1.9), "start": 0, "end": 200}
    spot, tamping = (
        table(values, years, works=[work | {"kind": kind}])["sections"][0] for kind in ("spot", "tamping")
    )
    assert spot["level_deviation"] == approx(1.55e-3, rel=0.02) and tamping["level_deviation"] < 1e-3

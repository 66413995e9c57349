"""Folders that could pass a line on less than they seem to show, or be taken for what they are not."""

import numpy as np
import pytest
from pytest import approx

from permway_client import Refused
from tests.folders import DATES, FACTS, LIMITS, SPEEDS, X, ask, near, rails, runs, text_of
from tests.line.test_folder import RUN, TRAIN, check, file, refused
from tests.solving import codes

DEEP = {5300: (20, 23, 26, 29, 32)}
LAST = f"{DATES[-1]}.csv"


def with_last(levels, x=X, own=slice(None)):
    return FACTS | runs(1, DEEP) | {LAST: text_of({rail: one[own] for rail, one in levels.items()}, x[own])}


def hissing():
    levels, dead = rails(1, [(5300, 32)], number=4), abs(X - 5300) < 40
    for level in levels.values():
        level[dead] = 3e-5 * np.random.default_rng(1).normal(size=dead.sum())
    return with_last(levels)


@pytest.mark.parametrize(
    "files",
    [
        hissing,
        lambda: with_last(rails(1, number=4), own=abs(X - 5300) > 15),
        lambda: with_last(rails(1, number=4), own=X > 5330),
    ],
)
def test_a_defect_that_the_last_run_did_not_read_is_not_cleared(tmp_path, files):
    result = ask("degradation", tmp_path, files())
    assert not result["cleared"] and [one["change"] for one in result["restrictions"]] == ["keep"]
    assert result.verdict.state == "fails"
    assert ask("geometry-check", tmp_path, {}).verdict.state != "clear"


def test_a_run_whose_chainage_strays_keeps_its_defects_beside_their_assets(tmp_path):
    bridge = {"assets.csv": "Type,Name,From (km),To (km)\nBridge,B1,5.305,5.32\n"}
    result = ask("degradation", tmp_path, with_last(rails(1, [(5300, 32)], number=4), X + 90) | bridge)
    assert ("stray_chainage", "runs") in codes(result) and near(result["defects"], 5390)["asset"] == "B1"


def test_numbered_names_are_tracks_if_their_levels_differ(tmp_path):
    files = runs(1, DEEP, name="Main 1 {}.csv") | runs(2, name="Main 2 {}.csv")
    result = ask("degradation", tmp_path, FACTS | files)
    assert [one["verdict"]["state"] for one in result["tracks"]] == ["fails", "clear"]
    assert result.verdict.state == "fails" and "on track Main 1" in result.verdict.text


def test_runs_before_and_after_a_renewal_are_one_track(tmp_path):
    files = {f"before {DATES[0]}.csv": text_of(rails(1, [(5300, 16)])), f"after {LAST}": text_of(rails(2))}
    result = ask("geometry-check", tmp_path, FACTS | files)
    assert not result["tracks"] and not result["defects"]


@pytest.mark.parametrize(
    "files",
    [
        runs(dates=DATES[:2], name="Shut-down/{}.csv") | runs(dates=DATES[2:], name="follow-up/{}.csv"),
        runs(more={"Track": np.where(X < 5400, "ballast", "slab")}),
    ],
)
def test_words_that_only_look_like_tracks_part_nothing(tmp_path, files):
    result = ask("degradation", tmp_path, FACTS | files)
    assert not result["tracks"] and len(result["dates"]) == 5


def test_a_track_that_the_user_names_holds_for_the_whole_file(tmp_path):
    files = {LAST: text_of(rails(1, [(5400, 16)]), more={"Track": np.where(X < 5400, 1, 2)})}
    result = check(tmp_path, FACTS | files, file_tracks={LAST: "Up"})
    assert [one["track_id"] for one in result["defects"]] == ["Up"] and result["end"] == 5800


def test_a_cut_between_two_tracks_is_refused(tmp_path):
    files = {f"Up/{LAST}": text_of(rails(1)), f"Down/{LAST}": text_of(rails(2), X + 2000)}
    with pytest.raises(Refused, match="leaves nothing"):
        ask("geometry-check", tmp_path / "line", FACTS | files).save(tmp_path / "a.png", start=6000, end=6500)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Speed (km/h)", [140] * 4),
        ("Last tamping", ["2019-05-01"] * 4),
        ("Route", ["A-B", "A-B", "B-C", "B-C"]),
    ],
)
def test_a_history_with_a_column_of_facts_is_still_a_history(tmp_path, heading, cells):
    rows = (f"{5 + n / 5:.1f},{5.2 + n / 5:.1f},{cell},0.8,0.9,1.0\n" for n, cell in enumerate(cells))
    table = f"From (km),To (km),{heading},2021-01-12,2022-01-12,2023-01-12\n" + "".join(rows)
    result = ask("degradation", tmp_path, FACTS | {"table.csv": table})
    assert file(result, "table.csv")["kind"] == "history" and len(result["sections"]) == 4


def test_a_survey_with_a_date_and_a_job_is_no_log_of_works(tmp_path):
    rows = "".join(f"{x:.1f},{80 + np.sin(x):.1f},2024-05-01,J17\n" for x in np.arange(5000, 5100, 0.6))
    files = {"survey.csv": "Chainage (m),Support stiffness (kN/mm),Date,Job\n" + rows}
    assert file(ask("line-assessment", tmp_path, FACTS | files, **TRAIN), "survey.csv")["kind"] == "recording"


def test_a_result_that_was_saved_in_the_folder_is_set_aside(tmp_path):
    first = ask("degradation", tmp_path, FACTS | runs(1, DEEP))
    first.save(tmp_path / "forecast.csv")
    ask("geometry-check", tmp_path, {}).save(tmp_path / f"defects {DATES[-1]}.csv")
    again = ask("degradation", tmp_path, {})
    assert again.verdict.text == first.verdict.text and not file(again, "forecast.csv")["used"]


def test_a_train_takes_the_lines_speed_only_where_that_is_known_throughout(tmp_path):
    files = RUN | {"speeds.csv": SPEEDS.replace("0,20,", "0,5.4,")}
    assert refused("line-assessment", tmp_path, files, **TRAIN).field == "speed"


def test_typed_facts_that_are_no_list_are_refused_beside_a_table(tmp_path):
    files = RUN | FACTS | {"assets.csv": "Type,Name,From (km)\nSwitch,7A,5.3\n"}
    assert refused("geometry-check", tmp_path, files, assets="bridge").field == "assets"


@pytest.mark.parametrize(
    "speeds",
    [
        "From (km),To (km),Speed (km/h)\n0,20,60/140\n",
        "From (km),To (km),Speed (km/h),Trains\n0,20,60,freight\n0,20,140,passenger\n",
    ],
)
def test_of_speeds_for_several_trains_the_highest_picks_the_limits(tmp_path, speeds):
    (defect,) = check(tmp_path, {"limits.csv": LIMITS, "speeds.csv": speeds})["defects"]
    assert defect["limit"] == approx(10e-3)


@pytest.mark.parametrize(
    "log",
    [
        "Date,Work,From (km),To (km)\n2025-05-01,Fence renewal,5.0,5.8\n2024-05-01,Tamping,5.6,5.8\n",
        "Date,Work,From (km),To (km),Status\n2025-05-01,Renewal,5.0,5.8,cancelled\n2024-05-01,Tamping,5.6,5.8,done\n",
    ],
)
def test_only_work_that_was_done_to_the_track_counts(tmp_path, log):
    result = ask("degradation", tmp_path, FACTS | runs() | {"works.csv": log})
    assert [one["kind"] for one in result["logged_works"]] == ["tamping"]


@pytest.mark.parametrize("kind", ["Overhead line crossing", "Overbridge"])
def test_what_passes_over_the_line_causes_nothing(tmp_path, kind):
    assets = f"Type,Name,From (km),To (km)\n{kind},X1,5.30,5.31\nSwitch,7A,5.7,5.72\n"
    (defect,) = check(tmp_path, FACTS | {"assets.csv": assets})["defects"]
    assert defect["cause"] is None


def test_a_damaged_workbook_may_have_held_a_run(tmp_path):
    result = ask("degradation", tmp_path, FACTS | runs() | {"latest.xlsx": b"PK\x03\x04" + bytes(range(200))})
    assert result.verdict.state == "incomplete" and "latest.xlsx" in result.verdict.text


def test_a_second_run_of_one_day_cannot_hide_what_the_first_read(tmp_path):
    files = FACTS | runs(1, DEEP) | {f"{DATES[-1]} again.csv": text_of(rails(1, number=7))}
    result = ask("degradation", tmp_path, files)
    assert result.verdict.state == "fails" and not result["cleared"]


def test_a_register_with_a_direction_is_no_recording_of_alignment(tmp_path):
    rows = "".join(f"Bahnübergang,BÜ {n},{5 + n / 40:.3f},{n % 3}\n" for n in range(30))
    result = check(tmp_path, FACTS | {"register.csv": "Art,Name,km,Richtung\n" + rows})
    assert file(result, "register.csv")["kind"] == "assets"


@pytest.mark.parametrize(
    ("unit", "place", "reading"),
    [("km", "5.300", {}), ("km", "5,300", {}), ("m", "5.300", {"decimal_mark": ","})],
)
def test_a_mark_before_three_digits_is_settled_by_the_unit_or_the_user(tmp_path, unit, place, reading):
    assets = f"Type;Name;Chainage ({unit})\nSwitch;7A;{place}\n"
    run = {name: text.replace(",", ";").replace(".", ",") for name, text in RUN.items()}
    (defect,) = check(tmp_path, FACTS | run | {"assets.csv": assets}, reading=reading)["defects"]
    assert defect["asset"] == "7A"

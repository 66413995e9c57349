"""Two tracks of one line are kept apart, from the files to the results."""

import numpy as np
import pytest
from pytest import approx

import permway_client
from permway_analyses.registry import ANALYSES
from permway_models.limits import Limits
from permway_reader.files import File
from tests import plans
from tests.folders import DATES, FACTS, LIMITS, X, ask, near, rails, runs, text_of
from tests.line.test_folder import PRICES, TRAIN, refused
from tests.solving import refusal, solve, with_pauses

UP, DOWN = {5300: (9, 11, 13, 15, 17)}, {5600: (16, 16, 16, 16, 16)}


def both(up="Up/{}.csv", down="Down/{}.csv"):
    return runs(1, UP, name=up) | runs(2, DOWN, name=down)


def in_one_file():
    up, down = runs(1, UP, more={"Gleis": "Up"}), runs(2, DOWN, more={"Gleis": "Down"})
    return {name: text + down[name].partition("\n")[2] for name, text in up.items()}


def above_the_header():
    files = both("a{}.csv", "b{}.csv")
    return {name: f"Track Id: {'Up' if name[0] == 'a' else 'Down'}\n{text}" for name, text in files.items()}


@pytest.mark.parametrize("analysis", ["geometry-check", "degradation"])
@pytest.mark.parametrize(
    "files", [both, in_one_file, above_the_header, lambda: both("Up-line {}.csv", "{}_Down.csv")]
)
def test_each_row_names_its_track_however_the_files_do(tmp_path, analysis, files):
    result = ask(analysis, tmp_path, FACTS | files())
    assert {(one["track_id"], round(one["chainage"], -1)) for one in result["defects"]} == {
        ("Up", 5300),
        ("Down", 5600),
    }
    assert sorted(one["track_id"] for one in result["sections"]) == ["Down"] * 4 + ["Up"] * 4
    assert list(result.table("defects"))[-1] == "track_id"


@pytest.mark.parametrize(
    ("analysis", "typed", "table", "field"),
    [
        ("geometry-check", {}, "defects", "value"),
        ("line-assessment", TRAIN, "hotspots", "max_reaction"),
        ("degradation", {}, "sections", "forecast"),
    ],
)
def test_together_they_give_what_each_gives_alone(tmp_path, analysis, typed, table, field):
    result = ask(analysis, tmp_path / "both", FACTS | both(), **typed)
    for track, files in (("Up", runs(1, UP)), ("Down", runs(2, DOWN))):
        alone = ask(analysis, tmp_path / track, FACTS | files, **typed)
        picked = ask(analysis, tmp_path / "both", {}, track_id=track.lower(), **typed)
        own = [one[field] for one in result[table] if one["track_id"] == track]
        assert own == [one[field] for one in alone[table]] == [one[field] for one in picked[table]]
        assert {one["track_id"]: one["verdict"] for one in result["tracks"]}[track] == alone["verdict"]
        assert f"Track {track}" in result.summary() and not picked["tracks"]
    assert len(result.plot(start="5500 m").subfigs) == 2
    assert refused(analysis, tmp_path / "both", {}, track_id="Loop", **typed).field == "track_id"


def test_names_for_the_way_that_the_car_ran_make_no_tracks(tmp_path):
    files = dict(zip(("up1", "down2", "up3", "down4", "up5"), runs().values(), strict=True))
    result = ask(
        "degradation",
        tmp_path,
        FACTS
        | {f"{name[:-1]} {day}.csv": text for (name, text), day in zip(files.items(), DATES, strict=True)},
    )
    assert not result["tracks"] and len(result["dates"]) == 5


def test_the_user_names_the_track_of_a_file(tmp_path):
    files = FACTS | runs(1, UP, name="Up/{}.csv") | runs(2, DOWN, DATES[:4], name="Down/{}.csv")
    files["2025-07-09.csv"] = text_of(rails(2, [(5600, 30)]))
    unsure = ask("geometry-check", tmp_path, files)
    assert "2025-07-09.csv" in unsure.verdict.not_judged[0]
    told = ask("geometry-check", tmp_path, files, file_tracks={"2025-07-09.csv": "down"})
    assert near(told["defects"], 5600)["grade"] == "immediate" and not told.verdict.not_judged


def test_facts_lie_on_their_own_track(tmp_path):
    files = both() | {
        "limits.csv": LIMITS,
        "speeds.csv": "Track,From (km),To (km),Speed (km/h)\nUp,0,9,140\nDown,0,9,60\n",
        "assets.csv": "Type,Name,km,Track\nSwitch,S1,5.3,Down\nSwitch,S2,5.6,Down\nCulvert,C,5.1,both\n",
        "log.csv": "Date,Work,From (km),To (km),Track\n2024-09-01,Tamping,5.0,5.2,Up\n",
    }
    checked, forecast = (ask(analysis, tmp_path, files) for analysis in ("geometry-check", "degradation"))
    up, down = near(checked["defects"], 5300), near(checked["defects"], 5600)
    assert (up["asset"], down["asset"]) == (None, "S2") and (up["speed"], down["speed"]) == approx(
        (140 / 3.6, 60 / 3.6)
    )
    assert [one["track_id"] for one in checked["assets"] if one["name"] == "C"] == ["Down", "Up"]
    assert [one["track_id"] for one in forecast["logged_works"]] == ["Up"]
    unnamed = runs() | {name: files[name] for name in ("limits.csv", "speeds.csv")}
    assert refused("geometry-check", tmp_path / "other", unnamed).field == "track_id"


def test_a_track_with_one_run_is_not_passed(tmp_path):
    result = ask(
        "degradation", tmp_path, FACTS | runs(name="Up/{}.csv") | runs(2, DOWN, DATES[:1], "Down/{}.csv")
    )
    assert result.verdict.state == "incomplete" and "track Down" in result.verdict.not_judged[0]
    assert "track Down" in result["next"][0]["request"]["not_judged"]


def test_histories_are_by_the_dates_of_the_whole_line():
    days = ["2024-01-10", "2024-07-10", "2025-01-10", "2024-04-10", "2024-10-10"]
    history = {
        "date": days,
        "level_deviation": [1e-3, 1.1e-3, 1.2e-3, 2e-3, 2.1e-3],
        "track_id": [1, 1, 1, "2", "02"],
    }
    result = solve("degradation", {"history": history, "limit": "1.85 mm"})
    assert result["dates"] == sorted(days) and "on track 2" in result["verdict"]["text"]
    assert result["sections"][1]["history"] == approx([np.nan, 2e-3, np.nan, 2.1e-3, np.nan], nan_ok=True)
    many = history | {
        "date": days[:2] * 9,
        "level_deviation": [1e-3] * 18,
        "track_id": np.repeat(range(9), 2).tolist(),
    }
    assert "limit is 8" in refusal("degradation", {"history": many, "limit": "2 mm"}).message


def test_a_length_never_joins_two_tracks_and_they_share_the_shifts():
    due = {"level_deviation": "1.7 mm", "rate": "0.3 mm/year"}
    sections = [
        {"start": 0, "end": 200, "track_id": "A"} | due,
        {"start": 200, "end": 400, "track_id": "B"} | due,
    ]
    request = plans.line(0, 1, 1) | {"sections": sections}
    result = solve("tamping-plan", request)
    assert [(one["track_id"], one["length"]) for one in result["works"]] == [("A", 200), ("B", 200)]
    assert result["cost"] == approx(5 * 400 + 2 * 1500 + 8000)
    assert solve("tamping-plan", request | {"track_id": "B"})["cost"] == approx(5 * 200 + 1500 + 8000)
    beside = [sections[0], sections[0] | {"track_id": "a"}]
    assert refusal("tamping-plan", request | {"sections": beside}).field == "sections.1.start"


def test_a_plan_from_the_folder_is_the_one_that_its_forecast_leads_to(tmp_path):
    worse = np.linspace(1, 3, 5).tolist()
    files = FACTS | runs(1, name="Up/{}.csv", scales=worse) | runs(2, name="Down/{}.csv", scales=worse)
    asked = ask("degradation", tmp_path, files)["next"][0]
    led, direct = (
        permway_client.run("tamping-plan", asked["request"] | PRICES),
        ask("tamping-plan", tmp_path, {}, **PRICES),
    )
    assert direct["works"] == led["works"] and {one["track_id"] for one in direct["works"]} == {"Up", "Down"}
    sent = [File.of(text.encode(), name) for name, text in files.items()]
    resumed, pauses = with_pauses(
        "tamping-plan", ANALYSES["tamping-plan"].upload.read(PRICES, sent, Limits())
    )
    assert pauses > 10 and resumed["cost"] == approx(direct["cost"])


def test_each_survey_of_a_request_needs_its_own_track():
    survey = {"chainage": X, "level": rails(1)["left"]}
    request = {"limits": "trafikverket", "speed": 30, "survey": survey | {"track_id": "1"}}
    for other in (survey, survey | {"track_id": "Track 1"}):
        assert refusal("geometry-check", request | {"other_tracks": [other]}).field == "other_tracks"

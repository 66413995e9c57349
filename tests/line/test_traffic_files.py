"""A change of traffic from a line's files, and from the forecast of those."""

import pytest
from pytest import approx

import permway_client
from tests import folders
from tests.folders import ask
from tests.line.test_plan_terms import FOLDER, SECTIONS
from tests.line.test_tracks import both
from tests.solving import codes, solve
from tests.traffic import FASTER, GROWING, TERMS, factors, sections

LATEST = dict([list(GROWING.items())[-1]])


@pytest.mark.parametrize("runs", [GROWING, both()], ids=["one track", "two"])
def test_a_folder_gives_what_its_forecast_leads_to(tmp_path, runs):
    direct = ask("traffic-change", tmp_path, folders.FACTS | runs, **FASTER, **TERMS)
    forecast = ask("degradation", tmp_path, {})
    asked = forecast["next"][-1]["request"]
    assert asked["proposed"]["traffic"] == asked["traffic"] and "traffic" in asked["about"]["example_values"]
    led = solve("traffic-change", asked | FASTER | TERMS)
    assert factors(led) == approx(factors(direct), rel=1e-6) and led["cost_after"] == approx(
        direct["cost_after"]
    )
    for ours, theirs, first in zip(led["sections"], direct["sections"], forecast["sections"], strict=True):
        assert ours["own_factors"] and ours["new_rate"] == approx(theirs["new_rate"], rel=1e-6)
        assert (ours["track_id"], ours["rate"]) == (
            first["track_id"],
            approx(max(first["rate"], 0), rel=1e-3),
        )


def test_one_recording_is_the_level_beside_any_sections(tmp_path):
    alone = ask("traffic-change", tmp_path / "alone", LATEST, **FASTER)
    assert not alone["sections"] and factors(alone) != factors(solve("traffic-change", FASTER))
    filed = ask("traffic-change", tmp_path / "filed", LATEST | FOLDER, **FASTER)
    assert factors(filed) == factors(alone) and all(one["used"] for one in filed["files"])
    assert filed["cost_before"] and [one["own_factors"] for one in filed["sections"]] == [True, True]
    own = [sections((1.0, 0.2))[0] | {"start": 5000, "end": 5200}]
    typed = ask("traffic-change", tmp_path / "typed", GROWING, **FASTER, limit="2 mm", sections=own)
    assert factors(typed["sections"][0]) == factors(filed["sections"][0])
    with pytest.raises(permway_client.Refused, match="sections"):
        ask("traffic-change", tmp_path / "twice", {"a.csv": SECTIONS}, **FASTER, sections=own)


def test_a_table_of_sections_alone_is_run_on_smooth_track(tmp_path):
    result = ask("traffic-change", tmp_path, {"a.csv": SECTIONS}, **FASTER)
    assert factors(result) == factors(solve("traffic-change", FASTER)) and result["date"] == "2026-01-01"
    assert ("survey_gap", "sections") not in codes(result)
    plan = solve("tamping-plan", result["next"][0]["request"] | {"costs": TERMS["costs"]})
    assert plan["sections"][0]["rate"] == approx(result["sections"][0]["new_rate"])


def test_one_run_of_each_track_is_the_level_beside_a_table(tmp_path):
    files = {
        f"{track}/{day}.csv": folders.text_of(folders.rails(seed))
        for track, day, seed in (("Up", "2026-01-01", 1), ("Down", "2026-01-02", 2))
    }
    assert not ask("traffic-change", tmp_path, files, **FASTER)["sections"]
    table = (
        "Track,From (km),To (km),Deviation (mm),Rate (mm/year)\nUp,5.0,5.2,1.2,0.3\nDown,5.0,5.2,0.8,0.1\n"
    )
    result = ask("traffic-change", tmp_path, {"a.csv": table}, **FASTER, limit="2 mm")
    assert [(one["track_id"], one["own_factors"]) for one in result["sections"]] == [
        ("Up", True),
        ("Down", True),
    ]

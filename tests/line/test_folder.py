"""A line's folder: each file is known by its headings, and all that is left out is named."""

import io

import numpy as np
import openpyxl
import pytest
from pytest import approx

import permway_client
from permway_client import Refused
from tests.archives import zipped
from tests.folders import DATES, FACTS, LIMITS, X, ask, near, rails, runs, text_of
from tests.solving import codes

RUN = {"2025-07-08.csv": text_of(rails(1, [(5300, 16)]))}
TRAIN = {"track": "dutch-ballasted", "wheels": [{"load": "100 kN"}], "model": "constant-loads"}
PRICES = {
    "windows": ["2025-10-01", "2026-04-01"],
    "horizon": "2026-10-01",
    "costs": {"per_length": 5, "per_setup": 100, "per_shift": 1000},
    "shift_length": 1000,
}
BRIDGE = "Type,Name,From (km),To (km)\nBridge,B1,5.31,5.35\n"
LOG = "Date,Work,From (km),To (km)\n2024-09-01,Tamping,5.6,5.8\n"


def check(folder, files, **request):
    return ask("geometry-check", folder, RUN | files, **request)


def file(result, name):
    (found,) = [one for one in result["files"] if one["name"] == name]
    return found


def refused(*arguments, **request):
    with pytest.raises(Refused) as raised:
        ask(*arguments, **request)
    return raised.value.errors[0]


@pytest.mark.parametrize(
    ("analysis", "typed", "runs_used"),
    [
        ("geometry-check", {}, 1),
        ("line-assessment", TRAIN, 1),
        ("degradation", {}, 5),
        ("tamping-plan", PRICES, 5),
    ],
)
def test_each_analysis_takes_the_whole_folder_as_a_path_or_an_archive(tmp_path, analysis, typed, runs_used):
    # The names say nothing, so only the headings can.
    files = runs(dips={5300: (9, 11, 13, 15, 17)}, name="runs/{}.csv")
    files |= {"a.csv": LOG, "b.csv": FACTS["speeds.csv"], "c.csv": BRIDGE, "d.csv": LIMITS}
    files |= {"e.csv": "Name,Phone\nDepot,123\n", "plan.pdf": "%PDF", ".git/config": "x"}
    result = ask(analysis, tmp_path / "line", files, **typed)
    kinds = [file(result, f"{name}.csv")["kind"] for name in "abcde"]
    assert kinds == ["works", "speeds", "assets", "limits", "none"] and not file(result, "plan.pdf")["used"]
    assert sum(one["used"] for one in result["files"] if one["kind"] == "recording") == runs_used
    assert len(result["files"]) == 11 and ("file_set_aside", "file") in codes(result)
    assert [one["name"] for one in result["assets"]] == ["B1"] and result.verdict.state == "fails"
    assert "Asset" in [
        text.get_text()
        for axes in result.plot().axes
        if axes.get_legend()
        for text in axes.get_legend().texts
    ]
    (tmp_path / "line.zip").write_bytes(zipped(files))
    assert permway_client.run(analysis, typed, tmp_path / "line.zip").verdict == result.verdict


def test_the_user_overrules_what_a_file_is_taken_for(tmp_path):
    files = FACTS | {
        "slow.csv": "From (km),To (km),Speed (km/h)\n5.2,5.4,60\n",
        "list.csv": "km,Remark\n5.31,old\n",
    }
    assert file(usual := check(tmp_path, files), "list.csv")["kind"] == "none"
    assert near(usual["defects"], 5300)["speed"] == approx(60 / 3.6)
    told = check(tmp_path, files, file_kinds={"slow.csv": "none", "list.csv": "assets"})
    assert near(told["defects"], 5300)["speed"] == approx(140 / 3.6)
    assert near(told["defects"], 5300)["asset"] == "Other at 5310.0 m"
    for kinds in ({"list.csv": "speeds"}, {"lost.csv": "none"}):
        assert refused("geometry-check", tmp_path, files, file_kinds=kinds).field == "file_kinds"


@pytest.mark.parametrize(
    ("name", "text", "clear"),
    [
        ("notes.txt", "Ring the depot first.", True),
        ("2025-08-01.csv", "", False),
        ("new.csv", "s,a,b\n" + "".join(f"{n},0.{n},1.{n}\n" for n in range(99)), False),
    ],
)
def test_a_file_that_may_hold_readings_keeps_the_line_from_being_clear(tmp_path, name, text, clear):
    result = ask("geometry-check", tmp_path, FACTS | runs() | {name: text})
    assert (result.verdict.state == "clear") == clear and not file(result, name)["used"]


@pytest.mark.parametrize(
    "text",
    [
        "From (km),To (km),Speed (km/h),Defect\n5.2,5.4,40,dip\n",
        "start_as_written,start (m),end (m),speed (m/s)\n5+200,5200,5400,11\n",
    ],
)
def test_a_list_of_findings_does_not_lower_the_lines_speed(tmp_path, text):
    assert near(check(tmp_path, FACTS | {"out.csv": text})["defects"], 5300)["speed"] == approx(140 / 3.6)


@pytest.mark.parametrize(
    "text",
    [
        "code_ligne,lib_ligne,pkd,pkf,v_max\n001000,A,0,9,30.0\n020000,B,0,5.2,100\n020000,B,5.2,9,150\n",
        "\ufeffStrecke;von km;bis km;Geschwindigkeit\r\n20000;9,0;5,2;150\r\n20000;0,0;5,2;100\r\n7;0;9;30\r\n",
        "Speeds\n\nLine\tFrom\tTo\tSpeed\n\tm\tm\tkm/h\n20000\t0\t5200\t100\n\t5200\t9000\t150\n",
        "Line,From,To,Passenger speed (km/h),Freight speed (km/h)\n20000,0+000,5+200,100,80\n20000,5+200,9+000,150,\n",
        "ELR,Start,End,Speed (km/h)\n20000,0,5.2,100\n20000,5.2,9,150\n",
    ],
    ids=["french", "german", "units below", "two speeds", "bare"],
)
def test_a_networks_speeds_are_read_as_published(tmp_path, text):
    result = check(tmp_path, {"limits.csv": LIMITS, "t.csv": text}, line_id=20000)
    assert (
        near(result["defects"], 5300)["speed"] == approx(150 / 3.6)
        and file(result, "t.csv")["rows_read"] == 2
    )


def test_miles_and_yards_and_their_speeds(tmp_path):
    # 5,300 m is 3 miles and 516 yards.
    text = "elr,trackId,startMiles,startYards,endMiles,endYards,speed\nXYZ,1100,0,0,3,400,50\nXYZ,1100,3,400,9,0,90\n"
    result = check(tmp_path, {"limits.csv": LIMITS, "t.csv": text})
    assert near(result["defects"], 5300)["speed"] == approx(90 * 0.44704)
    assert "mph" in file(result, "t.csv")["notes"][0]


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (
            "ID_IF;Libellé IF;Mnémo type IF;Code ligne;PK\n1;PN 9;CLASSE 17;7;005+310\n2;PN 1;CLASSE 1;8;005+300\n",
            "PN 9",
            "level_crossing",
        ),
        (
            "STRECKE_NR;RICHTUNG;KM_I;KM_L;BEZEICHNUNG\n7;0;100530010;5,3 + 10;Bü 5.31 A-Weiche\n7;0;1;-0,6 + -9;Bü\n",
            "Bü 5.31 A-Weiche",
            "level_crossing",
        ),
        ("Art;Name;von km;bis km;Schotter\nEisenbahnbrücke;Ahr;5,40;5,32;nein\n", "Ahr", "transition"),
        ("Type,Name,km\nTurnout,12A,5.28\n", "12A", "switch"),
        ("Type,Name,km\nOverbridge,High St,5.30\nCulvert,C9,5.7\n", "High St", None),
        ("Type,Name,From (m),To (m)\nTunnel,Long,5100,5500\n", "Long", None),
        ("Type,Name,km\nSwitch,Far,5.326\n", None, None),
    ],
    ids=["french", "german", "bridge", "switch", "above", "inside", "26 m off"],
)
def test_an_asset_is_named_and_is_a_cause_only_where_track_goes_bad_at_it(tmp_path, text, name, cause):
    result = check(tmp_path, FACTS | {"t.csv": text}, line_id="007")
    defect = near(result["defects"], 5300)
    assert (defect["asset"], defect["cause"], bool(defect["evidence"])) == (name, cause, bool(cause))
    assert not file(result, "t.csv")["rows_unread"]
    assert all(one["cause"] is None for one in result["sections"] if one["grade"] == "none")


def test_a_hotspot_keeps_its_own_cause_beside_its_assets(tmp_path):
    spot = ask("line-assessment", tmp_path, RUN | FACTS | {"a.csv": BRIDGE}, **TRAIN)["hotspots"][0]
    assert (spot["cause"], spot["asset"], spot["likely_cause"]) == ("geometry", "B1", "transition")


def test_a_table_of_several_lines_needs_its_line_unless_the_runs_name_it(tmp_path):
    files = {"limits.csv": LIMITS, "t.csv": "ELR,From (km),To (km),Speed (km/h)\nAAA,0,9,60\nBBB,0,9,150\n"}
    assert refused("geometry-check", tmp_path / "a", RUN | files).field == "line_id"
    named = {name: f"ELR: BBB    Car: 7\n{text}" for name, text in RUN.items()}
    assert near(ask("geometry-check", tmp_path / "b", named | files)["defects"], 5300)["speed"] == approx(
        150 / 3.6
    )
    lost = ask("geometry-check", tmp_path / "a", {}, line_id="CCC", speed="100 km/h")
    assert "no rows of the line 'CCC'" in file(lost, "t.csv")["remark"]


def test_rows_that_cannot_be_read_are_counted_and_named(tmp_path):
    log = (
        "Date,Work,From (km),To (km),Status\n2024-09-01,Tamping,5.6,5.8,done\n,Tamping,5.0,5.2,\n"
        "2024-09-02,Tamping,ask,5.2,\n2024-09-03,Grinding,5.0,5.2,\n2024-09-04,Tamping,5.0,5.2,Cancelled\n"
        "2024-09-05,Rail renewal,5.0,5.2,\n2024-09-06,Tamping,50,52,\n2024-10-01,Hand tamping,5.3,,\n"
    )
    result = ask("degradation", tmp_path, FACTS | runs() | {"log.csv": log})
    assert [(one["kind"], one["start"]) for one in result["logged_works"]] == [
        ("tamping", 5600),
        ("spot", 5300),
    ]
    read = file(result, "log.csv")
    assert (read["rows_read"], read["rows_unread"]) == (2, 5) and read["remark"].endswith(": 1")
    assert all(f"row {row}:" in read["notes"][0] for row in range(3, 8))
    assert ("table_reading", "file") in codes(result)


def test_dates_of_works_in_doubt_are_asked_about(tmp_path):
    files = FACTS | runs() | {"log.csv": "Date,Work,km\n03/04/2024,Tamping,5.3\n"}
    assert refused("degradation", tmp_path, files).field == "reading.date_order"
    result = ask("degradation", tmp_path, files, reading={"date_order": "month_first"})
    assert result["logged_works"][0]["date"] == "2024-03-04"


@pytest.mark.parametrize(
    ("table", "typed", "speed"),
    [
        ("0,9,140", {}, 140),
        ("0,9,140", {"speed": "100 km/h"}, 100),
        ("5.2,5.4,60", {"speed": "100 km/h"}, 60),
        ("5.5,5.7,60", {"speed": "100 km/h"}, 100),
        ("0,9,100", {"speeds": [{"start": 5400, "end": 5200, "speed": "150 km/h"}]}, 150),
        ("0,9,140\n5.2,5.4,60", {}, 60),
    ],
)
def test_the_request_wins_where_both_have_a_speed(tmp_path, table, typed, speed):
    files = {"limits.csv": LIMITS, "t.csv": f"From (km),To (km),Speed (km/h)\n{table}\n"}
    assert near(check(tmp_path, files, **typed)["defects"], 5300)["speed"] == approx(speed / 3.6)


def test_a_stretch_without_a_speed_is_not_passed(tmp_path):
    files = runs() | {"limits.csv": LIMITS, "t.csv": "From (km),To (km),Speed (km/h)\n0,5.5,60\n"}
    for analysis in ("geometry-check", "degradation"):
        result = ask(analysis, tmp_path, files)
        assert result.verdict.state == "incomplete" and ("no_speed", "speed") in codes(result)
    assert ask("geometry-check", tmp_path, files, speed="60 km/h").verdict.state == "clear"


def test_a_workbook_may_hold_all_the_facts(tmp_path):
    book = openpyxl.Workbook()
    for title, text in {"S": FACTS["speeds.csv"], "L": LIMITS, "A": BRIDGE, "W": LOG}.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(one) if one.replace(".", "").isdigit() else one for one in line.split(",")])
    book.save(saved := io.BytesIO())
    result = ask("degradation", tmp_path, runs() | {"line.xlsx": saved.getvalue()})
    assert [file(result, f"line.xlsx: {title}")["kind"] for title in "SLAW"] == [
        "speeds",
        "limits",
        "assets",
        "works",
    ]
    assert len(result["assets"]) == len(result["logged_works"]) == 1


def test_a_check_takes_the_latest_reading_of_each_place(tmp_path):
    west = X < 5400
    old, new = rails(1, [(5100, 16), (5600, 16)]), rails(1, number=1)
    files = {
        f"{DATES[0]}.csv": text_of(old),
        f"{DATES[1]}.csv": text_of({k: v[west] for k, v in new.items()}, X[west]),
    }
    result = ask("geometry-check", tmp_path, FACTS | files)
    assert [round(one["chainage"], -1) for one in result["defects"]] == [5600]
    # The earlier run is moved to the chainage of the later, to within a fraction of a step.
    assert result["end"] == approx(5800, abs=0.1)
    assert DATES[0] in str(result["warnings"])
    files[f"{DATES[0]}.csv"] = text_of(old, more={"Gauge (mm)": 1435 + np.sin(X)})
    assert ask("geometry-check", tmp_path, files).verdict.state == "incomplete"


def test_a_survey_of_stiffness_goes_beside_the_recording(tmp_path):
    soft = "".join(f"{at},{20 if 5595 <= at <= 5605 else 80}\n" for at in range(5000, 5801, 2))
    files = RUN | FACTS | {"stiffness.csv": f"Chainage (m),Support stiffness (kN/mm)\n{soft}"}
    spots = ask("line-assessment", tmp_path, files, **TRAIN)["hotspots"]
    assert {(one["cause"], round(one["worst_at"], -2)) for one in spots} >= {
        ("geometry", 5300),
        ("soft", 5600),
    }


def test_a_history_with_its_own_limits_needs_none_typed(tmp_path):
    rows = "".join(f"{day},5.0,5.2,{1 + n / 10},1.3\n" for n, day in enumerate(DATES))
    result = ask("degradation", tmp_path, {"h.csv": f"Date,From (km),To (km),SD (mm),Limit (mm)\n{rows}"})
    assert result.verdict.state == "fails" and result["sections"][0]["limit"] == approx(1.3e-3)


def test_the_limits_on_files_and_assets_are_named(tmp_path):
    many = "Type,km\n" + "".join(f"Joint,{5 + n / 20000}\n" for n in range(10_001))
    assert "10,000" in refused("geometry-check", tmp_path / "a", RUN | FACTS | {"a.csv": many}).message
    (tmp_path / "b.zip").write_bytes(zipped(RUN | {f"{n}.pdf": "" for n in range(2000)}))
    with pytest.raises(Refused, match="2,000"):
        permway_client.run("geometry-check", tmp_path / "b.zip")

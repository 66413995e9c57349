"""A plan's windows, prices and ordered works as tables of a folder."""

import openpyxl
import pytest
from pytest import approx

import permway_client
from tests import folders
from tests.solving import codes

SECTIONS = (
    "From (km),To (km),Deviation (mm),Rate (mm/year),Limit (mm),Date\n"
    "5.0,5.2,1.7,0.3,1.85,2026-01-01\n"
    "5.2,5.4,0.8,0.01,1.85,2026-01-01\n"
)
WINDOWS = "Date,Shifts\n2026-03-01,1\n2026-09-01,\n"
PRICES = "Item,Price\nTamping per metre,5\nSet-up,800\nShift,9000\nShift length (m),1200\n"
ONE_TAMPING = 200 * 5 + 800 + 9000
FOLDER = {"sections.csv": SECTIONS, "windows.csv": WINDOWS, "prices.csv": PRICES}


def plan(tmp_path, files, without=(), **request):
    own = {name: text for name, text in FOLDER.items() if name not in without}
    return folders.ask("tamping-plan", tmp_path, own | files, **request)


def test_a_folder_needs_no_request(tmp_path):
    result = plan(tmp_path, {})
    assert result["cost"] == ONE_TAMPING and [one["max_shifts"] for one in result["windows"]] == [1, None]
    assert [one["kind"] for one in result["files"]] == ["prices", "sections", "windows"]


@pytest.mark.parametrize(
    "text",
    [
        "per_length,per_setup,per_shift,shift_length (m)\n5,800,9000,1200\n",
        'Item,Unit,Rate\nPlain line tamping,km,"£5,000"\nMobilisation,each,£800\n'
        'Possession,shift,"£9,000.00"\nOutput,km,1.2\n',
        "Position;Einheit;Preis\nStopfung;EUR/m;5,00\nRüstkosten;EUR;800,00\n"
        "Schicht;EUR;9.000,00\nSchichtleistung;m;1.200,00\n",
        "Item,Price\nTamping per metre,5\nSet-up,800\nShift,9.000\nShift length (m),1.200\n",
        'Item,Price\nTamping per km,"5,000"\nSet-up,800\nShift,"9,000"\nShift length (m),1200\n',
        "Item,UOM,Price\nTamping per 1 000 m,,5000\nSet-up,,800\nShift,,9000\nShift length [km],,1.2\n",
        "Item,UOM,Price\nSurfacing,track mile,8046.72\nSet-up,each,800\nShift,shift,9000\nOutput,TF,4000\n",
        "What,Cost\nTamping per 100 m,500\nSet-up,800\nTamping shift,9000\nShift length,1200 m\n",
        "Item,Price (USD)\nSurfacing,4.572 per yd\nSetup,800\nShift,9000\nShift length (ft),4000\n",
    ],
)
def test_prices_are_read_as_people_write_them(tmp_path, text):
    result = plan(tmp_path, {"a.csv": text}, ["prices.csv"])
    assert result["cost"] == approx(ONE_TAMPING) and [code for code, _ in codes(result)] == ["no_value"]


@pytest.mark.parametrize(
    "row",
    [
        "Ballast cleaning,40",
        "Spot repair,2 kEUR",
        "Spot repair,about 2000",
        "Switch,-4",
        "Switch heater,120",
        "Switch tamping per metre,120",
        "Night surcharge (%),25",
        "Shift per hour,1000",
        "Output (m/h),300",
        "Tamping machine,9000",
        "Budget 2026/27,1",
        "Budget FY27,1",
        "Total budget,1",
        "Budget per month,1",
        "Budget (T€),15",
        "Budget (£000),15",
        "Budget,15k",
        "Budget,#REF!",
    ],
)
def test_a_price_that_cannot_be_used_is_named_and_the_plan_is_not_clear(tmp_path, row):
    result = plan(tmp_path, {"prices.csv": PRICES + row})
    assert result["verdict"]["not_judged"] == ["1 row of 'prices.csv' that could not be read"]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"prices.csv": PRICES.replace("800", "ask")},
            "per_setup: is required, and 'prices.csv' gave none.*'ask'",
        ),
        ({"windows.csv": "Date,Shifts\n2020-03-01,1\n"}, "windows: is required.*past or cancelled: 1"),
    ],
)
def test_a_table_that_leaves_the_plan_short_says_why(tmp_path, files, words):
    with pytest.raises(permway_client.Refused, match=words):
        plan(tmp_path, files)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Night shift,12000", "'Night shift' is given twice"),
        ("Switch,4000 €\nSpot repair,900 SEK", "in SEK, and others are in €"),
        ("Budget 2027,1\nBudget 2028,90000", "starts on 2027-01-01, and there is a window on 2026-03-01"),
    ],
)
def test_prices_that_do_not_go_together_are_refused(tmp_path, rows, words):
    with pytest.raises(permway_client.Refused, match=words):
        plan(tmp_path, {"prices.csv": PRICES + rows})


@pytest.mark.parametrize(
    "files",
    [
        {"budget.csv": "Year,Budget (EUR)\n2025,1\n2026,11000\n"},
        {"b.csv": "Item,2025,2026\nBudget,1,11000\n"},
        {"prices.csv": PRICES + "Budget 2026,11000\nBudget 2025,1\n"},
    ],
)
def test_a_budget_by_calendar_year(tmp_path, files):
    assert [(one["start"], one["budget"]) for one in plan(tmp_path, files)["years"]] == [
        ("2025-01-01", 1),
        ("2026-01-01", 11_000),
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.csv",
            "Date,Nights,Cancelled,Remarks\n2029-03-01,3 nights,,\n"
            "2029-04-01,1,yes,\n2029-05-01,1,,Rejected\n2029-09-01,2,no,\n",
        ),
        ("Sperrpausen.csv", "Datum;Schichten\n01.09.29;2\n01.03.29;1\n01.03.29;2\n01.03.25;9\n"),
        (
            "a.csv",
            "Possession,Date,Shifts,Status\nA,1 Mar 2029,3,\nB,1 Jun 2029,1,cancelled\nC,1 Sep 2029,2,booked\n",
        ),
    ],
)
def test_windows_are_sorted_and_summed_and_the_past_is_left_out(tmp_path, name, text):
    windows = plan(tmp_path, {name: text}, ["windows.csv"])["windows"]
    assert [(one["date"], one["max_shifts"]) for one in windows] == [("2029-03-01", 3), ("2029-09-01", 2)]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("ordered works.csv", "Date,From (km),To (km)\n2026-09-01,5.4,5.2\n"),
        (
            "work orders.csv",
            "Date,Work,From (km),To (km)\n2024-05-01,Tamping,5,5.2\n2026-09-01,Tamping,5.2,5.4\n",
        ),
        ("ordered.csv", "Date,From (km),To (km),Status\n2026-09-01,5.2,5.4,\n2026-03-01,5.2,5.4,Withdrawn\n"),
        ("committed.csv", "Order date,Window,From (m),To (m)\n2025-11-05,2026-09-01,5200,5400\n"),
        (
            "log.csv",
            "Date,Work,From (km),To (km),Status\n2024-05-01,Tamping,5.0,5.2,done\n2026-09-01,Tamping,5.2,5.4,ordered\n",
        ),
    ],
)
def test_ordered_works_are_kept(tmp_path, name, text):
    works = plan(tmp_path, {name: text})["work_list"]
    assert [(one["date"], one["start"], one["why"]) for one in works][1:] == [("2026-09-01", 5200, "Ordered")]


def test_what_is_typed_comes_first_and_says_so(tmp_path):
    result = plan(tmp_path, {}, windows=["2026-04-01"], costs={"per_shift": 100})
    assert result["cost"] == 200 * 5 + 800 + 100 and result["works"][0]["date"] == "2026-04-01"
    assert {"file_set_aside", "table_reading"} <= dict(codes(result)).keys()


def test_they_may_be_the_sheets_of_one_workbook(tmp_path):
    book = openpyxl.Workbook()
    for name, text in FOLDER.items():
        sheet = book.create_sheet(name[:-4])
        for row in text.splitlines():
            sheet.append(
                [float(cell) if cell.replace(".", "").isdigit() else cell for cell in row.split(",")]
            )
    book.save(tmp_path / "line.xlsx")
    assert (
        permway_client.run("tamping-plan", {}, tmp_path / "line.xlsx", progress=False)["cost"] == ONE_TAMPING
    )


def test_a_forecast_hands_them_on_and_a_check_sets_them_aside(tmp_path):
    folder = folders.write(tmp_path, folders.example())
    asked = permway_client.run("degradation", folder, progress=False)["next"][0]["request"]
    led, direct = (permway_client.run("tamping-plan", one, progress=False) for one in (asked, folder))
    assert led["work_list"] == direct["work_list"] and led["work_list"][0]["why"].startswith("Ordered")
    assert not asked["about"]["example_values"] and led["years"][0]["budget"] == 30_000
    assert folders.near(led["defects"], 12_710)["work"] == "spot repair"
    assert led["needs_remedy"][-1]["start"] == approx(12_710, abs=5)
    files = permway_client.run("geometry-check", folder, progress=False)["files"]
    assert not any(one["used"] for one in files if one["kind"] in ("windows", "prices", "committed"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("windows.csv", "Date,Shifts,Status\n2026-03-01,1,agreed\n2026-09-01,1,not yet confirmed\n"),
        ("windows.csv", "Date,Shifts\n2026-03-01,1\n2026-09-01,#N/A\n"),
        ("ordered.csv", "Date,From (km),To (km),Status\n2026-09-01,5.2,5.4,To be ordered\n"),
        ("works.csv", "Date,Work,From (km),To (km),Status\n2026-09-01,Ballast cleaning,5.2,5.4,ordered\n"),
        ("budget.csv", "Period,Amount,Spent\nfirst,15000,3\n"),
    ],
)
def test_what_may_bind_the_plan_and_was_not_used_keeps_it_from_being_clear(tmp_path, name, text):
    result = plan(tmp_path, {name: text})
    assert result["cost"] == ONE_TAMPING and name in result["verdict"]["not_judged"][0]


def test_the_number_of_shifts_is_not_taken_from_their_hours(tmp_path):
    result = plan(tmp_path, {"windows.csv": "Date,Shift hours,Shifts\n2026-03-01,8,1\n"})
    assert result["windows"][0]["max_shifts"] == 1


def test_a_log_that_says_when_its_works_were_ordered_is_still_a_log(tmp_path):
    log = "Date ordered,Date done,Work,From (km),To (km)\n2025-10-01,2025-12-20,Tamping,5.0,5.2\n"
    assert plan(tmp_path, {"log.csv": log})["works"][0]["date"] == "2026-09-01"


def test_a_window_is_for_its_own_line_and_track(tmp_path):
    head, *rows = SECTIONS.splitlines()
    sections = "\n".join([f"Track,{head}", *(f"{track},{row}" for track in ("Up", "Down") for row in rows)])
    windows = "Line,Date,Track\n2200,2026-02-01,both\n1100,2026-03-01,Up\n1100,2026-04-01,Down\n"
    files = {"sections.csv": sections, "windows.csv": windows}
    works = plan(tmp_path, files, line_id="1100")["works"]
    assert [(one["track_id"], one["date"]) for one in works] == [("Up", "2026-03-01"), ("Down", "2026-04-01")]
    with pytest.raises(
        permway_client.Refused, match="on track Down on 2026-03-01 is in a window of other tracks"
    ):
        plan(
            tmp_path,
            files | {"ordered.csv": "Date,Track,From (km),To (km)\n2026-03-01,Down,5,5.2\n"},
            line_id="1100",
        )


def test_a_plan_names_the_restriction_that_its_forecast_calls_for(tmp_path):
    verdict = folders.ask("tamping-plan", tmp_path, folders.example())["verdict"]
    assert "1 speed restriction that the last run calls for, down to 80 km/h at 12+39" in verdict["text"]


def test_an_asset_in_a_long_kilometre_is_written_as_the_readings_are(tmp_path):
    sections = (
        SECTIONS.replace("(km)", "").replace("5.0,5.2", "5+800,6+000").replace("5.2,5.4", "6+000,6+200")
    )
    assets = "Type,From,To\nSlab,5+900,5+1040\n"
    assert plan(tmp_path, {"sections.csv": sections, "assets.csv": assets})["files"][0]["rows_read"] == 1

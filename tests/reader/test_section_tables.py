"""Tables of sections: what is read from them, and the account of what is not."""

import numpy as np
import pytest
from pytest import approx

from permway_analyses.maintenance.uploads import SECTIONS
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_reader.files import File
from tests.reader.test_history_files import RUN, read, refused, workbook
from tests.solving import codes, solve

TQI = {
    "short": "pt_dt tqi_val tqi_lprf tqi_rprf tqi_laln tqi_raln tqi_gage tqi_xlvl tqi_warp1 temp_low",
    "chinese": "检测日期 TQI值 TQI左高低 TQI右高低 TQI左轨向 TQI右轨向 TQI轨距 TQI水平 TQI三角坑 平均速度",
}


def history(text, **reading):
    return read({"t.csv": text}, reading=reading)["history"]


def notes(table):
    return " ".join(table["file"]["notes"])


@pytest.mark.parametrize("name", TQI)
def test_a_quality_index_is_read_with_no_option(name):
    headings = TQI[name].split()
    rails = {
        "2024-01-05": (0.2, 0.1),
        "2024-06-05": (0, 0),
        "2025-01-05": (0.1, 0.22),
        "2025-06-05": (0.24, 0.2),
    }
    book = workbook([headings, *([day, 9, *both, 3, 3, 3, 3, 3, 80] for day, both in rails.items())])
    request = read({"section.xlsx": book}, limit="1.85 mm")
    found = request["history"]
    assert 1000 * found["level_deviation"] == approx([0.2, np.nan, 0.22, 0.24], nan_ok=True)
    others = ("tqi", "alignment_deviation", "gauge_deviation", "cross_level_deviation", "twist_deviation")
    assert [1000 * found[name][0] for name in others] == approx([9, 3, 3, 3, 3]) and not found["not_judged"]
    warned = " ".join(one["message"] for one in solve("degradation", request)["warnings"])
    for words in (
        "taken as mm",
        "worse rail",
        "one section",
        "2 cells are 0",
        "at all: 2024-06-05",
        headings[9],
    ):
        assert words in warned


def test_tables_of_a_quality_index_by_chainage_are_no_recordings():
    table = "里程,TQI左高低,TQI右高低,TQI轨距\n1.0,1.1,0.9,3\n1.2,0.7,0.8,3\n"
    found = read({"2023-05-01.csv": table, "2024-05-01.csv": table})["history"]
    assert 1000 * found["level_deviation"] == approx([1.1, 0.8] * 2)
    assert 1000 * found["gauge_deviation"] == approx([3] * 4)


def test_one_rail_alone_counts_only_where_it_is_the_worse():
    found = history(
        "Date,km,SD left (mm),SD right (mm)\n"
        "2024-01-01,1.0,1.5,0.8\n2024-01-01,1.2,0.5,0.6\n"
        "2024-06-01,1.0,,0.9\n2024-06-01,1.2,,0.7\n"
        "2025-01-01,1.0,0,2.5\n2025-01-01,1.2,0.6,\n"
    )
    assert 1000 * found["level_deviation"] == approx([1.5, 0.6, np.nan, 0.7, 2.5, np.nan], nan_ok=True)
    assert "has no reading: row 4, 7." in notes(found) and "to be worse: row 5, 6." in notes(found)


def test_a_rail_with_no_reading_at_all_is_not_judged():
    found = history("Date,SD left (mm),SD right (mm)\n2024-01-01,0,0.8\n2025-01-01,0,0.9\n")
    assert 1000 * found["level_deviation"] == approx([0.8, 0.9]) and found["not_judged"] == ["SD left (mm)"]


def plan(text, **reading):
    return SECTIONS.read({"reading": reading}, [File.of(text.encode())], Limits())


@pytest.mark.parametrize(
    ("typed", "millimetres"),
    [("a, b", 2), ("a,b", 2), ("a; b", 2), ("B, C", 2), ("x, y", 3), ("a, x, y", 3), ("x, y, b", 3)],
)
def test_two_columns_may_be_typed_with_a_comma_that_a_heading_may_hold_too(typed, millimetres):
    text = 'Date,a,b,"x, y",x,y\n2023-01-01,1,2,3,4,5\n2024-01-01,1,2,3,4,5\n'
    assert 1000 * history(text, deviation_column=typed)["level_deviation"] == approx([millimetres] * 2)


def test_a_recording_and_a_plan_take_such_a_list_too():
    run = "post,rest,p (mm),q (mm)\n" + "".join(f"1,{n},{n % 3},{-(n % 5)}\n" for n in range(40))
    reading = {"level_column": "p, q", "chainage_column": "post, rest", "chainage_unit": "km+m"}
    survey = read({"2024-01-01.csv": run}, reading=reading)["runs"][0]["survey"]
    assert (survey["chainage"][2], survey["level_left"][2], survey["level_right"][2]) == approx(
        (1002, 2e-3, -2e-3)
    )
    table = "From (m),To (m),a,b,Rate (mm/year)\n0,200,1.1,1.4,0.1\n"
    assert plan(table, deviation_column="a, b")["sections"][0]["level_deviation"] == approx(1.4e-3)


@pytest.mark.parametrize("typed", ["77, off", ["77, off"], "77;off"])
def test_so_do_the_words_for_no_reading(typed):
    text = "Date,SD (mm)\n2022-01-01,1\n2023-01-01,77\n2024-01-01,off\n2025-01-01,2\n"
    assert np.isnan(history(text, no_reading=typed)["level_deviation"]).tolist() == [False, True, True, False]


@pytest.mark.parametrize("code", ["-999", "9999", "99.99", "32767", "9.999", "-9.99"])
def test_a_code_in_a_history_is_left_out_with_a_word(code):
    found = history(f"km,2023-01-01,2024-01-01\n1.0,1.1,{code}\n1.2,0.9,1.0\n1.4,0.8,0.9\n")
    assert 1000 * found["level_deviation"] == approx([1.1, 0.9, 0.8, np.nan, 1, 0.9], nan_ok=True)
    assert "1 cell is a recorder's code" in notes(found) and "in row 2." in notes(found)


def test_a_code_in_a_typed_history_is_left_out_with_a_word():
    typed = {
        "date": ["2023-01-01", "2024-01-01", "2025-01-01"],
        "level_deviation": ["1 mm", "99.99 mm", "1.1 mm"],
    }
    result = solve("degradation", {"limit": "2 mm", "history": typed})
    assert result["dates"] == ["2023-01-01", "2025-01-01"] and (
        "table_reading",
        "history.level_deviation.1",
    ) in codes(result)


@pytest.mark.parametrize("cells", ["0,0.1", "-999,0.1", "99.99,0.1", "n/a,0.1", "1.2,-99", "1.2,99.99"])
def test_a_plan_needs_a_true_deviation_and_rate(cells):
    with pytest.raises(Refusal, match=r"row 3: .*stands for no reading"):
        plan(f"From (m),To (m),SD (mm),Rate (mm/year)\n0,200,1.1,0.2\n200,400,{cells}\n400,600,1,0.1\n")


LIMITS = ["Limit", "Threshold (mm)", "Allowed SD (mm)", "Eingriffsschwelle [mm]", "SD_lim", "Intervention"]


@pytest.mark.parametrize("heading", LIMITS)
def test_a_plan_reads_its_limits_and_names_what_it_does_not(heading):
    rows = "".join(
        f"{200 * n},{200 * n + 200},1,0.1,{limit},80,x\n" for n, limit in enumerate((1.5, 99, 0, 1.6))
    )
    found = plan(f"From (m),To (m),SD (mm),Rate (mm/year),{heading},Speed limit,Remark\n{rows}")
    assert [one.get("limit") for one in found["sections"]] == [approx(1.5e-3), None, None, approx(1.6e-3)]
    told = " ".join(found["sections_file"]["notes"])
    assert "in row 3, 4." in told and "not used: 'Speed limit', 'Remark'" in told


@pytest.mark.parametrize(
    ("heading", "reading"), [*((one, {}) for one in LIMITS), ("Z", {"limit_column": "Z"})]
)
@pytest.mark.parametrize(
    "text",
    [
        "Date,km,SD (mm),{}\n2023-01-01,1.0,1,1.3\n2023-01-01,1.2,1,\n2024-01-01,1.0,1.2,1.1\n2024-01-01,1.2,1.2,99\n",
        "km,2023-01-01 (mm),2024-01-01 (mm),{}\n1.0,1,1.2,1.1\n1.2,1,1.2,99\n",
    ],
    ids=["long", "wide"],
)
def test_a_sections_own_limit_holds_in_its_forecast(text, heading, reading):
    result = solve("degradation", read({"t.csv": text.format(heading)}, limit="1.85 mm", reading=reading))
    assert [one["limit"] for one in result["sections"]] == approx([1.1e-3, 1.85e-3])


BARE = "".join(f"{n / 4},{n % 7 / 3:.2f}\n" for n in range(99))


@pytest.mark.parametrize(
    ("name", "text", "option"),
    [
        ("t.csv", "Date,SD\n2023-01-01,110\n2024-01-01,120\n", "deviation_unit"),
        ("t.csv", "Date,Start,SD\n2023-01-01,0,1.1\n2024-01-01,0,1.2\n", "chainage_unit"),
        ("t.csv", "Distance,Level\n" + BARE, "chainage_unit"),
        ("t.csv", "Distance,Channel\n" + BARE, "chainage_unit"),
        ("2024-01-01.csv", "Distance,Level\n" + BARE, "chainage_unit"),
        ("2024-01-01.csv", "Distance (m),Level\n" + BARE, "level_unit"),
    ],
    ids=range(6),
)
def test_a_file_without_units_is_refused_for_that(name, text, option):
    error = refused({name: text})
    assert f"reading.{option}" in f"{error.field} {error.message}"
    assert "no unit" in error.message or "is missing" in error.message


def test_a_recording_with_units_is_not_blamed_for_them():
    assert refused({"t.csv": RUN}).field == "dates"


@pytest.mark.parametrize(
    ("headings", "words"),
    [
        ("03/04/23,05/06/24", "reading.date_order is required"),
        ("23.01.16,23.04.17", "reading.date_order is required"),
        ("13/04/2023,04/13/2024", "does not go with"),
        ("03/04,05/06", "look like dates"),
        ("Jan-23,Apr-23", "look like dates"),
    ],
)
def test_a_wide_table_with_unclear_dates_is_refused_for_them(headings, words):
    error = refused({"t.csv": f"Start,End,{headings}\n0,200,1.1,1.2\n200,400,1,1.1\n"})
    assert words in f"{error.field} {error.message}"

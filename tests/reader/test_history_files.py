"""The files of a forecast, and dates as people write them."""

import io
import zipfile
from datetime import date

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

from permway_analyses.maintenance.uploads import RUNS, SECTIONS
from permway_models.dates import date_of, dates_in, settled
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_reader.files import File

RUN = "Chainage (m),Level left (mm),Level right (mm)\n" + "".join(
    f"{n / 4},{np.sin(n / 7):.2f},{np.cos(n / 9):.2f}\n" for n in range(400)
)


def read(files, **request):
    sent = [File.of(text if isinstance(text, bytes) else text.encode(), name) for name, text in files.items()]
    return RUNS.read(request, sent, Limits())


def refused(files, **request):
    with pytest.raises(Refusal) as raised:
        read(files, **request)
    return raised.value.errors[0]


def dates(files, **request):
    return [run["date"] for run in read(files, **request)["runs"]]


@pytest.mark.parametrize(
    "text",
    [
        "2024-05-13", "2024/5/13", "20240513", "13.05.2024", "13.5.24", "13/05/2024", "5/13/2024", "13 May 2024",
        "May 13th, 2024", "13-May-24", "13. Mai 2024", "13 de mayo de 2024", "2024年5月13日", "2024-05-13T09:30:00Z",
        "2024-05-13 00:00:00", 45425, "13052024", "202405130930",
    ],
)  # fmt: skip
def test_a_date_is_read_as_it_is_written(text):
    assert settled([date_of(text)]) == [date(2024, 5, 13)]


@pytest.mark.parametrize(
    "text", ["km 12.400-13.600", "1.25", "line 3007-01", "31.02.2024", "run 1234567", "v1.2.3"]
)
def test_other_numbers_are_no_dates(text):
    assert dates_in(text) == []


def test_a_runs_date_comes_from_the_request_a_column_a_line_above_or_its_name():
    with_column = "".join(
        f"{'17.03.2021' if n else 'Datum'},{line}\n" for n, line in enumerate(RUN.splitlines())
    )
    files = {
        "2019-01-01.csv": RUN,
        "2019-01-02.csv": with_column,
        "2019-01-03.csv": "Exported 2025-01-01\nRecorded: 4 June 2022\n" + RUN,
        "L12_up_km0-1_20230825.csv": RUN,
    }
    found = dates(files, dates={"2019-01-01.csv": "2020-02-02"})
    assert found == ["2020-02-02", "2021-03-17", "2022-06-04", "2023-08-25"]


def test_day_or_month_first_is_settled_for_all_files_or_refused():
    files = {"03-04-2024.csv": RUN, "05-06-2024.csv": RUN}
    assert (
        refused(files).field == "reading.date_order" and "2024-04-03 or 2024-03-04" in refused(files).message
    )
    assert dates(files, reading={"date_order": "month first"}) == ["2024-03-04", "2024-05-06"]
    assert dates(files | {"25-07-2024.csv": RUN}) == ["2024-04-03", "2024-06-05", "2024-07-25"]
    assert "does not go with" in refused(files | {"25-07-2024.csv": RUN, "07-26-2024.csv": RUN}).message


def test_a_missing_date_and_a_bad_file_are_named():
    assert (
        error := refused({"a.csv": RUN, "2024-01-01.csv": RUN})
    ).field == "dates" and "a.csv" in error.message
    assert "Did you mean 'a.csv'" in refused({"a.csv": RUN}, dates={"a.cvs": "2024-01-01"}).message
    assert "2024-02-01.csv" in refused({"2024-01-01.csv": RUN, "2024-02-01.csv": "x,y\n1,2\n3,4\n"}).message


def test_an_archive_may_have_folders_and_a_note():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in {
            "2024-03-01/up.csv": RUN,
            "2023-03-01/up.csv": RUN,
            "readme.txt": "From the car.",
        }.items():
            archive.writestr(name, text)
    found = read({"runs.zip": packed.getvalue()})
    assert [run["date"] for run in found["runs"]] == ["2023-03-01", "2024-03-01"]
    assert [one["name"] for one in found["files_read"] if not one["used"]] == ["readme.txt"]


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()


TABLES = {
    "long": "Date,From (km),To (km),SD (mm)\n2023-04-03,1.0,1.2,1.1\n2023-04-03,1.2,1.4,0.9\n"
    "2024-04-25,1.0,1.2,1.3\n2024-04-25,1.2,1.4,1.0\nMean,,,1.08\n",
    "a comma ends each row": "Date,From (km),To (km),SD (mm)\n2023-04-03,1.0,1.2,1.1,\n2023-04-03,1.2,1.4,0.9,\n"
    "2024-04-25,1.0,1.2,1.3,\n2024-04-25,1.2,1.4,1.0,\n",
    "german": "Datum;von km;bis km;Standardabweichung Längshöhe [mm];Standardabweichung Richtung [mm]\n"
    "03.04.2023;1,0;1,2;1,1;4\n03.04.2023;1,2;1,4;0,9;4\n25.04.2024;1,0;1,2;1,3;4\n25.04.2024;1,2;1,4;1,0;4\n",
    "both rails": "start_m\tend_m\tdate\tstd_left_mm\tstd_right_mm\n"
    "1000\t1200\t4/3/23\t1.1\t1\n1200\t1400\t4/3/23\t.8\t.9\n"
    "1000\t1200\t4/25/24\t1.3\t1\n1200\t1400\t4/25/24\t1\t1\n",
    "wide": "Level deviation (mm)\nStart,End,03/04/2023,25/04/2024\n1+000,1+200,1.1,1.3\n1+200,1+400,0.9,1.0\n",
    "wide workbook": workbook(
        [["From km", "To km", date(2023, 4, 3), date(2024, 4, 25)], [1, 1.2, 1.1, 1.3], [1.2, 1.4, 0.9, 1]]
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables_of_deviations_are_read_alike(name):
    history = read({"table": TABLES[name]})["history"]
    assert history["date"] == ["2023-04-03"] * 2 + ["2024-04-25"] * 2
    assert (history["start"], history["end"]) == (approx([1000, 1200] * 2), approx([1200, 1400] * 2))
    assert history["level_deviation"] == approx([1.1e-3, 0.9e-3, 1.3e-3, 1e-3])
    assert any("taken as mm" in note for note in history["file"]["notes"]) == (name == "wide workbook")


def test_one_table_for_each_date_is_joined():
    files = {
        f"{year}-05-01.csv": f"km,sigma (mm)\n1.0,{value}\n1.2,0.8\n"
        for year, value in ((2023, 1.1), (2024, 1.2))
    }
    history = read(files)["history"]
    assert (
        history["level_deviation"] == approx([1.1e-3, 0.8e-3, 1.2e-3, 0.8e-3])
        and len(set(history["date"])) == 2
    )


def test_unknown_headings_are_refused_with_the_way_to_name_them():
    files = {"t.csv": "when,tqi_l,tqi_r\n2023-01-01,1.1,1.0\n2023-06-01,0,1.1\n2024-01-01,1.2,1.3\n"}
    assert refused(files).field == "reading.deviation_column"
    history = read(files, reading={"deviation_column": ["tqi_l", "C"], "deviation_unit": "mm"})["history"]
    assert history["level_deviation"] == approx([1.1e-3, np.nan, 1.3e-3], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Date,SD (mm)\n2023-01-01,1.1\n2023-13-45,1.2\n2024-01-01,1.3\n", "row 3"),
        ("Date,SD (mm)\n2023-01-01,1.1\n2024-01-01,high\n", "row 3"),
        ("Date,SD (mm)\n2023-01-01,1,1\n2024-01-01,1,2\n", "decimal commas"),
        ("Date,SD\n2023-01-01,0.04\n2024-01-01,0.05\n", "deviation_unit"),
        (
            "Date,Part,SD (mm)\n2023-01-01,A,1\n2023-01-01,B,2\n2024-01-01,A,1\n2024-01-01,B,2\n",
            "several sections",
        ),
    ],
)
def test_what_could_be_misread_is_refused(text, words):
    assert words in refused({"t.csv": text}).message


@pytest.mark.parametrize(
    ("cell", "millimetres"),
    [
        ("9.9", 9.9),
        ("9.99", np.nan),
        ("-999", np.nan),
        ("32767", np.nan),
        ("99.99", np.nan),
        ("99", np.nan),
        ("9999", np.nan),
        ("1e30", np.nan),
    ],
)
def test_a_sentinel_is_no_deviation_and_one_that_could_be_real_is_kept(cell, millimetres):
    rows = f"2023-01-01,1.1\n2023-06-01,{cell}\n2024-01-01,1.3\n"
    history = read({"t.csv": "Date,SD (mm)\n" + rows})["history"]
    assert 1000 * np.array(history["level_deviation"]) == approx([1.1, millimetres, 1.3], nan_ok=True)


PLANS = {
    "a comma ends each row": "From (m),To (m),SD (mm),Rate (mm/year)\n0,200,1.25,0.2,\n200,400,0.5,0.1,\n",
    "a note has a point": "From (m);To (m);SD (mm);Rate (mm/year)\n0;200;1,25;0,2\nNote;;see 4.2;\n200;400;0,5;0,1\n",
}


@pytest.mark.parametrize("name", PLANS)
def test_a_plans_table_may_be_kept_by_hand(name):
    sections = SECTIONS.read({}, [File.of(PLANS[name].encode())], Limits())["sections"]
    assert [(one["start"], one["end"]) for one in sections] == [(0, 200), (200, 400)]
    assert [one["level_deviation"] for one in sections] == approx([1.25e-3, 0.5e-3])

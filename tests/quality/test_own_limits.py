"""A railway's own limits as rows by parameter and speed, typed or in a file."""

import io
import json

import numpy as np
import openpyxl
import pytest
from pytest import approx

from permway_analyses.registry import ANALYSES
from permway_models.limits import Limits
from permway_models.problems import Refusal
from permway_reader.files import File
from tests import made_up
from tests.reader.test_history_files import workbook
from tests.solving import codes, refusal, solve

X = np.arange(0, 600, 0.5)
GAUGE = 1.435 + 1e-4 * np.sin(X) - made_up.dip(X, 300, 0.02, 20)
RUN = "\n".join(["Chainage (m),Gauge (mm)", *(f"{x},{1e3 * g:.2f}" for x, g in zip(X, GAUGE, strict=True))])
ROWS = [
    {"parameter": "wide_gauge", "speed": f"{speed} km/h", "alert": "10 mm", "immediate": f"{limit} mm"}
    for speed, limit in ((160, 15), (40, 30), (100, 22))
]
TABLE = [
    ["Parameter", "Speed up to (km/h)", "Alert (mm)", "Immediate (mm)"],
    *(["Wide gauge", speed, 10, limit] for speed, limit in ((40, 30), (100, 22), (160, 15))),
]


def typed(rows=ROWS, **more):
    return {"survey": {"chainage": X, "gauge": GAUGE}, "limits": {"rows": rows}, "speed": "160 km/h"} | more


def text(rows):
    return "\n".join(";".join(map(str, row)) for row in rows)


def with_file(table, name="ours.csv", **request):
    sent = {name: table, "run.csv": RUN}
    files = [File.of(one if isinstance(one, bytes) else one.encode(), name) for name, one in sent.items()]
    read = ANALYSES["geometry-check"].upload.read({"speed": "160 km/h"} | request, files, Limits())
    return solve("geometry-check", read)


@pytest.mark.parametrize(("speed", "grade", "permitted"), [(160, "immediate", 100), (100, "alert", 100)])
def test_a_defect_permits_the_highest_speed_whose_row_it_meets(speed, grade, permitted):
    (defect,) = solve("geometry-check", typed(speed=f"{speed} km/h"))["defects"]
    assert (defect["grade"], 3.6 * defect["permitted_speed"]) == (grade, approx(permitted))


def test_a_line_that_is_faster_than_every_row_is_not_clear():
    result = solve("geometry-check", typed([ROWS[1] | {"alert": "25 mm"}]))
    assert result["verdict"]["state"] == "incomplete" and ("outside_range", "speed") in codes(result)


@pytest.mark.parametrize(
    ("rows", "field"),
    [
        ([ROWS[0], ROWS[0]], "limits.rows.1"),
        ([ROWS[0] | {"alert": "20 mm"}], "limits.rows.0.immediate"),
        ([ROWS[0] | {"alert": "1430 mm"}], "limits.rows.0.alert"),
        ([ROWS[0] | {"chord": "10 m"}], "limits.rows.0.chord"),
        ([{"parameter": "twist", "alert": "9 mm"}], "limits.rows.0.base"),
        ([{"parameter": "level", "alert": 1}], "limits.rows.0.alert"),
    ],
)
def test_a_row_that_cannot_be_meant_is_refused_by_its_field(rows, field):
    assert refusal("geometry-check", typed(rows)).field == field


def test_rows_with_speeds_need_the_speed_of_the_line():
    assert refusal("geometry-check", typed(speed=None)).field == "speed"


@pytest.mark.parametrize(
    ("name", "table"), [("ours.csv", text(TABLE)), ("ours.xlsx", workbook(TABLE))], ids=["csv", "xlsx"]
)
def test_a_file_of_limits_is_known_by_its_headings(name, table):
    result, same = with_file(table, name), solve("geometry-check", typed())
    assert name in result["limits_source"] and result["verdict"]["state"] == "fails"
    assert [(one["limit"], one["permitted_speed"]) for one in result["defects"]] == [
        approx((one["limit"], one["permitted_speed"])) for one in same["defects"]
    ]


def test_a_rule_that_permway_does_not_have_is_named():
    result = with_file(text([*TABLE, ["Rail wear", 160, 8, 12]]))
    assert "Rail wear" in result["verdict"]["not_judged"]


def test_the_limits_of_the_request_win_over_a_file_with_a_warning():
    result = with_file(text(TABLE), limits="en-13848")
    assert not result["defects"] and "ours.csv" in json.dumps(result["warnings"])


@pytest.mark.parametrize("row", [["Wide gauge", 200, "ten", 12], ["", 200, 10, 12]])
def test_a_row_of_a_file_that_is_in_doubt_is_refused_by_its_number(row):
    with pytest.raises(Refusal) as raised:
        with_file(text([*TABLE, row]))
    assert "row 5" in raised.value.errors[0].message and "ours.csv" in raised.value.errors[0].message


@pytest.mark.parametrize("heading", ["Speed from (km/h)", "Speed above (km/h)", "Min speed (km/h)"])
def test_the_speed_at_which_a_row_begins_is_not_taken_for_its_end(heading):
    with pytest.raises(Refusal) as raised:
        with_file(text([[TABLE[0][0], heading, *TABLE[0][2:]], *TABLE[1:]]))
    assert heading in raised.value.errors[0].message


def test_a_row_without_grades_lifts_a_limit_on_one_side():
    rows = [{"parameter": "mean_gauge", "speed": "40 km/h"}]
    rows.append({"parameter": "mean_gauge", "speed": "160 km/h", "immediate": "-3 mm"})
    narrow = {"chainage": X, "gauge": 1.43 + 1e-4 * np.sin(X)}
    assert solve("geometry-check", typed([*rows, *ROWS], speed="30 km/h", survey=narrow))["defects"] == []
    assert solve("geometry-check", typed(rows, survey=narrow))["restrictions"][0]["speed"] == approx(40 / 3.6)


def test_a_row_for_any_speed_stops_traffic_whatever_the_other_rows():
    alone = [{"parameter": "wide_gauge", "immediate": "15 mm"}]
    for rows in (alone, [*alone, {"parameter": "level", "speed": "200 km/h", "alert": "9 mm"}]):
        assert [one["speed"] for one in solve("geometry-check", typed(rows))["restrictions"]] == [0]


def test_a_run_that_comes_with_its_cars_thresholds_is_still_a_run():
    book = openpyxl.Workbook()
    for sheet, rows in (
        (book.active, [["Chainage (m)", "Gauge (mm)"], *zip(X, GAUGE, strict=True)]),
        (book.create_sheet(), TABLE),
    ):
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    files = [File.of(RUN.encode(), "2024-01-01.csv"), File.of(saved.getvalue(), "2024-06-01.xlsx")]
    read = ANALYSES["geometry-check"].upload.read({}, files, Limits())
    assert "limits" not in read and read["survey"]["file"]["name"] == "2024-06-01.xlsx"


@pytest.mark.parametrize("alert", ["9.5", "9,5"])
def test_the_decimal_mark_of_a_file_of_limits_is_told_from_its_figures(alert):
    result = with_file(f"Parameter;Alert (mm)\nWide gauge;{alert}\nNarrow gauge;5".encode())
    assert result["defects"][0]["limit"] == approx(0.0095)


def test_a_second_file_that_has_no_limits_is_refused_with_their_headings():
    with pytest.raises(Refusal) as raised:
        with_file(text([row[1:] for row in TABLE]))
    assert "'Parameter'" in raised.value.errors[0].message

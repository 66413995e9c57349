"""A channel that permway does not have is one more row of its table, and nothing else."""

import csv
import io
import json
import re

import numpy as np
import openpyxl
import pytest
from pytest import approx

from tests import made_up
from tests.stack import Service

ROW = """
[sway]
description = "A made-up parameter of each rail."
headings = ["sway", "Schwanken"]
by_rail = true
measured_on = "waves"
signs = ["inward sway", "outward sway"]
peaks = { sway = "Sway" }
deviation = "sway_deviation"
registers = true
"""
LIMITS = {"sway": {"alert": "6 mm", "immediate": "20 mm"}, "sway_deviation": {"alert": "1.5 mm"}}
X = np.arange(0, 800, 0.25)
WAVE = 1e-3 * np.sin(2 * np.pi * X / 10)


def recording():
    """In D1: a peak of 12 mm on the right rail, and on the left a sentinel and higher waves at the end."""
    left, right = np.where(X < 600, WAVE, 3 * WAVE), WAVE + made_up.dip(X, 305, 0.012, 2)
    left[X == 100] = -0.999
    rows = (f"{x},{1e3 * a:.3f},{1e3 * b:.3f},0" for x, a, b in zip(X, left, right, strict=True))
    return "\n".join(["Chainage (m),Schwanken links D1 (mm),Schwanken rechts D1 (mm),Level (mm)", *rows])


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    """Gets the result in any format, from a service whose table has the row."""
    folder = tmp_path_factory.mktemp("row")
    (folder / "sitecustomize.py").write_text(
        f"from permway.recording.parameters import PARAMETERS, rows_in\nPARAMETERS |= rows_in({ROW!r})\n"
    )
    with Service(workers=1, PYTHONPATH=str(folder)) as service:
        request = {"request": (None, json.dumps({"limits": LIMITS})), "file": ("run.csv", recording())}
        reply = service.http.post("/v1/geometry-check/upload", files=request)
        assert reply.status_code == 202, reply.text
        service.result(address := reply.headers["Location"])
        yield lambda **view: service.http.get(f"{address}/result", params=view).raise_for_status()


def test_it_is_read_and_cleaned(checked):
    result = checked().json()
    file = result["survey_file"]
    assert (file["sway_unit"], file["sway_rail"], file["rows_read"]) == ("mm", "both", len(X))
    assert [
        (one["channel"], one["rail"], one["kind"], one["start"]) for one in result["recording_faults"]
    ] == [("sway", "left", "sentinel", 100)]


def test_it_is_judged_by_its_peaks_and_by_its_deviation(checked):
    result = checked().json()
    (defect,) = result["defects"]
    assert (defect["parameter"], defect["rail"], defect["grade"]) == ("sway", "right", "alert")
    assert (defect["chainage"], defect["value"]) == (305, approx(-0.012))
    first, *_, last = result["sections"]
    assert (first["sway_deviation"], last["sway_deviation"]) == approx(
        (1e-3 / 2**0.5, 3e-3 / 2**0.5), rel=2e-3
    )
    assert (first["grade"], last["grade"], last["sway_deviation_right"]) == (
        "none",
        "alert",
        approx(1e-3 / 2**0.5, rel=2e-3),
    )


def test_it_is_plotted_and_exported(checked):
    plot = checked(format="svg").text
    assert all(label in plot for label in ("Sway, left", "Sway, right"))
    assert re.search(r"Sway\W[^ab]*?deviation", re.sub("<[^>]*>", " ", plot))
    assert "inward sway of 12 mm on the right rail" in checked(format="html").text
    tables = {
        name: list(csv.DictReader(io.StringIO(checked(format="csv", table=name, units="metric").text)))
        for name in ("defects", "sections")
    }
    assert [(row["parameter"], float(row["value (mm)"])) for row in tables["defects"]] == [("sway", -12)]
    assert float(tables["sections"][-1]["sway_deviation_left (mm)"]) == approx(3 / 2**0.5, rel=2e-3)
    book = openpyxl.load_workbook(io.BytesIO(checked(format="xlsx").content))
    assert "sway" in [cell for row in book["Defects"].values for cell in row]

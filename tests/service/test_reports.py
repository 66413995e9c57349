"""What a report says, in which units, and that it can be run again."""

import html
import io
import json
import re

import openpyxl
import pytest
from pytest import approx

from tests.solving import BOGIE, WHEEL, sweep
from tests.stack import ROOT, example, permway

# Natoni, table 2: this wheel deflects the soft track by 3.678 mm.
SOFT = example("zimmermann", "soft-track")
NASTY = ["=1+1", "<script>alert(1)</script>", "<r><t>x</t></r>", "$\\frac{$", "http://x.example"]


def rows_of(report, section):
    (part,) = re.findall(rf'<section class="{section}">(.*?)</section>', report, re.DOTALL)
    rows = (re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row) for row in re.findall(r"<tr.*?</tr>", part))
    return {html.unescape(first): list(map(html.unescape, rest)) for first, *rest in rows}


def request_in(report):
    return json.loads(html.unescape(re.search(r"<pre>(.*)</pre>", report, re.DOTALL)[1]))


def sheets_of(content):
    return {sheet.title: list(sheet.iter_rows()) for sheet in openpyxl.load_workbook(io.BytesIO(content))}


@pytest.mark.parametrize(
    ("units", "text", "size"),
    [("metric", "3.678 mm", 1e-3), ("us", "0.1448 in", 0.0254), ("si", "0.003678 m", 1)],
)
def test_units_reach_the_report_and_its_sheets(service, units, text, size):
    def fetch(wanted):
        return service.http.post("/v1/zimmermann", json=SOFT, params={"format": wanted, "units": units})

    assert rows_of(fetch("html").text, "answer")["Largest deflection"] == [text]
    sheets, unit = sheets_of(fetch("xlsx").content), text.split()[1]
    figures = {row[0].value: (row[1].value, row[2].value) for row in sheets["Answer"]}
    assert figures["Largest deflection"] == (approx(3.678e-3 / size, rel=1e-4), unit)
    column = [cell.value for cell in sheets["Results"][0]].index(f"Deflection ({unit})")
    assert max(row[column].value for row in sheets["Results"][1:]) == approx(3.678e-3 / size, rel=1e-3)


def test_it_opens_with_the_answer_and_needs_nothing_else(service):
    report = service.http.post("/v1/zimmermann?format=html", json=BOGIE | {"track_weight": 500}).text
    headings = [
        "Answer",
        "Warnings",
        "Inputs",
        "Calculation",
        "Plot",
        "Method and assumptions",
        "Request",
    ]
    assert re.findall("<h2>(.*?)</h2>", report) == headings
    assert not re.search(r"<script|<link|url\(|@import|(src|href)=\"(?!data:)", report)
    assert "by permway 0." in report


def test_inputs_are_shown_as_typed_and_as_solved_with_their_sources(service):
    track = {"preset": "dutch-ballasted", "support": {"ballast_stiffness": "80 kN/mm"}}
    request = {"track": track, "axle_load": "200 kN", "speed": "100 mph", "unsprung_mass": 900}
    address = service.submit("moving-wheel", request)
    result, report = service.result(address), service.http.get(f"{address}/result?format=html").text
    inputs = rows_of(report, "inputs")
    assert inputs["Track"] == ["dutch-ballasted", "dutch-ballasted", "Sadri and Steenbergen, table 1"]
    assert inputs["Support, ballast stiffness"] == ["80 kN/mm", "80 MN/m", ""]
    assert inputs["Support, pad stiffness"] == ["", "1000 MN/m", "dutch-ballasted"]
    assert inputs["Load"] == ["", "100 kN", "from axle load"]
    assert inputs["Speed"] == ["100 mph", "160.9 km/h", ""]
    assert inputs["Beam"] == ["", "timoshenko", "default"]
    assert "The error estimate is" in report
    assert service.solve("moving-wheel", request_in(report)) == result


def test_the_report_of_an_upload_runs_again_without_the_file(tmp_path):
    folder, first = ROOT / "examples/line-assessment", tmp_path / "line.html"
    done = permway(
        "run", "line-assessment", folder / "upload.json", "--survey", folder / "survey.csv", "--output", first
    )
    (tmp_path / "again.json").write_text(json.dumps(request_in(first.read_text("utf-8"))))
    again = permway("run", "line-assessment", tmp_path / "again.json", "--output", tmp_path / "line.xlsx")
    assert again.stdout.splitlines()[:-1] == done.stdout.splitlines()[:-1] != []
    assert len(sheets_of((tmp_path / "line.xlsx").read_bytes())["Hotspots"]) == 3


def test_a_sweep_does_not_claim_the_speed_of_its_base(service):
    address = service.submit(
        "sweep", sweep("moving-wheel", WHEEL, ["dissipated_energy"], speed=["80 km/h", "90 km/h"])
    )
    service.result(address)
    report = service.http.get(f"{address}/result?format=html").text
    assert "Speed: varied" in report
    assert rows_of(report, "inputs")["Axis 1"][1] == "Speed: 80, 90 km/h"


def test_a_users_text_stays_text(service):
    layers = [{"name": name, "stiffness": 2e8} for name in NASTY]
    base = BOGIE | {"track": {"rail": "60E1", "sleeper_spacing": 0.6, "support": {"layers": layers}}}
    axes = [{"parameter": "<b>case", "cases": {name: {} for name in NASTY}}]
    address = service.submit(
        "sweep", {"analysis": "zimmermann", "base": base, "axes": axes, "outputs": ["max_moment"]}
    )
    service.result(address)
    report = service.http.get(f"{address}/result?format=html").text
    assert not re.search("<script|<r>|<b>case", report)
    assert rows_of(report, "inputs")["Support, layer 2, name"][0] == NASTY[1]
    sheets = sheets_of(service.http.get(f"{address}/result?format=xlsx").content)
    cells = [cell for rows in sheets.values() for row in rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [row[0].value.strip() for row in sheets["Results"][1:]] == NASTY

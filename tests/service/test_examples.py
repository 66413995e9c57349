"""Every example, in every format, over real HTTP."""

import base64
import csv
import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

from permway_analyses.registry import ANALYSES
from permway_client import Client, run
from tests.reader.test_archives import WEEKS
from tests.stack import ROOT, example

EXAMPLES = [(name, one) for name, analysis in ANALYSES.items() for one in analysis.examples]
MADE_TO_SHOW = {
    ("geometry-check", "short-run"): {"not_judged"},
    ("kelvin-resistance", "critical-speed"): {"outside_range", "soil_waves"},
    ("train-passage", "wheel-flat"): {"contact_lost"},
    ("train-passage", "ballast-mat"): {"loss_as_damper"},
    ("design-loads", "stiffening-pad"): {"one_stiffness"},
    ("track-check", "ballast-mat"): {"outside_range"},
    ("settlement", "bridge-approach"): {"uncalibrated_law"},
    ("settlement", "mixed-traffic"): {"uncalibrated_law"},
    ("degradation", "wet-cutting"): {"tamping_does_not_last", "table_reading"},
    ("uncertainty", "ballast-to-a-third"): {"no_value"},
    ("traffic-change", "heavier-axles"): {"few_works"},
    ("traffic-change", "softer-pads"): {"indicators_disagree"},
    ("traffic-change", "pads-under-sleepers"): {"few_works", "indicators_disagree"},
}


def test_every_file_in_examples_is_offered():
    files = {(path.parent.name, path.stem) for path in (ROOT / "examples").glob("*/*.json")}
    assert files == {*EXAMPLES, *((name, "upload") for name, analysis in ANALYSES.items() if analysis.upload)}


def assert_alike(one, other, within, path=""):
    """Of the same types throughout. Numbers may differ by a share of their size."""
    assert type(one) is type(other), path
    if isinstance(one, dict):
        assert list(one) == list(other), path
        for key in one:
            assert_alike(one[key], other[key], within, f"{path}.{key}")
    elif isinstance(one, np.ndarray) and one.dtype.kind == "f":
        assert (one.shape, one.dtype) == (other.shape, other.dtype), path
        size = np.abs(one[np.isfinite(one)]).max(initial=0)
        np.testing.assert_allclose(one, other, rtol=0, atol=within * size, err_msg=path)
    elif isinstance(one, list | tuple | np.ndarray):
        assert len(one) == len(other), path
        for at, pair in enumerate(zip(one, other, strict=True)):
            assert_alike(*pair, within, f"{path}.{at}")
    else:
        assert one == (pytest.approx(other, rel=within, nan_ok=True) if isinstance(one, float) else other), (
            path
        )


def drawing(figure):
    """Its words, its lines, and how many other things each panel has."""
    return (
        [
            (
                axes.get_xlabel(),
                axes.get_ylabel(),
                axes.get_xscale(),
                len(axes.patches),
                len(axes.collections),
            )
            for axes in figure.axes
        ],
        [np.asarray(line.get_xydata()).T.copy() for axes in figure.axes for line in axes.lines],
        figure.get_suptitle(),
    )


def room(analysis, request):
    """A solver that refines itself gives numbers within its tolerance wherever its job was paused or split."""
    studied = ANALYSES[request.get("analysis", analysis)]
    tolerance = studied.request.model_fields.get("tolerance")
    return request.get("base", request).get("tolerance", tolerance and tolerance.default) or 1e-6


def assert_the_same(remote, local, within):
    assert_alike(dict(remote), dict(local), within)
    for table in (None, *local.tables):
        assert_alike(remote.table(table), local.table(table), within)
    assert_alike(drawing(remote.plot()), drawing(local.plot()), within)


@pytest.mark.parametrize(("analysis", "name"), EXAMPLES)
def test_example_runs_as_it_stands(service, analysis, name):
    request, queued = example(analysis, name), ANALYSES[analysis].queued
    with Client(service.url) as client:
        job = client.submit(analysis, request)
        remote, address = job.result(progress=False), f"/v1/jobs/{job.id}"
        assert_the_same(remote, run(analysis, request, progress=False), room(analysis, request))
    result = service.result(address) if queued else service.solve(analysis, request)
    drawn = {warning["code"] for warning in result["warnings"]}
    assert not drawn & {"unusual_value", "accuracy_not_reached"}
    assert analysis == "sweep" or drawn == MADE_TO_SHOW.get((analysis, name), set())
    assert not result.get("failed")

    def fetch(wanted):
        if queued:
            return service.http.get(f"{address}/result", params={"format": wanted})
        return service.http.post(f"/v1/{analysis}", params={"format": wanted}, json=request)

    header, *rows = csv.reader(io.StringIO(fetch("csv").content.decode("utf-8-sig")))
    assert any("(" in heading for heading in header)
    assert rows and {len(row) for row in rows} == {len(header)}
    report = fetch("html").text
    (picture,) = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', report)
    words = "".join(ElementTree.fromstring(base64.b64decode(picture)).itertext())
    assert "(" in words and ("Track: " in words or "track" not in request)
    assert ("See the report" in words) == bool(result["warnings"]) == ("<h2>Warnings" in report)
    if name == next(iter(ANALYSES[analysis].examples)):
        sheets = openpyxl.load_workbook(io.BytesIO(fetch("xlsx").content), read_only=True)
        main = [
            name for name, table in ANALYSES[analysis].tables.items() if table is ANALYSES[analysis].table
        ]
        assert len(list(sheets[[*main, "results"][0].capitalize()].values)) == 1 + len(rows)


def test_the_main_sweep_shows_the_papers_ridge(service):
    address = service.submit("sweep", example("sweep", "speed-and-ballast"))
    result = service.result(address)
    (speeds, ballasts), energy = (
        (np.array(a["values"]) for a in result["axes"]),
        np.array(result["outputs"]["dissipated_energy"]),
    )
    assert 3.6 * speeds[energy[:, np.abs(ballasts - 200e6).argmin()].argmax()] == pytest.approx(155, abs=2)
    assert service.http.get(f"{address}/result", headers={"Accept": "image/png"}).content.startswith(
        b"\x89PNG"
    )
    assert service.http.get(f"{address}/result").headers["Content-Encoding"] == "gzip"


def test_the_numpy_script(service):
    printed = subprocess.check_output(
        [sys.executable, ROOT / "examples" / "sweep_to_numpy.py", service.url], text=True
    )
    assert "155 km/h" in printed


def test_an_uploaded_survey_gives_the_numbers_of_the_same_request(service):
    folder = ROOT / "examples" / "line-assessment"
    files = {"file": (folder / "survey.csv").read_bytes(), "request": (folder / "upload.json").read_bytes()}
    uploaded = service.result(
        service.http.post("/v1/line-assessment/upload", files=files).headers["Location"]
    )
    assert (
        uploaded["supports"]
        == service.solve("line-assessment", example("line-assessment", "wet-spot"))["supports"]
    )
    assert (uploaded["survey_file"]["header_row"], uploaded["survey_file"]["rows_read"]) == (2, 51)


def test_a_form_takes_ten_years_of_weekly_files(service):
    files = [("file", (f"{day}.csv", "km,SD (mm)\n1.0,1.1\n1.2,0.9\n")) for day in WEEKS]
    sent = service.http.post("/v1/degradation/upload", files=files, data={"request": '{"limit": "2 mm"}'})
    assert sent.status_code == 202


def test_a_long_line_is_solved_in_pieces(service):
    survey = {"chainage": [0, 2000, 2000.6, 2001.2, 4000], "ballast_stiffness": [50e6, 50e6, 2e6, 50e6, 50e6]}
    address = service.submit("line-assessment", example("line-assessment", "upload") | {"survey": survey})
    result = service.result(address)
    (hotspot,) = result["hotspots"]
    assert service.job(address)["progress"]["done"] == result["solver"]["pieces"] > 1
    assert hotspot["start"] < 2000.6 < hotspot["end"]
    assert np.ptp(result["supports"]["max_reaction"][:3200]) < 1e-3 * result["median_reaction"]
    assert service.http.get(f"{address}/result?format=png").content.startswith(b"\x89PNG")

"""Goal seek, calibration and uncertainty as jobs, and on the page."""

import io

import openpyxl
from playwright.sync_api import expect
from pytest import approx

from permway_analyses.registry import ANALYSES, SWEEPABLE
from tests.browser import ask, box, calculate, needs_chromium, save, sent_by
from tests.solving import solve
from tests.stack import ROOT, Gate, Service, Worker, example, until

EXAMPLES = {
    "goal-seek": "pad-for-a-deflection",
    "calibration": "decay-rate",
    "uncertainty": "ballast-to-a-third",
}
FIGURES = {
    "goal-seek": lambda found: found["value"],
    "calibration": lambda found: [one["value"] for one in found["parameters"]],
    "uncertainty": lambda found: found["outputs"]["formation_pressure"]["p95"],
}
LONG = {
    name: example(name, one) | ({"count": 900} if name == "goal-seek" else {})
    for name, one in EXAMPLES.items()
}
TABLE = ROOT / "examples" / "calibration" / "decay-rate.csv"


def test_each_shows_progress_is_cancelled_and_outlives_its_worker(tmp_path):
    gate = Gate(tmp_path, "pieces", piece=1)
    with Service(workers=0) as service:
        for name, request in LONG.items():
            with Worker(service.redis_url, **gate.environment):
                address = service.submit(name, request)
                dropped = service.submit(name, request)
                progress = until(lambda at=address: (seen := service.job(at)["progress"])["done"] and seen)
                assert progress["done"] == 1 < progress["total"]
                service.http.post(f"{dropped}/cancel")
            assert service.job(dropped)["status"] == "cancelled"
            with Worker(service.redis_url):
                assert FIGURES[name](service.result(address)) == approx(
                    FIGURES[name](solve(name, request)), rel=1e-6
                )


def test_an_uploaded_table_is_fitted_and_named_in_the_report(service):
    files = {"file": (TABLE.name, TABLE.read_bytes()), "request": TABLE.with_name("upload.json").read_bytes()}
    address = service.http.post("/v1/calibration/upload", files=files).headers["Location"]
    typed = solve("calibration", LONG["calibration"])
    assert FIGURES["calibration"](service.result(address)) == approx(FIGURES["calibration"](typed), rel=1e-6)
    assert service.job(address)["file"] == TABLE.name
    assert f"{TABLE.name}, SHA-256" in service.http.get(f"{address}/result?format=html").text
    book = openpyxl.load_workbook(io.BytesIO(service.http.get(f"{address}/result?format=xlsx").content))
    assert book["Parameters"]["C2"].value == approx(typed["parameters"][0]["value"] / 1e6, rel=1e-6)


def offer(page, study, where=".result"):
    page.locator(where).get_by_role("button", name=ANALYSES[study].question).click()
    expect(page.get_by_role("group", name=ANALYSES[study].question)).to_be_visible()


def row(page, path):
    return page.locator(f'[id="sweep.{path}"]')


@needs_chromium
def test_every_quick_result_offers_each_study_ready_to_run(page):
    for name in (name for name, analysis in SWEEPABLE.items() if not analysis.queued):
        ask(page, name)
        for study in EXAMPLES:
            offer(page, study, "form")
            route, sent = sent_by(page)
            found = solve(route, sent | ({"samples": 16} if study == "uncertainty" else {}))
            assert route == study and found["warnings"][0]["code"] == "example_values", name
            assert {"no_solution", "poor_fit", "not_solved"}.isdisjoint(
                one["code"] for one in found["warnings"]
            ), name
            if study == "calibration":
                row(page, "observed").press("Control+End")
                row(page, "observed").press("Enter")
                row(page, "observed").blur()
                expect(page.locator("form .account")).to_contain_text("row")
                assert FIGURES[study](solve(*sent_by(page))) == approx(FIGURES[study](found), rel=1e-3), name
            page.get_by_role("button", name="Remove the ").click()


@needs_chromium
def test_a_goal_seek_in_the_units_shown_leads_to_its_answer(page):
    ask(page, "zimmermann")
    page.get_by_role("button", name="Remove wheels, row 2").click()
    calculate(page)
    offer(page, "goal-seek")
    row(page, "target").fill("1.5")
    row(page, "bounds.1").fill("")
    expect(calculate(page)).to_contain_text("cannot be calculated")
    expect(row(page, "bounds.1")).to_be_focused()
    row(page, "bounds.1").fill("500")
    expect(calculate(page)).to_contain_text("Largest deflection: 1.5 mm")
    page.reload()
    expect(row(page, "target")).to_have_value("1.5 mm")
    page.get_by_role("button", name="What is the whole answer with").click()
    expect(page.get_by_role("button", name="Calculate", exact=True)).to_be_visible()
    expect(calculate(page).locator(".answer")).to_contain_text("1.5 mm")


@needs_chromium
def test_a_pasted_table_and_a_file_are_fitted_and_the_track_goes_on(page, tmp_path):
    ask(page, "receptance")
    page.get_by_label("Start from").select_option(label=ANALYSES["calibration"].examples["decay-rate"])
    row(page, "observed").fill(TABLE.read_text().replace(",", "\t").replace(".", ","))
    row(page, "observed").blur()
    expect(page.locator(".account")).to_contain_text("15 rows")
    fitted = calculate(page).locator(".answer tr").first.inner_text()
    assert "Observed" not in page.locator(".warnings li", has_text="made-up").inner_text()

    lines = TABLE.read_text().splitlines()[1:]
    (tmp_path / "test.csv").write_text("dir,freq,y\n" + "".join(f"v,{line}\nh,{line}9\n" for line in lines))
    page.get_by_label("Or drop a table").set_input_files(tmp_path / "test.csv")
    expect(page.locator("form .problem")).to_contain_text("no column that is an output")
    page.get_by_label("y holds").select_option(label="Decay rate")
    page.get_by_label("Unit of y").select_option("dB/m")
    page.get_by_label("dir must be").fill("v")
    page.get_by_label("dir must be").blur()
    expect(page.locator(".account")).to_contain_text("15 rows")
    page.reload()
    expect(page.locator(".account")).to_contain_text("15 rows")
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator(".report")).to_contain_text("test.csv, SHA-256")
    assert page.locator(".answer tr").first.inner_text() == fitted

    page.get_by_role("button", name="With the fitted track: is my track strong enough?").click()
    expect(page.get_by_role("heading", name="Is my track strong enough?")).to_be_visible()
    assert float(box(page, "track.support.pad_stiffness").input_value().split()[0]) == approx(
        float(fitted.split()[2]), rel=1e-3
    )


@needs_chromium
def test_the_uncertainty_of_a_check_with_a_limit_of_ones_own(page):
    ask(page, "track-check")
    calculate(page)
    offer(page, "uncertainty")
    row(page, "inputs.0.deviation").fill("15 MN/m")
    row(page, "limits.rail_stress").fill("200")
    row(page, "samples").fill("256")
    answer = calculate(page).locator(".answer")
    expect(answer).to_contain_text("Chance above 200 MPa")
    expect(answer).to_contain_text("Chance that it fails any of its limits")
    assert "standard deviation 15 MN/m" in save(page, "Report").decode()


@needs_chromium
def test_a_plan_from_a_file_is_asked_backwards_with_its_own_sections(page):
    ask(page, "tamping-plan")
    page.get_by_label("Drop a line's folder").set_input_files(ROOT / "examples/tamping-plan/sections.csv")
    expect(page.locator(".account")).to_contain_text("rows of")
    calculate(page)
    offer(page, "goal-seek")
    route, sent = sent_by(page)
    assert (route, sent["base"]["sections_file"]["name"], sent["output"]) == (
        "goal-seek",
        "sections.csv",
        "cost",
    )

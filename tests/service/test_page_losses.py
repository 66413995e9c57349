"""The ways in which the page could lose a user's work."""

import json
import re
from urllib.parse import urljoin

import numpy as np
import pytest
from playwright.sync_api import expect

from tests import folders
from tests.browser import (
    as_files,
    ask,
    box,
    calculate,
    lead_on,
    mark_of,
    name_it,
    needs_chromium,
    sent_by,
)
from tests.stack import ROOT, example

pytestmark = needs_chromium
FOLDER = ROOT / "examples/line-folder"
PRICES = ("Price of a metre", "Price of a set-up", "Price of a shift")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def job_of(page):
    return f"/v1/jobs/{page.url.rpartition('/')[2]}"


def reopen(page, service, analysis, request):
    job = service.submit(analysis, request)
    page.goto(f"{service.url}/#jobs/{job.rpartition('/')[2]}")
    expect(page.locator(".report")).to_be_visible()
    return job


def recording(count):
    x = np.arange(count) * 0.25
    survey = {"chainage": x.tolist(), "level": (1e-3 * np.sin(x / 2)).tolist()}
    return example("geometry-check", "short-run") | {"survey": survey}


def test_the_next_question_keeps_what_was_typed_in_its_form_and_every_name(page):
    ask(page, "track-check")
    box(page, "limits.rail_stress").fill("210")
    box(page, "ballast_depth").fill("420")
    box(page, "speed").fill("77")
    box(page, "track.support.stiffness").fill("55")
    ask(page, "critical-speed")
    name_it(page, "Bank at Fen")
    box(page, "track.rail").select_option("54E1")
    box(page, "wheels").select_option("manchester-coach")
    calculate(page)
    lead_on(page, "strong enough on this ground")
    expect(page.locator(".said")).to_contain_text("replace your track")
    for path, value in {
        "track.rail": "54E1",
        "wheels": "manchester-coach",
        "limits.rail_stress": "210 MPa",
        "ballast_depth": "420 mm",
        "speed": "77 km/h",  # the other form's was the example's
        "about.title": "Bank at Fen",
    }.items():
        expect(box(page, path)).to_have_value(value)
        expect(box(page, path)).to_be_visible()
        expect(mark_of(page, path)).to_have_count(0)
    # These were never the user's, and nor was the ground from which the modulus comes.
    for path in ("limits.ballast_pressure", "track.support.track_modulus"):
        expect(mark_of(page, path)).to_be_visible()
    expect(calculate(page).locator(".answer")).not_to_contain_text("no effect")
    press(page, "Undo")
    expect(box(page, "track.support.stiffness")).to_have_value("55 kN/mm")


def test_a_second_forecast_keeps_the_typed_prices_and_no_fact_of_the_first_line(page, tmp_path):
    line = folders.FACTS | folders.runs()
    bridge = {"assets.csv": "Type,Name,From (km),To (km)\nBridge,B1,5.31,5.39\n"}
    page.locator("#folder").set_input_files(folders.write(tmp_path / "a", line | bridge))
    plan = page.get_by_role("button", name="What is the cheapest plan of works?")
    expect(plan).to_have_accessible_description(re.compile("It will ask for your .*windows.*costs"))
    lead_on(page, "cheapest plan")
    page.get_by_label("Windows", exact=True).fill("2029-03-01\n2029-09-01")
    for label in PRICES:
        page.get_by_label(label).first.fill("10")
    assert sent_by(page)[1]["assets"]
    page.get_by_role("link", name="Questions").click()
    page.locator("#folder").set_input_files(folders.write(tmp_path / "b", line))
    lead_on(page, "cheapest plan")
    sent = sent_by(page)[1]
    assert (sent["windows"], sent["costs"]["per_shift"]) == (["2029-03-01", "2029-09-01"], "10")
    assert not {"assets", "horizon"} & sent.keys()
    assert sent["about"]["example_values"] == ["shift_length"]
    page.go_back()
    lead_on(page, "heavier or faster")
    assert [sent_by(page)[1][name] for name in ("windows", "costs")] == [sent["windows"], sent["costs"]]


def test_a_typed_price_stays_beside_those_of_the_folder(page):
    ask(page, "tamping-plan")
    page.locator("[id='form.costs-more']").click()
    page.locator("[id='form.costs.per_asset-more']").click()
    box(page, "costs.per_asset.bridge").fill("70")
    box(page, "costs.per_shift").fill("1")
    page.get_by_role("link", name="Questions").click()
    page.locator("#folder").set_input_files(FOLDER)
    lead_on(page, "cheapest plan")
    costs = sent_by(page)[1]["costs"]
    assert (costs["per_asset"], costs["per_shift"]) == (
        {"switch": 4000, "level_crossing": 2500, "bridge": "70"},
        8000,
    )


@pytest.mark.parametrize("where", ["on the first screen", "on the reopened job", "on the next question"])
def test_another_lines_folder_gets_no_fact_of_the_last(page, tmp_path, where):
    page.locator("#folder").set_input_files(FOLDER)
    expect(page.locator(".report")).to_contain_text("Ferry Lane")
    page.evaluate("() => sessionStorage.clear()")
    page.reload()
    expect(page.locator(".drop")).to_contain_text("the readings of runs/")
    if where == "on the first screen":
        page.get_by_role("link", name="Questions").click()
    elif where == "on the next question":
        lead_on(page, "cheapest plan")
    with page.expect_request("**/upload*") as asked:
        page.locator("#folder").set_input_files(folders.write(tmp_path, folders.FACTS | folders.runs()))
        if where != "on the first screen":
            expect(page.get_by_text("Your files take the place of the earlier answer's")).to_be_visible()
            page.get_by_role("button", name="Calculate").click()
    job = asked.value.response().json()
    solved = page.request.get(urljoin(page.url, job["links"]["request"])).json()
    assert not {"assets", "works", "committed", "date", "plan_terms", "limit"} & solved.keys()
    assert len(solved["speeds"]) == folders.SPEEDS.count("\n") - 1


def test_undo_takes_back_one_thing_at_a_time(page):
    ask(page, "track-check")
    press(page, "Remove wheels, row 2")
    box(page, "speed").press_sequentially("1")
    box(page, "speed").fill("140")
    box(page, "ballast_depth").fill("420")
    press(page, "Undo")
    expect(box(page, "ballast_depth")).to_have_value("350 mm")
    expect(box(page, "speed")).to_have_value("140 km/h")
    press(page, "Undo")
    expect(box(page, "speed")).to_have_value("100 km/h")
    expect(box(page, "wheels.1.position")).to_have_count(0)


def test_reset_and_another_example_can_be_undone_after_a_reload(page):
    ask(page, "track-check")
    box(page, "speed").fill("77")
    press(page, "Reset")
    expect(box(page, "speed")).to_have_value("100 km/h")
    press(page, "Reset")
    page.reload()
    press(page, "Undo")
    expect(box(page, "speed")).to_have_value("77 km/h")
    expect(mark_of(page, "speed")).to_have_count(0)
    press(page, "Redo")
    expect(mark_of(page, "speed")).to_be_visible()


def test_a_mistyped_date_leaves_every_field_where_it_is(page):
    ask(page, "degradation")
    runs = dict(zip(("a.csv", "b.csv", "c.csv"), folders.runs().values(), strict=False))
    page.get_by_label("or its runs here").set_input_files(as_files(runs))
    dates = [page.get_by_role("textbox", name=name, exact=True) for name in runs]
    for field, day in zip(dates, ("2024-01-15", "2024-13-45", "2025-01-15"), strict=True):
        field.fill(day)
        field.blur()
    for _ in ("at once", "after a reload"):
        expect(dates[1]).to_have_attribute("aria-invalid", "true")
        expect(dates[2]).to_have_value("2025-01-15")
        expect(page.get_by_role("button", name="Remove a.csv")).to_be_visible()
        page.reload()
    dates[1].fill("2024-07-15")
    dates[1].blur()
    expect(page.locator(".account")).to_contain_text("Runs")


def test_files_are_added_to_and_taken_from_a_list(page):
    ask(page, "geometry-check")
    picker, run = page.get_by_label("Drop a survey file"), folders.text_of(folders.rails(1, [(5300, 30)]))
    picker.set_input_files(as_files({"run.csv": run}))
    picker.set_input_files(as_files({"speeds.csv": "From (km),To (km),Speed (km/h)\n0,9,150\n"}))
    picker.set_input_files(
        as_files({"assets.csv": "Type,Name,From (km),To (km)\nBridge,Long Br,5.29,5.31\n"})
    )
    page.get_by_label("Track of assets.csv").fill("Up")
    press(page, "Remove assets.csv")
    expect(page.locator(".drop")).to_contain_text("2 files")
    page.reload()
    report = calculate(page).locator(".report")
    expect(report).to_contain_text("speeds.csv, SHA-256")
    expect(report).not_to_contain_text("Long Br")
    press(page, "Undo")
    expect(page.get_by_label("Track of assets.csv")).to_have_value("Up")


@pytest.mark.parametrize("runs_first", [0, 1])
def test_a_reopened_job_runs_again_once_the_first_is_deleted(page, service, runs_first):
    request = recording(40_000)
    with page.expect_response(lambda reply: "longest=" in reply.url):
        first = reopen(page, service, "geometry-check", request)
    for _ in range(runs_first):
        box(page, "speed").fill("90")
        calculate(page)
        page.reload()
    service.http.delete(first)
    box(page, "speed").fill("80")
    expect(calculate(page).locator(".report")).to_be_visible()
    again = service.http.get(f"{job_of(page)}/request").json()
    assert (again["survey"]["level"], again["speed"]) == (request["survey"]["level"], pytest.approx(80 / 3.6))


def test_changes_to_a_reopened_job_are_run_and_survive_a_reload_when_the_tabs_storage_is_full(page, service):
    page.evaluate("() => sessionStorage.setItem('ballast', 'x'.repeat(4_900_000))")
    reopen(page, service, "geometry-check", recording(30_000))
    box(page, "speed").fill("80")
    page.reload()
    expect(box(page, "speed")).to_have_value("80 km/h")
    calculate(page)
    assert service.http.get(f"{job_of(page)}/request").json()["speed"] == pytest.approx(80 / 3.6)


def test_opening_a_job_over_typed_work_can_be_undone(page, service):
    ask(page, "geometry-check")
    box(page, "speed").fill("77")
    reopen(page, service, "geometry-check", recording(900))
    press(page, "Undo")
    page.reload()
    expect(box(page, "speed")).to_have_value("77 km/h")


def test_a_double_click_submits_once_and_removes_one_row(page):
    ask(page, "geometry-check")
    posts = []
    page.on("request", lambda one: one.method == "POST" and posts.append(one.url))
    page.get_by_role("button", name="Calculate").dblclick(delay=60)
    expect(page.locator(".report")).to_be_visible()
    box(page, "speed").fill("80")
    page.evaluate("() => { for (const _ of [1, 2]) document.querySelector('main form').requestSubmit(); }")
    expect(page.locator(".report")).to_contain_text("80 km/h")
    assert len(posts) == 2
    ask(page, "track-check")
    page.get_by_role("button", name="Remove wheels, row 1").dblclick()
    assert len(sent_by(page)[1]["wheels"]) == 1


LAYERS = [
    {"name": "pad", "stiffness": "150 kN/mm"},
    {"name": "ballast", "stiffness": "180 kN/mm"},
    {"name": "mat", "stiffness": "60 kN/mm"},
    {"name": "soil", "stiffness": "90 kN/mm"},
]
MAT = "track.support.layers.2.stiffness"
STUDIES = {
    "sweep": {
        "axes": [{"parameter": MAT, "values": ["50 kN/mm", "70 kN/mm"]}],
        "outputs": ["max_deflection"],
    },
    "cases": {
        "axes": [{"parameter": "case", "cases": {"soft": {MAT: "9 kN/mm"}}}],
        "outputs": ["max_deflection"],
    },
    "goal-seek": {
        "parameter": MAT,
        "bounds": ["9 kN/mm", "900 kN/mm"],
        "output": "max_deflection",
        "target": "2 mm",
    },
    "uncertainty": {
        "inputs": [{"parameter": MAT, "deviation": "5 kN/mm"}],
        "outputs": ["max_deflection"],
        "samples": 16,
    },
}


@pytest.mark.parametrize("kind", STUDIES)
def test_a_study_stays_on_its_layer_when_others_move_or_go(page, service, kind):
    track = {"rail": "60E1", "sleeper_spacing": "0.6 m", "support": {"layers": LAYERS}}
    study = {"analysis": "zimmermann", "base": {"track": track, "wheels": [{"load": "100 kN"}]}} | STUDIES[
        kind
    ]
    reopen(page, service, kind.replace("cases", "sweep"), study)
    press(page, "Remove layer 1")
    assert MAT.replace("2", "1") in json.dumps(sent_by(page)[1])
    press(page, "Move layer 2 up")
    assert MAT.replace("2", "0") in json.dumps(sent_by(page)[1])
    press(page, "Remove layer 1")
    expect(page.locator(".said")).to_contain_text("has gone")
    if kind == "cases":
        assert "layers.0" not in json.dumps(sent_by(page)[1])
    else:
        expect(calculate(page)).to_contain_text("is not chosen yet")


def test_a_value_that_was_kept_stays_the_users_when_its_row_moves(page):
    ask(page, "track-check")
    mark_of(page, "wheels.1.axle_load").click()
    press(page, "Remove wheels, row 1")
    expect(mark_of(page, "wheels.0.position")).to_be_visible()
    expect(mark_of(page, "wheels.0.axle_load")).to_have_count(0)

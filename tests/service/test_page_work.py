"""A week's work on the page: second answers, work taken up again, and one question leading to the next."""

import io
import json
import re
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect

from permway_analyses.registry import ANALYSES
from tests import curved_lines, histories
from tests.browser import ask, calculate, lead_on, mark_of, name_it, needs_chromium, save, sent_by, tab
from tests.stack import ROOT, example

pytestmark = needs_chromium
SURVEY = ROOT / "examples/line-assessment/survey.csv"


def test_the_first_screen_goes_by_what_is_in_hand(page):
    for group, question in (
        ("I have a design", "Is my track strong enough?"),
        ("I have a recording", "Where should I mend first?"),
        ("I have a test", "damp"),
    ):
        expect(
            page.get_by_role("region", name=group).get_by_role("link", name=question).first
        ).to_be_in_viewport()


def test_an_answer_to_other_inputs_is_marked_and_cannot_be_saved(page):
    ask(page, "track-check")
    speed, report = (
        page.get_by_label("Speed", exact=True),
        page.get_by_role("button", name="Report", exact=True),
    )
    speed.fill("90")
    calculate(page)
    expect(report).to_be_enabled()
    speed.fill("200")
    for _ in ("at once", "after a reload"):
        expect(page.get_by_text("The form has changed since this answer")).to_be_visible()
        expect(report).to_be_disabled()
        page.reload()
    speed.fill("90")
    expect(report).to_be_enabled()


def test_an_examples_values_are_marked_until_they_are_typed_or_kept(page):
    ask(page, "track-check")
    for path in ("speed", "limits.rail_stress", "track.support.stiffness"):
        expect(mark_of(page, path)).to_be_visible()
    page.get_by_label("Speed", exact=True).fill("90")
    mark_of(page, "limits.rail_stress").click()
    page.get_by_role("button", name="Remove wheels, row 1").click()
    expect(mark_of(page, "wheels.0.position")).to_be_visible()
    result = calculate(page)
    expect(result.locator(".warnings")).to_contain_text("still the example's")
    marked = result.locator("tr.made-up th").all_inner_texts()
    assert "Support stiffness" in marked and "Speed" not in marked
    assert [text for text in marked if text.startswith("Limits")] == [
        "Limits, ballast pressure",
        "Limits, formation pressure",
        "Limits, sleeper moment",
    ]
    while page.locator("button.made-up").count():
        page.locator("button.made-up").first.dispatch_event("click")
    expect(report := calculate(page).locator(".report")).to_be_visible()
    expect(report).not_to_contain_text("example's")


def test_a_quick_answer_survives_back_and_has_a_link_for_a_colleague(page, browser, service):
    ask(page, "track-check")
    name_it(page, "Loop <b>3</b> & 100%")
    for speed in ("70", "90"):
        page.get_by_label("Speed", exact=True).fill(speed)
        expect(calculate(page)).to_contain_text(f"Speed: {speed} km/h")
    page.go_back()
    expect(page.locator(".report")).to_contain_text("Speed: 70 km/h")
    expect(page.get_by_label("Speed", exact=True)).to_have_value("70 km/h")
    page.evaluate("() => { window.print = () => (document.title = 'printed'); }")
    page.get_by_role("button", name="Print").click()
    expect(page).to_have_title("printed")
    page.get_by_role("button", name="Copy link").click()
    with tab(browser, service.url) as colleague:
        colleague.goto(link := page.locator(".tools pre").inner_text())
        expect(colleague.locator(".report h1")).to_have_text("Loop <b>3</b> & 100%")
        expect(colleague.get_by_role("button", name="Report", exact=True)).to_be_enabled()
        expect(mark_of(colleague, "limits.rail_stress")).to_be_visible()
        expect(mark_of(colleague, "speed")).to_have_count(0)
        colleague.goto(link[:-9])
        expect(colleague.get_by_role("alert")).to_contain_text("not whole")


def test_a_file_outlives_a_reload_and_its_job_opens_with_it_elsewhere(page, browser, service):
    ask(page, "line-assessment")
    page.get_by_label("Drop a survey file").set_input_files(SURVEY)
    expect(page.locator(".account")).to_contain_text("51 read")
    name_it(page, "Wet spot, up line")
    page.reload()
    expect(page.locator(".account")).to_contain_text("51 read")
    calculate(page)
    assert save(page, "CSV").decode("utf-8-sig").startswith("Rank,")
    with tab(browser, service.url) as colleague:
        colleague.get_by_role("link", name="Jobs").click()
        row = colleague.get_by_role("row", name="Wet spot, up line")
        expect(row).to_contain_text("survey.csv")
        row.get_by_role("link").click()
        expect(colleague.locator(".drop")).to_contain_text("the readings of survey.csv are used")
        expect(colleague.get_by_role("button", name="Report", exact=True)).to_be_enabled()
        colleague.get_by_label("Speed", exact=True).fill("90")
        expect(calculate(colleague)).to_contain_text("survey.csv, SHA-256")
        expect(colleague.locator(".inputs")).to_contain_text("90 km/h")


def test_a_job_with_a_long_survey_runs_again_on_it(page, service):
    x = np.arange(40_000) * 0.25
    survey = {"chainage": x.tolist(), "level": np.round(1e-3 * np.sin(x / 2), 6).tolist()}
    job = service.submit("geometry-check", example("geometry-check", "short-run") | {"survey": survey})
    page.goto(f"{service.url}/#jobs/{job.rpartition('/')[2]}")
    expect(page.locator(".report")).to_be_visible()
    page.get_by_label("Speed", exact=True).fill("80")
    calculate(page)
    again = service.http.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/request").json()
    assert (again["survey"]["level"], again["speed"]) == (survey["level"], pytest.approx(80 / 3.6))


def test_a_survey_changes_nothing_on_the_settlement_form_unsaid(page):
    ask(page, "settlement")
    before = example("settlement", "bridge-approach")
    page.get_by_label("Duration").fill("1 month")
    page.get_by_label("Drop a survey file").set_input_files(SURVEY)
    expect(page.locator("main form")).to_contain_text("these were cleared: number of sleepers and zones")
    expect(page.get_by_label("Duration")).to_have_value("1 month")
    expect(page.get_by_label("Limit", exact=True)).to_have_value(before["limit"])
    expect(calculate(page)).to_contain_text("survey.csv, SHA-256")


def test_a_recording_leads_to_a_train_and_its_hotspot_to_settlement(page):
    ask(page, "geometry-check")
    page.get_by_label("Drop a survey file").set_input_files(ROOT / "examples/geometry-check/recording.csv")
    expect(page.locator(".account")).to_contain_text("read")
    expect(mark_of(page, "limits")).to_be_visible()
    page.get_by_label("Limits", exact=True).select_option("en-13848")
    calculate(page)
    lead_on(page, "How hard does a train hit")
    expect(mark_of(page, "track")).to_be_visible()
    expect(page.locator(".drop")).to_contain_text("the readings of recording.csv are used")
    calculate(page)
    lead_on(page, "How fast will hotspot 1")
    page.get_by_label("Duration").fill("1 month")
    expect(calculate(page).locator(".report")).to_contain_text("How fast will a weak spot settle?")


def test_runs_in_an_archive_become_a_plan_for_the_price_of_typing_limits_dates_and_prices(page):
    years = np.arange(6) / 2
    x, states = histories.runs(1, years, length=1200.0)
    files = {}
    for number, (year, rails) in enumerate(zip(years, states, strict=True)):
        rows = histories.recorded(x, rails, np.arange(0, 1200, 0.25), offset=3.0 * number)
        table = io.BytesIO()
        header = "Chainage (m),Level left (mm),Level right (mm)"
        np.savetxt(
            table,
            np.column_stack(list(rows.values())) * [1, 1e3, 1e3],
            "%.2f",
            ",",
            header=header,
            comments="",
        )
        files[f"run {histories.day(year)}.csv"] = table.getvalue()
    *dated, last = files
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name in dated:
            packed.writestr(name, files[name])

    ask(page, "degradation")
    sent = {"runs.zip": archive.getvalue(), "latest.csv": files[last]}
    page.get_by_label("or its runs here").set_input_files(
        [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            for name, data in sent.items()
        ]
    )
    expect(page.locator("form .problem")).to_contain_text("latest.csv")
    page.get_by_role("textbox", name="latest.csv", exact=True).fill(histories.day(years[-1]))
    page.get_by_label("Speed", exact=True).fill("140")
    expect(page.locator("form .problem")).to_have_count(0)
    expect(calculate(page).locator(".report")).to_contain_text("latest.csv")
    lead_on(page, "cheapest plan")
    page.get_by_label("Limit", exact=True).fill("1.9")
    for label, price in (
        ("Price of a metre", "5"),
        ("Price of a set-up", "1500"),
        ("Price of a shift", "8000"),
    ):
        page.get_by_label(label).fill(price)
    expect(calculate(page).locator(".report")).to_contain_text("tamping")
    plan = json.loads(save(page, "JSON"))
    assert plan["works"] and plan["cost"] >= 8000


def test_cases_are_named_added_and_edited_and_the_winner_is_named(page):
    ask(page, "track-check")
    page.get_by_role("button", name="Compare cases").click()
    page.get_by_role("button", name="Add a case").click()
    second, third = (page.get_by_role("group", name=f"Case {number}") for number in (2, 3))
    second.get_by_label("Name").fill("Slower")
    second.get_by_label("Change", exact=True).select_option(label="Speed")
    page.keyboard.type("-60")
    third.get_by_label("Name").fill("Slower")
    third.get_by_label("Change", exact=True).select_option("track.rail")
    third.get_by_label("Track, rail", exact=True).select_option("49E1")
    calculate(page)
    expect(third.get_by_label("Name")).to_have_accessible_description("Needs a name of its own")
    third.get_by_label("Name").fill("Lighter rail")
    calculate(page)
    expect(second.get_by_label("Speed", exact=True)).to_have_attribute("aria-invalid", "true")
    second.get_by_label("Speed", exact=True).fill("60")
    expect(calculate(page).locator(".answer tr").first).to_contain_text(re.compile(r"^\s*Best\s*Slower \("))
    page.get_by_role("link", name="Jobs").click()
    page.get_by_role("link", name="Is my track strong enough? (sweep)").first.click()
    expect(third.get_by_label("Name")).to_have_value("Lighter rail")


def test_fields_are_ranked_by_their_effect(page):
    ask(page, "track-check")
    for number, (button, field) in enumerate(
        [("Rank fields by their effect", "Speed"), ("Rank another field", "Wheels, row 1, axle load")], 1
    ):
        page.get_by_role("button", name=button).click()
        page.get_by_role("group", name=f"Field {number}").get_by_label("Field", exact=True).select_option(
            label=field
        )
    calculate(page)
    ranking = json.loads(save(page, "JSON"))["ranking"]
    assert [one["parameter"] for one in ranking] == ["wheels.0.axle_load", "speed"]


def test_wheels_count_from_one(page):
    ask(page, "train-passage")
    page.get_by_label("Start from").select_option(label=ANALYSES["train-passage"].examples["wheel-flat"])
    page.get_by_label("Wheel", exact=True).fill("1")
    assert sent_by(page)[1]["wheel_flats"][0]["wheel"] == 0


def test_a_recording_without_units_is_judged_once_they_are_chosen(page, tmp_path):
    columns = curved_lines.line(0, 800).columns()
    table, header = np.column_stack(list(columns.values())), ",".join(name.split(" (")[0] for name in columns)
    np.savetxt(path := tmp_path / "bare.csv", table, "%.3f", ",", header=header, comments="")
    ask(page, "geometry-check")
    page.get_by_label("Drop a survey file").set_input_files(path)
    expect(page.locator("form .problem")).to_contain_text(re.compile("^Chainage unit is required"))
    for heading in columns:
        name, unit = heading.removesuffix(")").split(" (")
        page.get_by_label(f"Unit of {name}", exact=True).select_option(unit)
    page.get_by_label("Speed", exact=True).fill("120")
    expect(calculate(page)).to_contain_text("Clear: ")
    page.get_by_text("More on how to read it").click()
    page.get_by_label("Level loaded", exact=True).select_option("No")
    expect(calculate(page)).to_contain_text("of unloaded track")


def test_a_file_of_limits_takes_the_place_of_those_in_the_form(page):
    ask(page, "geometry-check")
    files = [ROOT / "examples/geometry-check" / name for name in ("curves.csv", "limits.csv")]
    page.get_by_label("Drop a survey file").set_input_files(files)
    expect(page.get_by_text("take the place of the example's limits")).to_be_visible()
    for words in ("limits.csv, as given", "at most 40 km/h, for wide gauge"):
        expect(calculate(page)).to_contain_text(words)

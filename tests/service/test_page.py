"""The page in Chromium, as an engineer would use it."""

import json
import re
import subprocess

import pytest
from playwright.sync_api import expect

from permway_analyses import running
from permway_analyses.registry import ANALYSES, STUDIES
from permway_models import json_text
from permway_models.limits import Limits
from tests.browser import (
    ask,
    calculate,
    check_an_axle_in_us_units,
    needs_chromium,
    open_the_worst_hotspot,
    save,
    sent_by,
    tab,
)
from tests.proxy import proxy
from tests.stack import ROOT, Service, example

pytestmark = needs_chromium
SURVEY = ROOT / "examples/line-assessment/survey.csv"


def solved(analysis, request):
    return json.loads(
        json_text.write(running.accept(ANALYSES[analysis], request, Limits()).request.document())
    )


def test_check_a_track_and_assess_a_line_with_a_key_behind_a_prefix_on_a_tablet(browser):
    with (
        Service(workers=1, PERMWAY_API_KEYS="right") as service,
        proxy(service.url, "/tools/track") as url,
        tab(browser, url, width=768, height=1024) as page,
    ):
        page.get_by_role("link", name="Jobs").click()
        for key, note in (("wrong", "kept until"), ("right", "not accepted")):
            expect(page.get_by_role("dialog")).to_contain_text(note)
            page.get_by_label("API key").fill(key)
            page.keyboard.press("Enter")
        page.get_by_role("link", name="Questions").click()
        assert "60E1" in check_an_axle_in_us_units(page)
        assert "show 8403.6 m to 8437.2 m only" in open_the_worst_hotspot(page, SURVEY)
        assert page.evaluate("() => document.documentElement.scrollWidth") <= 768
        page.get_by_role("button", name="Copy as curl").click()
        command = page.locator(".tools pre").inner_text()
        assert "right" not in command and "$PERMWAY_API_KEY" in command and f"{url}/v1/" in command


def test_every_example_leaves_its_form_as_it_came(page):
    studies = [
        (title, route, example(route, name))
        for route in STUDIES
        for name, title in ANALYSES[route].examples.items()
    ]
    for name in sorted(set(ANALYSES) - set(STUDIES)):
        ask(page, name)
        offered = [(title, name, example(name, one)) for one, title in ANALYSES[name].examples.items()]
        for title, route, request in offered + [one for one in studies if one[2]["analysis"] == name]:
            page.get_by_label("Start from").select_option(label=title)
            sent_to, sent = sent_by(page)
            assert sent.pop("about")["example_values"]
            if "proposed" in (base := request.get("base", request)):
                base["proposed"] = {name: base[name] for name in ("track", "traffic")} | base["proposed"]
            assert (sent_to, sent) == (route, request), title


def test_presets_lists_and_bare_numbers(page):
    ask(page, "train-passage")
    page.get_by_label("Units").select_option("us")
    page.get_by_label("Speed", exact=True).fill("80")
    page.get_by_text("See or change the track's values").click()
    expect(page.get_by_label("Speed", exact=True)).to_have_value("80 mph")
    expect(page.get_by_label("Tie spacing")).to_have_attribute("placeholder", "23.62 in")
    page.get_by_label("Ballast stiffness").first.fill("70 MN/m")
    page.get_by_label("Wheels", exact=True).select_option(label="A list of vehicles")
    page.get_by_label("Vehicle", exact=True).select_option("freight-wagon-loaded")
    page.get_by_label("Unsprung mass").fill("")
    page.get_by_label("Tie numbers").fill("4, 8 - 11")
    page.locator("[id='form-more']").click()
    page.get_by_role("button", name="Add dip").click()
    for label, text in (("Position", "9 m"), ("Length", "1 m"), ("Depth", "0.02")):
        page.get_by_role("group", name="Dip 1").get_by_label(label).fill(text)
    _, sent = sent_by(page)
    assert sent["track"] == {
        "preset": "dutch-ballasted",
        "rail": "54E1",
        "support": {"ballast_stiffness": "70 MN/m"},
    }
    assert sent["wheels"] == [{"vehicle": "freight-wagon-loaded"}]
    assert solved("train-passage", sent)["changes"][0]["index"] == [4, 8, 9, 10, 11]
    assert solved("train-passage", sent)["irregularities"] == [
        {"type": "dip", "position": 9, "length": 1, "depth": pytest.approx(0.02 * 0.0254)}
    ]


def test_an_error_appears_beside_its_field_and_is_mended_by_keyboard(page):
    page.get_by_role("link", name="Is my track strong enough?").press("Enter")
    expect(page.get_by_role("heading", name="Is my track strong enough?")).to_be_focused()
    speed = page.get_by_label("Speed", exact=True)
    for _ in range(90):
        page.keyboard.press("Tab")
        if speed.evaluate("input => input === document.activeElement"):
            break
    page.keyboard.type("<b>5</b> kg")
    page.keyboard.press("Enter")
    expect(speed).to_have_attribute("aria-invalid", "true")
    expect(speed).to_have_accessible_description(re.compile("<b>5</b> kg"))
    expect(speed).to_be_focused()
    page.keyboard.press("Control+A")
    page.keyboard.type("90")
    page.keyboard.press("Enter")
    expect(page.locator(".report")).to_contain_text("Speed: 90 km/h")
    expect(page.locator(".error")).to_have_count(0)


def test_a_dropped_file_with_an_ambiguous_column_is_settled_there(page):
    ask(page, "line-assessment")
    text = "chainage (m),k <i>,note\n" + "".join(
        f"{0.6 * n:.1f},{5 if n == 30 else 50},x\n" for n in range(60)
    )
    dropped = page.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'a.csv')); return data; }",
        text,
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})
    expect(page.locator("form .problem")).to_contain_text("below")
    expect(page.locator(".columns tbody tr").nth(1)).to_have_text("0.650x")
    expect(page.get_by_label("chainage (m) holds")).to_have_value("chainage")
    page.get_by_label("k <i> holds").select_option(label="Ballast stiffness")
    page.get_by_label("Unit of k <i>").select_option("kN/mm")
    expect(page.locator(".account")).to_contain_text("“k <i>” in kN/mm: 5 to 50 MN/m")
    expect(calculate(page)).to_contain_text("Hotspot 1")
    assert save(page, "CSV of hotspots").decode("utf-8-sig").splitlines()[1].startswith("1,soft")


def test_a_form_becomes_a_sweep_that_survives_a_reload_and_saves_in_every_format(page, tmp_path):
    ask(page, "track-check")
    for number, (button, field, start, stop) in enumerate(
        [
            ("Vary a field", "Speed", "60", "160"),
            ("Vary a second field", "Wheels, row 1, axle load", "20 t", "25 t"),
        ],
        1,
    ):
        page.get_by_role("button", name=button).click()
        axis = page.get_by_role("group", name=f"Axis {number}")
        axis.get_by_label("Field").select_option(label=field)
        axis.get_by_label("From").fill(start)
        axis.get_by_label("To", exact=True).fill(stop)
    expect(calculate(page)).to_contain_text("11 × 11, of which 0 failed")
    page.get_by_role("button", name="Copy as curl").click()
    subprocess.run(
        page.locator(".tools pre").inner_text(), shell=True, cwd=tmp_path, check=True, capture_output=True
    )
    assert "11 × 11" in (tmp_path / "sweep.html").read_text("utf-8")

    page.reload()
    expect(page.get_by_role("group", name="Axis 1").get_by_label("To", exact=True)).to_have_value("160 km/h")
    starts = {
        "Report": b"<!doc",
        "Workbook": b"PK",
        "Full CSV": b"speed (km/h)",
        "JSON": b"{",
        "PNG": b"\x89PNG",
        "SVG": b"<?xml",
    }
    assert {name: save(page, name)[: len(start)] for name, start in starts.items()} == starts


def test_a_job_shows_its_progress_and_is_cancelled_from_the_list(page):
    ask(page, "train-passage")
    page.get_by_label("Start from").select_option(label=ANALYSES["train-passage"].examples["rough-track"])
    page.locator("[id='form-more']").click()
    page.locator("[id='form.count']").fill("6000")
    page.locator("[id='form.wheels.count']").fill("12")
    page.get_by_role("button", name="Calculate").click()
    expect(page.get_by_role("status")).to_contain_text("% done")
    page.reload()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_role("link", name="Jobs").click()
    row = page.get_by_role("row").nth(1)
    row.get_by_role("button", name="Cancel").click()
    expect(row).to_contain_text("Cancelled")
    row.get_by_role("link").click()
    expect(page.get_by_role("alert")).to_have_text("The job was cancelled.")

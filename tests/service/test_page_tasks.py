"""The guide's two tasks, walked on a phone."""

import textwrap

import pytest
from playwright.sync_api import expect

from tests.browser import ask, box, calculate, lead_on, name_it, needs_chromium, save, tab
from tests.pictures import blocks
from tests.stack import ROOT

pytestmark = needs_chromium
WIDTH, A4_WITHIN_MARGINS = 360, 688  # pixels


@pytest.fixture
def phone(browser, service):
    with tab(browser, service.url, WIDTH, 740) as page:
        yield page


def answered(page):
    report = calculate(page).locator(".report")
    expect(report).to_be_visible()
    assert page.evaluate("() => document.documentElement.scrollWidth") <= WIDTH
    return report


def test_from_a_folder_to_a_work_list_and_the_cost_of_heavier_trains(phone):
    phone.locator("#folder").set_input_files(ROOT / "examples/line-folder")
    expect(phone.locator(".result > .verdict")).to_contain_text("in 2025-09 (2025-07 to 2025-11)")
    lead_on(phone, "cheapest plan")
    plan = answered(phone)
    expect(plan).to_contain_text("Work list")
    expect(plan).not_to_contain_text("no effect")
    phone.get_by_role("link", name="Jobs").click()
    phone.get_by_role("link", name="When will it need tamping?").first.click()
    lead_on(phone, "heavier or faster")
    box(phone, "proposed.traffic.1.wheels.vehicle.axle_load").fill("25")
    expect(answered(phone)).to_contain_text("axles of 25 t in place of 22.5 t")


def test_from_data_sheets_to_a_signed_check_with_its_uncertainty(phone):
    ask(phone, "track-check")
    box(phone, "track.support.stiffness").fill("")
    box(phone, "track.support-more").click()
    box(phone, "track.support.layers-paste").click()
    phone.get_by_label("Paste it here").fill(textwrap.dedent(*blocks(ROOT / "docs/guide.md", "text")))
    phone.get_by_role("button", name="Fill the list").click()
    name_it(phone, "Up loop")
    # 1 / (1/150 + 1/(0.22 × 330) + 1/180)
    expect(answered(phone)).to_contain_text("support 38.47 MN/m")
    assert "Checked by" in save(phone, "Report").decode()
    phone.locator(".result").get_by_role("button", name="How sure is it?").click()
    expect(phone.get_by_label("Field", exact=True)).to_have_value("track.support.layers.2.stiffness")
    expect(answered(phone)).to_contain_text("Chance that it fails any of its limits")


def test_a_forecasts_tables_fit_on_paper(page):
    page.locator("#folder").set_input_files(ROOT / "examples/line-folder")
    report = save(page, "Report").decode()
    page.goto("about:blank")
    page.set_content(report)
    page.set_viewport_size({"width": A4_WITHIN_MARGINS, "height": 900})
    page.emulate_media(media="print")
    widths = page.locator(".wide table").evaluate_all("tables => tables.map((one) => one.offsetWidth)")
    assert widths and max(widths) <= A4_WITHIN_MARGINS

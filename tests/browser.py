"""Chromium on a service's page. It is refused every other address, and its complaints fail the test."""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from permway_analyses.registry import ANALYSES

# The shell has no windows to draw, and takes half the work of a whole browser.
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, _BROWSERS)), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM and "CI" not in os.environ, reason="needs Chromium")
PATIENCE = 360_000  # ms
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
# Without a graphics card it would imitate one, which takes more work than the pages do.
_PLAIN = ["--disable-gpu", "--disable-software-rasterizer"]


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET + _PLAIN)


@contextmanager
def tab(browser, url, width=1400, height=900):
    page, complaints = browser.new_page(viewport={"width": width, "height": height}), []
    page.set_default_timeout(PATIENCE)
    page.route(
        lambda address: address.startswith("http") and not address.startswith(url),
        lambda route: (complaints.append(route.request.url), route.abort()),
    )
    page.on("pageerror", lambda error: complaints.append(error.stack))
    # A refusal from the service is logged too, and is for the page to show.
    page.on("console", lambda m: m.type != "error" or "status of 4" in m.text or complaints.append(m.text))
    page.goto(f"{url}/")
    yield page
    page.context.close()
    assert complaints == []


def ask(page, analysis):
    page.get_by_role("link", name="Questions").click()
    page.get_by_role("link", name=ANALYSES[analysis].question).click()
    expect(page.get_by_label("Start from")).to_be_visible()


def box(page, path):
    return page.locator(f'[id="form.{path}"]')


def sent_by(page):
    """The route and the request that the form sends, which go no further."""
    page.route("**/v1/*", lambda route: route.fulfill(status=422, json={"detail": "held"}), times=1)
    with page.expect_request(lambda request: request.method == "POST") as sent:
        expect(calculate(page)).to_contain_text("held")
    return sent.value.url.partition("?")[0].rpartition("/")[2], sent.value.post_data_json


def calculate(page):
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator(".report, .result .problem")).to_be_visible()
    return page.locator(".result")


def save(page, name):
    with page.expect_download() as download:
        page.get_by_role("button", name=name, exact=True).click()
    return Path(download.value.path()).read_bytes()


def check_an_axle_in_us_units(page):
    """Returns the saved report."""
    page.get_by_role("link", name="Is my track strong enough?").click()
    page.get_by_label("Units").select_option("us")
    page.get_by_label("Rail", exact=True).select_option("60E1")
    page.get_by_role("button", name="Remove wheels, row 2").click()
    page.get_by_label("Axle load").fill("25 t")
    expect(calculate(page)).to_contain_text("a wheel of 27.56 kip")
    return save(page, "Report").decode()


def open_the_worst_hotspot(page, survey):
    """Returns the saved report of that stretch."""
    page.get_by_role("link", name="Questions").click()
    page.get_by_role("link", name="Where should I mend first?").click()
    page.get_by_label("Drop a survey file").set_input_files(survey)
    expect(page.locator(".account")).to_contain_text("51 read")
    calculate(page).get_by_role("button", name="Show 1", exact=True).click()
    expect(page.get_by_role("button", name="Show the whole line")).to_be_focused()
    return save(page, "Report").decode()


def mark_of(page, path):
    return page.locator(f".row:has([id='form.{path}']) .made-up")


def name_it(page, title):
    page.get_by_text("Title block of the report").click()
    page.get_by_label("Title", exact=True).fill(title)


def lead_on(page, question):
    page.get_by_role("button", name=re.compile(question)).first.click()
    expect(page.locator(".said")).to_contain_text("Filled in to ask")


def paste(target, text):
    """Through the real clipboard."""
    target.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    target.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    target.press("Control+A")
    target.press("Control+V")


def as_files(texts):
    return [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in texts.items()]

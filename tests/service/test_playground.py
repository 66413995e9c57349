"""/docs in a real browser, which is refused every address but the service's."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.stack import Service

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@pytest.mark.skipif(not CHROMIUM and "CI" not in os.environ, reason="needs Chromium")
def test_authorise_run_a_job_and_see_a_plot():
    with (
        Service(workers=1, key="browser-key", PERMWAY_API_KEYS="browser-key") as service,
        sync_playwright() as playwright,
    ):
        page, elsewhere = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET).new_page(), []
        expect.set_options(timeout=60_000)
        page.route(
            lambda url: url.startswith("http") and not url.startswith(service.url),
            lambda route: (elsewhere.append(route.request.url), route.abort()),
        )
        page.goto(service.url)
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.locator(".modal-ux input").fill("browser-key")
        page.locator(".modal-ux button[type=submit]").click()
        page.locator(".modal-ux .btn-done").click()

        route = page.locator(".opblock", has=page.locator("[data-path='/v1/moving-wheel']"))
        route.locator(".opblock-summary-control").click()
        route.get_by_role("button", name="Execute").click()
        answer = route.locator(".live-responses-table")
        expect(answer).to_contain_text('"dissipated_energy": 4.26')

        route.locator("tr[data-param-name=format] select").select_option("png")
        route.get_by_role("button", name="Execute").click()
        expect(answer.locator("img")).to_have_js_property("naturalWidth", 1080)
        assert elsewhere == []

"""/docs in a real browser, which is refused every address but the service's."""

import io
from pathlib import Path

import openpyxl
from playwright.sync_api import expect

from tests.browser import chromium, needs_chromium, tab
from tests.stack import Service


@needs_chromium
def test_authorise_run_a_job_and_see_a_plot():
    with (
        Service(workers=1, key="browser-key", PERMWAY_API_KEYS="browser-key") as service,
        chromium() as browser,
        tab(browser, service.url) as page,
    ):
        page.get_by_role("link", name="API", exact=True).click()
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

        route.locator("tr[data-param-name=format] select").select_option("xlsx")
        route.get_by_role("button", name="Execute").click()
        with page.expect_download() as download:
            answer.get_by_role("link", name="Download file").click()
        assert (
            "Answer"
            in openpyxl.load_workbook(io.BytesIO(Path(download.value.path()).read_bytes())).sheetnames
        )
        expect(answer.locator("tbody .response-col_status")).to_have_text("200")

"""A browser, and a tab of it on the service's page."""

import pytest

from tests.browser import chromium, tab


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, service):
    with tab(browser, service.url) as opened:
        yield opened

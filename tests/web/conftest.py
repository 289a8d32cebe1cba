import os

import pytest

from tests.support.serving import browsing, find_chromium, serving
from tests.web.town import write_town


@pytest.fixture(scope="package")
def town(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("web") / "<b>town.graphml")


@pytest.fixture(scope="package")
def server(town):
    with serving(town) as running:
        yield running


@pytest.fixture(scope="package")
def browser():
    if find_chromium() is None:
        give_up = pytest.fail if os.environ.get("BYWAY_NEEDS_BROWSER") else pytest.skip
        give_up("Chromium and chromedriver are not on PATH (Debian: chromium, chromium-driver)")
    with browsing() as opened:
        yield opened


@pytest.fixture
def page(browser):
    """The browser. A script's error, or a load that the page's policy blocks, fails the test."""
    browser.resize(1100, 700)
    yield browser
    assert browser.complaints() == []

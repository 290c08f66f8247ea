import shutil
from contextlib import contextmanager

import pytest


@pytest.fixture(scope="module")  # while Playwright runs, no other test can start an event loop
def browser():
    """Headless Chromium, with no WebGL and with every host name unknown."""
    if not (path := shutil.which("chromium")):
        pytest.skip("needs Debian's chromium")
    from playwright.sync_api import sync_playwright

    flags = ["--no-sandbox", "--disable-gpu", "--disable-3d-apis", "--disable-quic"]
    flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def opened(browser):
    """A page, which must log no error and ask for nothing but itself."""

    @contextmanager
    def opening(address):
        page, complaints = browser.new_page(viewport={"width": 1280, "height": 900}), []
        own = (address, "data:", "blob:")
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda each: each.url.startswith(own) or complaints.append(each.url))
        page.goto(address)
        page.traces = lambda plot: {
            trace.get("name"): trace
            for trace in page.evaluate("id => document.getElementById(id).data", plot)
        }
        try:
            yield page
            assert complaints == []
        finally:
            page.close()

    return opening

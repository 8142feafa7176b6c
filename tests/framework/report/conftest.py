import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browse():
    """Open a file in an offline browser. The page's `trouble` has its requests and complaints."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)

        def opened(path):
            page = browser.new_context(offline=True).new_page()
            page.trouble = []
            own = ("data:", "file:")
            page.on("request", lambda r: r.url.startswith(own) or page.trouble.append(r))
            page.on("console", page.trouble.append)
            page.goto(path.as_uri())
            return page

        yield opened
        browser.close()

"""The system's Chromium, kept from reaching anything but loopback."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

DESKTOP = {"viewport": {"width": 1360, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}

_PATIENCE_MS = 60_000
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    """Playwright holds the thread's event loop meanwhile, so keep it to one module of tests that are not async."""
    program = shutil.which("chromium")
    assert program, "chromium is not installed; `make test` installs it"
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=_QUIET) as browser:
        yield browser


class Visit:
    """One tab, with what its console complained of and what it asked for."""

    def __init__(self, browser, screen=DESKTOP):
        self.page = page = browser.new_context(locale="en-GB", timezone_id="Europe/Warsaw", **screen).new_page()
        self.errors, self.requests = [], []
        page.set_default_timeout(_PATIENCE_MS)
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda request: self.requests.append(request.url))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.page.context.close()

    def scrolls_sideways(self):
        return self.page.evaluate("document.documentElement.scrollWidth") > self.page.viewport_size["width"]

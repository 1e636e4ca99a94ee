import shutil
from contextlib import contextmanager

import httpx2
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import servers
from tests.support.environment import require

PATIENCE_MS = 300_000  # with an empty cache, the first fit compiles
KEY = "desk-key"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    require(chromium, "chromium on the PATH")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def service(browser, tmp_path_factory):
    """A client of a real server that needs a key."""
    port = servers.free_port()
    address = f"http://127.0.0.1:{port}"
    settings = {"CATBOND_DATA_DIR": tmp_path_factory.mktemp("page"), "CATBOND_API_KEYS": KEY}
    command = [servers.SCRIPTS / "catbond", "serve", "--port", port]
    headers = {"Authorization": f"Bearer {KEY}", "Prefer": "wait=300"}
    with (
        servers.Process(command, lambda: servers.answers(f"{address}/readyz"), env=servers.environment(settings)),
        httpx2.Client(base_url=address, headers=headers, timeout=310, trust_env=False) as client,
    ):
        yield client


@pytest.fixture
def visit(browser, service):
    """Opens the page. On leaving, it has logged no error but the `refusals`, and asked nothing of another host."""
    home = str(service.base_url.join("/"))

    @contextmanager
    def opened(query="", *, width=1440, key=KEY, refusals=()):
        errors, outside = [], []
        with browser.new_context(viewport={"width": width, "height": 900}) as context:
            context.route(
                lambda url: not url.startswith(home), lambda route: (outside.append(route.request.url), route.abort())
            )
            if key:
                context.add_init_script(f"sessionStorage.setItem('catbond.key', '{key}')")
            page = context.new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.on("console", lambda message: message.type == "error" and errors.append(message.text))
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.goto(home + query)
            yield page
        assert [error for error in errors if not any(f"status of {status}" in error for status in refusals)] == []
        assert outside == []

    return opened

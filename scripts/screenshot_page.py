"""Write docs/images/page.png: the page with the synthetic example book marked. Needs Chromium."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "page.png"


def capture(address: str, chromium: str) -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 1440, "height": 1150})
        page.set_default_timeout(600_000)  # the first job compiles
        page.goto(f"{address}?start=book")
        for button in ("Try the example", "Use this file", "Mark the book"):
            page.get_by_role("button", name=button).click()
        page.wait_for_selector("#charts:has(figure):not(:has([aria-busy=true]))")
        page.evaluate("scrollTo(0, 0)")
        page.screenshot(path=IMAGE)


def main() -> None:
    chromium = shutil.which("chromium") or sys.exit("chromium is not on the PATH")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("CATBOND_")}
    command = [str(Path(sys.executable).with_name("catbond")), "serve", "--port", str(port)]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, env=inherited | {"CATBOND_DATA_DIR": folder, "CATBOND_LOG_LEVEL": "error"}) as server,
    ):
        try:
            while not _is_listening(port):
                if server.poll() is not None:
                    sys.exit(server.returncode)
                time.sleep(0.1)
            capture(f"http://127.0.0.1:{port}/", chromium)
        finally:
            server.terminate()
    print(f"Wrote {IMAGE}")


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


if __name__ == "__main__":
    main()

"""The README's and the tutorial's commands run as they stand, and the manual's links lead somewhere."""

import json
import re
import shutil
import subprocess

import openpyxl
import pytest

from tests.support import servers
from tests.support.environment import ROOT, require, shared
from tests.support.listening import listening


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def run(api, tmp_path):
    """What some commands print, against a service of the tests' own."""
    require(shutil.which("curl") and shutil.which("jq"), "curl and jq")
    with listening(api.http.app) as url:

        def run(commands):
            script = "\n".join(commands).replace("http://127.0.0.1:8000", url)
            env = servers.environment({"no_proxy": "127.0.0.1"})
            return subprocess.check_output(["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, env=env, text=True)

        yield run


def test_the_readmes_requests_get_their_replies(run):
    _, *requests = blocks("README.md", "sh")  # the first is `make run` and `make test`
    (losses, circular), (shown, margins) = (
        [json.loads(run([request]))["result"] for request in requests],
        map(json.loads, blocks("README.md", "json")),
    )
    assert losses["price"] == pytest.approx(shown["price"], abs=5 * shown["standard_error"])
    assert losses["physical"]["price"] == pytest.approx(shown["physical"]["price"], abs=5 * shown["standard_error"])
    assert losses["credible_interval"] == pytest.approx(shown["credible_interval"], abs=1)
    assert round(circular["market"]["spread"], 4) == margins.pop("market")["spread"]
    assert {name: circular[name] for name in margins} == pytest.approx(margins, rel=0.002)


def test_the_tutorial_goes_from_a_circular_to_a_book_and_from_noaas_file_to_a_price(run, tmp_path):
    for file in ("catalogs/events-US-1980-2024.csv", "rates/DTB3_2026.csv"):
        shutil.copy(shared(f"data/{file}"), tmp_path)
    bond, book, market, quoted = map(
        json.loads, re.findall(r"^{.*?^}", run(blocks("docs/tutorial.md", "sh")), re.S | re.M)
    )
    assert bond["clean_price"] > 103.2
    assert book["clean_value"] == pytest.approx(8e6 * 1.032 + 5e6 * 1.046 + 6e6 * 1.009)
    assert book["gaps"][0] > 0
    assert openpyxl.load_workbook(tmp_path / "marks.xlsx")["Positions"].max_row == 4
    assert market["converged"]
    low, high = market["credible_interval"]
    assert low < market["price"] < high
    assert high - low > 20 * market["standard_error"]
    assert quoted["price"] == pytest.approx(101, abs=2)  # its layer is the middle of the quoted one

    (command,), (shown,) = blocks("docs/books.md", "sh"), blocks("docs/books.md", "text")
    printed = run([f"{servers.SCRIPTS}/{command}"])
    assert shown.splitlines()[1].split()[:9] == re.search("^Gulf Re.*", printed, re.M)[0].split()[:9]


@pytest.mark.parametrize("page", ["circulars", "market", "api"])
def test_a_pages_request_succeeds(run, page):
    assert json.loads(run(blocks(f"docs/{page}.md", "sh")))["status"] == "succeeded"


def test_the_manual_is_short():
    assert sum(len(page.read_text().split()) for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))) <= 16_000


def test_every_link_within_the_manual_has_its_file_and_heading():
    broken = []
    for page in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M) if anchor and target.exists() else []
            anchors = [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []

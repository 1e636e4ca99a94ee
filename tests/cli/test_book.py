"""`catbond book`, and what the commands keep between runs."""

import json
import sqlite3
import subprocess
from contextlib import closing

import openpyxl
from typer.testing import CliRunner

from app import __version__
from app.cli import cli
from app.engine import jit
from tests.support import servers

BOOK = """Name,Face value,Start date,Maturity date,Spread (%),Expected loss (%),Perils,Clean price
Private \x1b[2J Re,5m,2026-06-01,2029-06-01,7.5,2.1,US hurricane,103.2
Broken Re,5m,2026-06-01,soon,7.5,2.1,US hurricane,103.2
"""


def test_a_book_is_marked_with_no_server_and_nothing_of_it_is_kept(tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    command = ["catbond", "book", "book.csv", "--valuation-date", "2026-12-15"]

    def run(*more):
        return subprocess.check_output([*command, *more], cwd=tmp_path, env=servers.environment({}), text=True)

    shown, job = run("--output", "marks.xlsx"), json.loads(run("--json"))
    (position,) = job["result"]["positions"]
    assert f"103.20{1e4 * position['discount_margin']:.0f}" in "".join(shown.split()) and "\x1b" not in shown
    assert "Not priced: line 3, Broken Re: Maturity date: 'soon'" in shown
    assert openpyxl.load_workbook(tmp_path / "marks.xlsx")["Positions"]["G2"].value == position["clean_price_per_100"]
    kept = jit.CACHE_FOLDER / f"example-{__version__}.db"
    assert b"Private" not in kept.read_bytes()
    with closing(sqlite3.connect(kept)) as connection:
        assert {kind for (kind,) in connection.execute("SELECT kind FROM jobs")} <= {"loss_model", "rate_model"}


def test_the_results_never_overwrite_the_positions(tmp_path):
    (file := tmp_path / "book.csv").write_text(BOOK)
    done = CliRunner().invoke(cli, ["book", str(file), "--output", str(file)])
    assert (done.exit_code, file.read_text()) == (2, BOOK)

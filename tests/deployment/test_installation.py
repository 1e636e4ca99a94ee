import json
import subprocess
import sys
import zipfile

import pytest

from app import example
from app.schemas.pricings import CIRCULAR_REQUEST
from scripts import make_example_data
from tests.support import servers, small
from tests.support.api import Api
from tests.support.environment import ROOT


def test_the_wheel_serves_and_prices_from_any_folder_with_no_writable_cache(api, tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    page = {path.relative_to(ROOT).as_posix() for path in (ROOT / "app" / "page").rglob("*.*")}
    with zipfile.ZipFile(wheel) as archive:
        assert {"app/page/index.html", *page} <= set(archive.namelist())
        archive.extractall(tmp_path / "site")
    port = servers.free_port()
    # -S keeps the checkout's editable install off the path.
    paths = [tmp_path / "site", *(path for path in sys.path if path.endswith("site-packages"))]
    settings = {"PYTHONPATH": ":".join(map(str, paths)), "CATBOND_DATA_DIR": tmp_path, "NUMBA_CACHE_DIR": wheel / "no"}
    settings["TMPDIR"] = tmp_path
    catbond = [sys.executable, "-S", servers.SCRIPTS / "catbond"]
    command, ready = [*catbond, "serve", "--port", port], f"http://127.0.0.1:{port}/readyz"
    request = CIRCULAR_REQUEST | {"calibration": {"type": "market"}}
    with servers.Process(command, lambda: servers.answers(ready), env=servers.environment(settings), cwd=tmp_path):
        own, expected = (each.run("rate-models", small.fit())["result"] for each in (Api.at(port), api))
        assert own["parameters"] == expected["parameters"]
        assert list(tmp_path.glob("catbond-kernels-*/**/*.nbc"))
        for path in ("/", "/static/plotly.min.js"):
            assert servers.answers(f"http://127.0.0.1:{port}{path}")
    (tmp_path / "bond.json").write_text(json.dumps(request))
    printed = subprocess.check_output(
        [*catbond, "price", "bond.json", "--json"], env=servers.environment(settings), cwd=tmp_path
    )
    assert json.loads(printed)["result"] == api.run("pricings", request)["result"]


def test_make_runs_script_prints_the_price_and_the_docs_address(api, tmp_path):
    port, log = servers.free_port(), tmp_path / "output"
    command = [sys.executable, ROOT / "scripts/run_example.py", "--port", port]
    env = servers.environment({"CATBOND_DATA_DIR": tmp_path})
    with log.open("w") as output, servers.Process(command, lambda: "/docs" in log.read_text(), env=env, stdout=output):
        assert f"{api.price(valuation_date=None)['result']['price']:.2f} (standard error" in log.read_text()
        assert servers.answers(f"http://127.0.0.1:{port}/docs")
    assert not servers.answers(f"http://127.0.0.1:{port}/docs")


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        (["serve", "--host", "0.0.0.0"], {}, "--allow-unauthenticated"),
        (["serve"], {"CATBOND_API_KEYS": "a secret"}, "CATBOND_API_KEYS"),
        (["worker"], {}, "CATBOND_BROKER_URL"),
        (["worker"], {"CATBOND_BROKER_URL": "nonsense"}, "CATBOND_BROKER_URL"),
        (["migrate"], {"CATBOND_THREADS": "0"}, "CATBOND_THREADS"),
        (["migrate"], {"CATBOND_DATABASE_URL": "nonsense"}, "CATBOND_DATABASE_URL"),
        (["migrate"], {"CATBOND_DATABASE_URL": "postgresql://me:secret@127.0.0.1:{port}/none"}, "Cannot use"),
        (["migrate"], {"CATBOND_DATABASE_URL": "postgresql://me@127.0.0.1:{port}/none?password=secret"}, "Cannot use"),
    ],
)
def test_a_bad_set_up_is_named(tmp_path, arguments, settings, cause):
    settings = {name: value.format(port=servers.free_port()) for name, value in settings.items()}
    env = servers.environment({"CATBOND_DATA_DIR": tmp_path, **settings})
    done = subprocess.run(
        [servers.SCRIPTS / "catbond", *arguments], env=env, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 2
    assert cause in done.stderr
    assert "secret" not in done.stderr


def test_the_example_data_is_what_its_script_makes():
    folder = ROOT / "app/example"
    assert (folder / example.CATALOG_FILE).read_text() == make_example_data.catalog()
    assert (folder / example.RATES_FILE).read_text() == make_example_data.rates()
    assert (folder / example.DEALS_FILE).read_text() == make_example_data.deals()

import shutil
from contextlib import contextmanager

from app.engine.jit import CACHE_FOLDER, RECORD
from tests.support import servers
from tests.support.api import Api, pricing_request
from tests.support.paper import simulated_catalog

SMALL = {"sampler": {"warmup": 20, "draws": 20}}
FEW = {"simulation": {"scenarios": 1000}, "calibration": {"type": "none"}}


@contextmanager
def service(folder, until):
    """On the kernel cache in `folder`. Numba prints a line for each kernel that it loads or stores."""
    port, log = servers.free_port(), folder / "output"
    settings = {"CATBOND_DATA_DIR": folder, "CATBOND_WARM_UP": True, "NUMBA_CACHE_DIR": folder}
    env = servers.environment(settings | {"NUMBA_DEBUG_CACHE": 1, "PYTHONUNBUFFERED": 1})
    command, ready = ["catbond", "serve", "--port", port], f"http://127.0.0.1:{port}/readyz"
    with (
        log.open("w") as out,
        servers.Process(command, lambda: servers.answers(ready), env=env, stdout=out, stderr=out),
    ):
        servers.wait_until(lambda: until in log.read_text(), until, seconds=600)
        yield Api.at(port), log


def copy_kernels(folder):
    """So that the test compiles only what nothing before it has."""
    shutil.copytree(CACHE_FOLDER, folder / CACHE_FOLDER.name, ignore=shutil.ignore_patterns(RECORD.name))
    return folder / CACHE_FOLDER.name


def ask_for_everything(api):
    claims = api.create("catalogs", json=simulated_catalog())["id"]
    table = api.create("loss-tables", content="year,event,peril,loss\n1,1,Flood,4e9\n", params={"periods": 9})["id"]
    rates = [api.run("rate-models", SMALL | {"method": method})["id"] for method in ("exact", "augmented")]
    models = [{}, {"severity": "generalized_inverse_gamma", "seasonality": "none", "max_event_loss": 1e12}]
    fits = [
        api.run("loss-models", SMALL | model)["id"] for model in (*models, {"model": "claims", "catalog_id": claims})
    ]
    live = {"perils": ["Flood"], "start_date": "2025-10-01", "coupon": {"spread": 0.05}}
    for source in (*({"loss_model_id": fit} for fit in fits), {"loss_table_id": table}):
        request = FEW | source | {"rate_model_id": rates[0], "losses_to_date": [{"date": "2025-11-01", "loss": 1}]}
        for years in (1, 3):
            api.price(live | {"maturity_years": years}, **request)
        api.run("price-grids", pricing_request(live, **request))
    for sampling in ("stratified", "random"):
        api.price(loss_model_id=fits[0], rate_model_id=rates[1], simulation={"scenarios": 5000, "sampling": sampling})
    api.run("loss-forecasts", {"loss_model_id": fits[0], "simulation": {"scenarios": 10_000}, "levels": [1e9]})
    api.run("rate-forecasts", {"rate_model_id": rates[0]})


def test_no_request_compiles_or_loads_a_kernel_after_the_warm_up(tmp_path):
    copy_kernels(tmp_path)
    with service(tmp_path, "The kernels are ready") as (api, log):
        assert "Compiling the kernels in the background" in log.read_text()
        loaded = log.read_text().count("[cache]")
        ask_for_everything(api)
        assert log.read_text().count("[cache]") == loaded > 0


def test_a_warm_up_that_fails_says_so_and_stops_nothing(tmp_path):
    (copy_kernels(tmp_path) / RECORD.name).write_text("cut short")
    with service(tmp_path, "The warm-up failed") as (api, _):
        assert api.run("rate-models", SMALL)["status"] == "succeeded"

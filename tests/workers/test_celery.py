"""Stock Celery workers, started and watched with Celery's own commands."""

import json
import queue
import subprocess

import psycopg
import pytest
from redis import Redis

from app.schemas.pricings import CIRCULAR_REQUEST
from tests.support import servers, small
from tests.support.api import pricing_request
from tests.support.stack import stack
from workers.broker import CeleryBroker

ENDLESS = {"sampler": {"chains": 1, "warmup": 100_000, "draws": 200}, "method": "augmented"}
BACKTEST = {"first_year": 2015, "sampler": {"chains": 2, "warmup": 100, "draws": 200}}


@pytest.fixture(scope="module")
def real(api):
    api.price(simulation={"scenarios": 2000})  # so that no worker has to compile
    with stack(threads=1) as real:
        yield real


@pytest.fixture
def worker(real):
    started = []

    def start(name, *options):
        started.append(real.launcher.worker(["celery", "-A", "workers", "worker", "-n", name, *options]))
        return started[-1]

    yield start
    for each in started:
        each.stop()


def celery(real, *arguments):
    env = servers.environment({"CATBOND_BROKER_URL": real.broker_url})
    return subprocess.run(["celery", "-A", "workers", *arguments], env=env, capture_output=True, text=True, timeout=60)


def endless(real, seed):
    return real.api.start("rate-models", ENDLESS | {"sampler": ENDLESS["sampler"] | {"seed": seed}})


def status(real, address):
    return real.api.http.get(address).json()["status"]


def messages(real, queue):
    with Redis("127.0.0.1", real.redis_port) as redis:
        return redis.llen(queue)


def cheap_pricing(real):
    models = {f"{kind}_model_id": real.api.run(f"{kind}-models", small.fit())["id"] for kind in ("loss", "rate")}
    return pricing_request(simulation={"scenarios": 2000}, **models)


def test_a_quote_passes_fits_which_celery_shows_and_leaves_to_other_workers(real, worker):
    one = worker("one", "--concurrency", "1")
    request, fits = cheap_pricing(real), [endless(real, seed) for seed in range(3)]
    servers.wait_until(lambda: status(real, fits[0]) == "running", "the first fit to begin")
    real.api.run("pricings", request)
    assert [status(real, fit) for fit in fits] == ["running", "queued", "queued"]
    assert messages(real, "catbond.long") == 2

    (active,) = json.loads(celery(real, "inspect", "active", "--json").stdout)["celery@one"]
    assert (active["name"], active["args"]) == ("catbond.rate_model", [fits[0].rpartition("/")[2]])

    celery(real, "control", "shutdown")
    assert one.process.wait(30) == 0
    assert status(real, fits[0]) == "queued"
    for fit in fits:
        real.api.http.post(f"{fit}/cancel")


def test_a_machine_can_be_given_to_either_queue(real, worker):
    fitter = worker("fitter", "-Q", "catbond.long")
    request = cheap_pricing(real)
    pricing = real.api.start("pricings", request)
    assert real.api.http.get(pricing, headers={"Prefer": "wait=1"}).json()["status"] == "queued"
    fitter.stop()
    fit = real.api.start("rate-models", small.fit(7))
    worker("quoter", "-Q", "catbond.quick")
    assert real.api.finish(pricing)["status"] == "succeeded"
    assert status(real, fit) == "queued"
    real.api.http.post(f"{fit}/cancel")


def test_a_message_of_the_release_before_is_handled(real, worker):
    fit = real.api.start("rate-models", small.fit(8))
    with psycopg.connect(real.database_url) as connection:  # so that no sweep publishes it again
        connection.execute("UPDATE jobs SET due_at = now() + interval '1 hour' WHERE status = 'queued'")
    with Redis("127.0.0.1", real.redis_port) as redis:
        redis.flushall()
    real.deliver_again([fit.rpartition("/")[2]], "catbond")
    worker("upgraded")
    assert real.api.finish(fit)["status"] == "succeeded"


def test_a_backtest_spreads_over_workers_with_the_figures_of_one(api, real, worker):
    expected, logs = api.run("backtests", BACKTEST)["result"], []
    for name in "ab":
        worker(name, "--concurrency", "1")
        logs.append(real.launcher.latest_log)
    servers.wait_until(lambda: celery(real, "inspect", "ping").stdout.count("pong") == 2, "both workers")
    assert real.api.run("backtests", BACKTEST)["result"] == expected
    lines = [[json.loads(line) for line in log.read_text().splitlines() if line.startswith("{")] for log in logs]
    refits = [sum(line.get("kind") == "refit" and "outcome" in line for line in own) for own in lines]
    assert min(refits) > 0
    assert sum(refits) == sum(len(model["years"]) for model in expected["models"])


def test_a_pool_that_forks_is_refused(real):
    refused = celery(real, "worker", "--pool", "processes")
    assert (refused.returncode, "--pool" in refused.stderr) == (2, True)


def test_a_worker_announces_each_job_that_it_ends(real, worker):
    worker("a")
    heard, listener = queue.SimpleQueue(), CeleryBroker(real.broker_url)
    listener.listen(heard.put)
    with Redis.from_url(real.broker_url) as redis:
        servers.wait_until(lambda: redis.pubsub_numsub("catbond.ended")[0][1] == 2, "the API and this test to listen")
    job = real.api.run("pricings", CIRCULAR_REQUEST)
    assert job["id"] in iter(lambda: heard.get(timeout=30), None)
    listener.close()

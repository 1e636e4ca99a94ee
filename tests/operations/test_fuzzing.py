"""No request, however odd, gets a 500 or a reply that breaks the OpenAPI document.

FUZZ_EXAMPLES=100 makes a longer search, with boundary values and chains of requests too.
"""

import copy
import json
import os
import subprocess
from contextlib import ExitStack

import pytest

from tests.support import servers
from tests.support.environment import ROOT
from tests.support.stack import Launcher

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
BAD_VALUES = ["NaN", "-Infinity", "1e999", '"a\\u0000"', '"\\ud800"', "[" * 5000 + "]" * 5000]
UPLOADS = {
    "/v1/catalogs": {"name": "a", "events": [{"date": "2020-01-01", "peril": "Hail", "loss": 1.0, "name": "a"}] * 20},
    "/v1/rate-series": {
        "name": "a",
        "observations": [{"date": f"{1980 + n}-01-01", "rate": 0.01 + n % 7 / 1000} for n in range(40)],
    },
}


def test_schemathesis_finds_nothing(database_url, tmp_path):
    longer = os.environ.get("FUZZ_EXAMPLES")
    # The jobs that it starts are cut short, as it is the replies that are on trial.
    settings = {"CATBOND_DATABASE_URL": database_url, "CATBOND_JOB_TIME_LIMIT_SECONDS": 2, "CATBOND_CONCURRENCY": 1}
    with ExitStack() as exits:
        port = servers.free_port()
        launcher = Launcher(
            exits, tmp_path, settings | {"CATBOND_THREADS": 1, "CATBOND_MAX_REQUESTS_PER_MINUTE": 10**6}
        )
        launcher.server(port)
        command = [servers.SCRIPTS / "schemathesis", "run", f"http://127.0.0.1:{port}/openapi.json", "--checks", CHECKS]
        command += ["--phases", "examples,coverage,fuzzing,stateful" if longer else "examples,fuzzing"]
        command += ["--max-examples", longer or "10", "--seed", "1", "--suppress-health-check", "all"]
        command += ["--header", "Prefer: wait=0.01", "--max-redirects", "0", "--request-timeout", "60", "--no-color"]
        env = servers.environment({"SCHEMATHESIS_HOOKS": "tests.support.fuzzing_hooks", "PYTHONPATH": ROOT})
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        print(done.stdout, done.stderr)
        assert done.returncode == 0, done.stdout
        assert any(line.get("kind") == "pricing" for line in launcher.log_lines())  # some got as far as a job
        assert [line for line in launcher.log_lines() if line["level"] == "error"] == []


def with_each_value_marked(body):
    """Copies of `body`, each with one of its values, at any depth, replaced by "MARK"."""
    for key in body if isinstance(body, dict) else range(min(1, len(body))):
        inner = with_each_value_marked(body[key]) if isinstance(body[key], dict | list) else ()
        for value in ("MARK", *inner):
            changed = copy.copy(body)
            changed[key] = value
            yield changed


def test_a_value_that_cannot_be_stored_is_refused_wherever_it_stands(embedded, database_url, gate):
    with embedded(database_url=database_url) as api:
        bodies = dict(UPLOADS)
        for path, operations in api.http.get("/openapi.json").json()["paths"].items():
            content = operations.get("post", {}).get("requestBody", {}).get("content", {})
            for example in content.get("application/json", {}).get("examples", {}).values():
                bodies[path] = example["value"]
        assert "/v1/pricings" in bodies
        for path, body in bodies.items():
            assert api.http.post(path, json=body).status_code in (201, 202), path
            for marked in with_each_value_marked(body):
                for bad in BAD_VALUES:
                    content = json.dumps(marked).replace('"MARK"', bad)
                    reply = api.http.post(path, content=content, headers={"Content-Type": "application/json"})
                    assert reply.status_code == 422, (path, content[:300], reply.text[:300])


@pytest.mark.parametrize("text", ["%00", "%ed%a0%80", "%ff", "9" * 5000], ids=lambda text: text[:9])
def test_odd_text_in_an_address_is_refused(api, text):
    for method, address in (("GET", f"/v1/pricings?cursor={text}"), ("DELETE", f"/v1/catalogs/{text}")):
        assert api.http.request(method, address).status_code in (404, 422)

"""For `make run`: start the service, price the example, and keep serving until interrupted."""

import argparse
import json
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from typing import Any

from app.schemas.pricings import EXAMPLE_REQUEST

_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # loopback needs no proxy


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def price_example(address: str) -> Any:
    headers = {"Content-Type": "application/json", "Prefer": "wait=600"}
    request = urllib.request.Request(f"{address}/v1/pricings", json.dumps(EXAMPLE_REQUEST).encode(), headers)
    with _OPENER.open(request) as reply:
        return json.load(reply)


def report(job: Any, address: str) -> str:
    result = job["result"]
    if result is None:
        sys.exit(f"The example was not priced. It is {job['status']}: {job['error']}")
    return (
        f"\nTerm sheet           {json.dumps(EXAMPLE_REQUEST['term_sheet'])}\n"
        f"Price                {result['price']:.2f} (standard error {result['standard_error']:.2f})\n"
        f"Physical price       {result['physical']['price']:.2f}\n"
        f"Riskless price       {result['riskless_price']:.2f}\n"
        f"Trigger probability  {result['risk']['trigger_probability']:.2%}\n"
        f"\nWeb page: {address}/\nAPI docs: {address}/docs (Ctrl-C stops the service)"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000)
    port = parser.parse_args().port
    if is_listening(port):
        sys.exit(f"Port {port} is in use. Choose another: make run PORT={port + 1}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    address = f"http://127.0.0.1:{port}"
    server = subprocess.Popen([Path(sys.executable).with_name("catbond"), "serve", "--port", str(port)])
    try:
        while not is_listening(port):
            if server.poll() is not None:
                sys.exit(server.returncode)
            time.sleep(0.1)
        print(
            "Pricing a bond on synthetic example data. The first run compiles for about a minute.",
            flush=True,
        )
        print(report(price_example(address), address), flush=True)
        sys.exit(server.wait())
    except KeyboardInterrupt:
        pass
    finally:
        server.terminate()
        server.wait()


if __name__ == "__main__":
    main()

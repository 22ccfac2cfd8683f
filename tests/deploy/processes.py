"""Real processes on loopback, which end with the test."""

import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx

from platformd.demo import STATION_FILE

ROOT = Path(__file__).parents[2]
PATIENCE_S = 90


def eventually(look):
    """The first true result."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up on {look}"
        time.sleep(0.1)
    return found


@contextmanager
def running(command, log, **options):
    """Gives a function that waits for a pattern in the output."""

    def says(pattern):
        def look():
            ended = process.poll() is not None
            match = re.search(pattern, log.read_text())
            assert match or not ended, log.read_text()
            return match

        return eventually(look)

    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield says
    finally:
        process.kill()
        process.wait()


@contextmanager
def daemon(folder, *options, env=None):
    """Gives a client of a daemon that serves the example station, once it has a plan."""
    command = [sys.executable, "-m", "platformd", "run", STATION_FILE, "--listen", "127.0.0.1:0"]
    with running([*command, *options], folder / "daemon.log", cwd=folder, env=env) as says:
        url = says(r"listening on (\S+)\n")[1]
        says("serving 1 stations")
        with httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False) as client:
            eventually(lambda: client.get("/readyz").is_success)
            eventually(lambda: client.get("/v1/stations/alderbrook/plan").is_success)
            yield client


def coming_calls(client):
    """Calls that have an arrival and are not yet locked, soonest first."""
    calls = client.get("/v1/stations/alderbrook/plan").json()["calls"]
    coming = (call for call in calls if call["state"] == "planned" and call["arrival"])
    return sorted(coming, key=lambda call: call["arrival"])

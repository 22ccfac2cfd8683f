"""A real daemon that serves the example station."""

import sys
from contextlib import contextmanager

import httpx

from platformd.demo import STATION_FILE
from tests.processes import PATIENCE_S, eventually, running


@contextmanager
def daemon(folder, *options, env=None):
    """Gives a client of it, once it has a plan."""
    command = [sys.executable, "-m", "platformd", "run", STATION_FILE, "--listen", "127.0.0.1:0"]
    with running([*command, *options], folder / "daemon.log", cwd=folder, env=env) as run:
        url = run.says(r"listening on (\S+)\n")[1]
        run.says("serving partition")
        with httpx.Client(base_url=url, timeout=PATIENCE_S, trust_env=False) as client:
            eventually(lambda: client.get("/readyz").is_success)
            eventually(lambda: client.get("/v1/stations/alderbrook/plan").is_success)
            yield client


def coming_calls(client):
    """Calls that have an arrival and are not yet locked, soonest first."""
    calls = client.get("/v1/stations/alderbrook/plan").json()["calls"]
    coming = (call for call in calls if call["state"] == "planned" and call["arrival"])
    return sorted(coming, key=lambda call: call["arrival"])

"""A real daemon that serves the example station."""

from contextlib import contextmanager

from platformd.demo import STATION_FILE
from tests.daemon import Daemon


@contextmanager
def daemon(folder, **options):
    """Gives a client of it, once it has a plan."""
    with Daemon(folder, STATION_FILE, **options) as running:
        running.start()
        running.wait_for("/v1/stations/alderbrook/plan")
        yield running.http


def coming_calls(client):
    """Calls that have an arrival and are not yet locked, soonest first."""
    calls = client.get("/v1/stations/alderbrook/plan").json()["calls"]
    coming = (call for call in calls if call["state"] == "planned" and call["arrival"])
    return sorted(coming, key=lambda call: call["arrival"])

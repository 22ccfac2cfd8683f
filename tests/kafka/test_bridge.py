"""A SIRI feed on a web server, through the bridge and Kafka, into a daemon's plan."""

import asyncio
import subprocess
import sys

from tests.bridge.server import serving
from tests.bridge.siri import call, delivery, journey
from tests.cli.command import platformd
from tests.gtfs.feeds import THROUGH, write_feed
from tests.kafka.daemon import Daemon, on_kafka
from tests.log.waiting import PATIENCE_S, until


async def bridged(cluster, station, gtfs, feed, id, is_planned):
    """The bridge's log, once `is_planned` holds for the planned calls by train."""

    async def planned():
        reply = await daemon.get(f"/v1/stations/{id}/plan")
        calls = reply.json()["calls"] if reply.status_code == 200 else []
        return calls and is_planned({call["train"]: call for call in calls})

    options = "--clock", "events", *on_kafka(cluster)
    async with Daemon(station / "daemon.log", station, *options) as daemon:
        await daemon.ready(3 * PATIENCE_S)
        with serving(feed) as server:
            command = "bridge", station / "station.toml", gtfs, server.url, "--once"
            bridge = await asyncio.to_thread(
                subprocess.run,
                [sys.executable, "-m", "platformd", *command, *on_kafka(cluster)],
                capture_output=True,
                text=True,
                timeout=3 * PATIENCE_S,
            )
        assert bridge.returncode == 0, bridge.stderr
        await until(planned, pause_s=0.1)
    return bridge.stderr


async def test_a_siri_feed_reaches_the_plan_through_kafka(cluster, tmp_path):
    gtfs = write_feed(tmp_path / "feed.zip", {"A": THROUGH, "B": "c2 11:00, east 11:15"})
    assert platformd("init", gtfs, "--stop", "central", "--out", tmp_path / "central").code == 0
    late = call("c1", "10:00", ExpectedArrivalTime="10:07", ArrivalPlatformName="2")
    feed = delivery(journey("A", late), journey("freight", call("c1", "10:30")))

    def is_planned(calls):
        return (calls["A"]["platform"], calls["A"]["arrival"]) == ("2", "2024-04-02T10:07:00+02:00")

    log = await bridged(cluster, tmp_path / "central", gtfs, feed, "central", is_planned)
    assert "train freight at 10:30 is not in the timetable" in log

"""The known figures of the real feeds in the folder $FEEDS. check_feeds.sh runs this."""

import asyncio
import csv
import json
import os
from datetime import date
from pathlib import Path

from platformd.files import read_station
from platformd.station import survey
from platformd.station.times import local
from tests.cli.command import platformd
from tests.kafka.conftest import any_broker, cluster, own_broker  # noqa: F401
from tests.kafka.daemon import Daemon
from tests.kafka.test_bridge import bridged
from tests.log.waiting import PATIENCE_S, until

FEEDS = Path(os.environ["FEEDS"])


def drafted(feed, stop, folder, first, last):
    days = "--from", first, "--to", last
    assert platformd("init", FEEDS / feed, "--stop", stop, "--out", folder, *days).code == 0
    return read_station(folder / "station.toml")


async def test_grand_central_has_every_movement_and_is_served(tmp_path):
    timetable = drafted("metro-north-gtfs.zip", "1", tmp_path, "2026-09-14", "2026-09-16")
    runs = timetable.runs_on(date(2026, 9, 15))
    assert sum(bool(run.arrival) for run in runs) == 288
    assert sum(bool(run.departure) for run in runs) == 296
    assert len({run.row.platform for run in runs}) == 39
    assert sum(bool(run.row.departs_as) for run in runs) > 100
    assert all(value > 0 for _, value in timetable.station.rules)
    assert not survey(timetable).clashes

    late = {"type": "delay", "station": "1", "train": "1301", "arrival_delay_s": 1500}
    options = "--clock", "events", "--data-dir", tmp_path / "data"
    async with Daemon(tmp_path / "log", tmp_path, *options) as daemon:
        await daemon.ready(3 * PATIENCE_S)
        await daemon.post("/v1/events", [late | {"at": "2026-09-15T05:40"}])
        await until(lambda: daemon.answers("/v1/stations/1/plan"))
        calls = (await daemon.get("/v1/stations/1/plan")).json()["calls"]
    [call] = (call for call in calls if call["train"] == "1301")
    assert (call["departs_as"], call["departure"][11:16]) == ("1506", "06:24")


def test_gdynia_has_its_platforms_and_its_renumbered_trains_run_through(tmp_path):
    timetable = drafted("polregio-gtfs.zip", "5900", tmp_path, "2024-11-10", "2025-12-13")
    assert timetable.station.platform_ids == ("2", "3", "4", "5")
    assert all(value > 0 for _, value in timetable.station.rules)
    assert ("85212", "96232") in {(row.train, row.departs_as) for row in timetable.rows}


async def test_every_siri_call_at_oslo_is_sent_to_kafka_or_logged(cluster, tmp_path):  # noqa: F811
    await asyncio.to_thread(
        drafted, "oslo-gtfs.zip", "Oslo S", tmp_path, "2018-08-28", "2018-08-28"
    )
    siri = (FEEDS / "oslo-siri-et.xml").read_bytes()

    def is_planned(calls):
        return calls["NSB:ServiceJourney:1-1059-2115"]["platform"] == "8"

    gtfs = FEEDS / "oslo-gtfs.zip"
    log = await bridged(cluster, tmp_path, gtfs, siri, "NSR:StopPlace:337", is_planned)
    events = [json.loads(record.value) for record in await cluster.read("events")]
    events = [event for event in events if event["type"] != "heartbeat"]
    assert (len({event["train"] for event in events}), log.count("left out trip")) == (60, 21)
    late = (e for e in events if e["train"].endswith("-1613") and e["type"] == "delay")
    assert [event["arrival_delay_s"] for event in late] == [532]


def test_spandaus_day_runs_from_deutsche_bahns_files_to_the_recorded_outcome(tmp_path):
    saved, day = FEEDS / "db-timetables-spandau.zip", FEEDS.parent / "days/spandau-2025-09-04"
    assert platformd("init", saved, "--out", tmp_path).code == 0
    sent = platformd("bridge", tmp_path, saved, "--dry-run").out
    (tmp_path / "day.jsonl").write_text(sent, "utf-8")
    assert " 0 rejected" in platformd("replay", tmp_path, tmp_path / "day.jsonl").err

    last = {}
    for event in map(json.loads, sent.splitlines()):
        last[event.get("train"), event.get("date"), event["type"]] = event
    timetable, said = read_station(tmp_path / "station.toml"), set()
    for run in (run for each in timetable.dates for run in timetable.runs_on(each)):
        delay, pin, cancel = (
            last.get((run.row.train, str(run.date), type), {})
            for type in ("delay", "pin", "cancel")
        )
        times = [
            ""
            if cancel
            else local(time + delay.get(f"{part}_delay_s", 0), timetable.station.zone).isoformat()
            for part, time in (("arrival", run.arrival), ("departure", run.departure))
        ]
        said.add((run.row.train, *times, pin.get("platform", run.row.platform)))
    with (day / "outcome.csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(file)
        outcome = {(r["train"], r["arrival"], r["departure"], r["platform"]) for r in rows}
    assert (len(outcome), outcome - said) == (352, set())

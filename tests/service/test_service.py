import json
import sqlite3
import time
from contextlib import closing

import pytest

from platformd.log import EmbeddedLog, LogError
from platformd.service import service as service_module
from platformd.service import worker
from platformd.station.reviser import Reviser
from platformd.station.times import clock
from tests.kafka.daemon import Daemon
from tests.log.waiting import until
from tests.service.running import daemon, delay, write_station
from tests.station.halt import BERLIN, find, shown


def sql(folder, statement, *values):
    (file,) = (folder / "data").glob("*.sqlite")
    with closing(sqlite3.connect(file)) as database, database:
        return database.execute(statement, values).fetchall()


@pytest.fixture(autouse=True)
def _halt(tmp_path, monkeypatch):
    monkeypatch.setattr(service_module, "POLL_S", 0.02)
    monkeypatch.setattr(worker, "TICK_S", 0.05)
    write_station(tmp_path)


async def test_a_burst_gives_one_plan_and_the_metrics_account_for_every_event(tmp_path):
    async with daemon(tmp_path) as running:
        await running.append(*(delay(seconds=s) for s in range(1, 61)), delay(), delay("Z"))
        plan = await running.plan(1)
        assert (plan.revision, shown(find(plan, "A"))) == (1, "1 10:01-10:11")
        outcomes = ("applied", "ignored", "rejected")
        assert [running.metric("events_total", outcome=each) for each in outcomes] == [60, 1, 1]
        assert running.metric("plans_total") == running.metric("solve_duration_seconds_count") == 1
        assert running.metric("event_to_plan_duration_seconds_count") == 60
        assert running.metric("plan_cost_seconds") == 120
        assert running.metric("consumer_lag") == running.metric("errors_total") == 0


async def test_bad_events_are_kept_with_cause_and_origin_and_the_stream_goes_on(tmp_path):
    bad = [b"\xff\xfe", b"x" * 70_000, delay(station="elsewhere"), delay(seconds="soon")]
    async with daemon(tmp_path) as running:
        await running.append(*bad, delay())
        assert (await running.plan(1)).cost.total_min == 2
    kept = [json.loads(value) for (value,) in sql(tmp_path, "SELECT value FROM rejected")]
    assert [(r["station"], r["cause"][:25], r["truncated"]) for r in kept] == [
        (None, "not JSON: expected value ", False),
        (None, "70,000 bytes is over the ", True),
        ("elsewhere", "unknown station 'elsewher", False),
        ("halt", "arrival_delay_s: must be ", False),
    ]
    assert [r["origin"]["offset"] for r in kept] == [1, 2, 3, 4]
    assert kept[0]["payload"] == r"\xff\xfe"


async def test_a_record_timed_years_ahead_does_not_outrank_later_ones(tmp_path):
    due = time.strftime("%FT%TZ", time.gmtime(time.time() + 1_800))
    write_station(tmp_path, f"A,{due},{due},1")
    await EmbeddedLog(tmp_path / "data").close()
    first = json.dumps(delay(seconds=60) | {"at": None}).encode()
    sql(tmp_path, "INSERT INTO events (value, time) VALUES (?, ?)", first, time.time() + 1e8)
    async with daemon(tmp_path, clock="wall") as running:
        await until(lambda: running.metric("events_total"))
        await running.append(delay(seconds=120) | {"at": None})
        assert running.metric("events_total", outcome="applied") == 2
        assert running.metric("plan_cost_seconds") == 240


async def test_a_restart_keeps_what_was_known_and_goes_on_with_the_next_revision(tmp_path):
    async with daemon(tmp_path) as running:
        await running.append(delay())
    async with daemon(tmp_path) as running:
        assert running.metric("plan_revision") == 1
        await running.append(delay("B", 120))
        plan = await running.plan(2)
    assert (plan.revision, plan.cost.total_min) == (2, 6)


async def test_the_wall_clock_publishes_at_the_start_and_again_as_time_passes(tmp_path):
    now = int(time.time())
    stamp = time.strftime("%FT%TZ", time.gmtime(now + 4))
    write_station(tmp_path, f"A,{stamp},{stamp},1")
    async with daemon(tmp_path, clock="wall") as running:

        async def has_left():
            return find(await running.plan(1), "A").state == "departed"

        await until(has_left)
        assert shown(find(await running.plan(1), "A")).endswith(clock(now + 4, BERLIN))


async def test_a_station_that_cannot_be_planned_stops_no_other_and_loses_nothing(
    tmp_path, monkeypatch
):
    def fail_for_halt(reviser, *more, revise=Reviser.revise):
        is_halt = reviser.knowledge.timetable.station.id == "halt"
        return 1 / 0 if is_halt else revise(reviser, *more)

    write_station(tmp_path, id="other")
    async with daemon(tmp_path) as running:
        with monkeypatch.context() as patch:
            patch.setattr(Reviser, "revise", fail_for_halt)
            await running.append(delay(), delay(station="other"))
        assert (await running.plan(1, "other")).cost.total_min == 2
        assert running.metric("errors_total", station="halt", kind="planning") == 1
        await running.append(delay("B"))
        assert (await running.plan(1)).cost.total_min == 4


async def test_a_changed_timetable_is_picked_up_and_a_bad_one_is_not(tmp_path, caplog):
    async with daemon(tmp_path) as running:
        await running.append(delay())
        write_station(tmp_path, "A,10:00,10:10,7")
        await until(lambda: running.metric("bad_station_files"))
        assert "timetable.csv:2: the station has no platform '7'" in caplog.text
        await running.append(delay("B"))
        assert shown(find(await running.plan(2), "A")) == "1 10:01-10:11"

        write_station(tmp_path, "A,10:30,10:40,2")
        assert [shown(call) for call in (await running.plan(3)).calls] == ["2 10:30-10:40"]
        assert not running.metric("bad_station_files")


async def test_a_new_station_file_in_a_folder_is_served(tmp_path):
    async with daemon(tmp_path) as running:
        write_station(tmp_path, id="other")
        await until(lambda: "other" in running.service.catalog.timetables)
        await running.append(delay(station="other"))
        assert (await running.plan(1, "other")).cost.total_min == 2


async def test_a_damaged_state_is_left_as_it_is_while_other_stations_run(tmp_path):
    write_station(tmp_path, id="other")
    async with daemon(tmp_path) as running:
        await running.append(delay())
    sql(tmp_path, "UPDATE states SET value = ?", b"platformd-state 1\nnoise")
    async with daemon(tmp_path) as running:
        await running.append(delay("B"), delay(station="other"))
        assert running.metric("errors_total", kind="state") == 1
        assert running.metric("events_total", station="halt", outcome="rejected") == 1
        await running.plan(1, "other")
    states = dict(sql(tmp_path, "SELECT station, value FROM states"))
    assert states["halt"] == b"platformd-state 1\nnoise"


async def test_a_state_of_a_newer_format_stops_the_daemon_and_is_not_overwritten(tmp_path):
    async with daemon(tmp_path) as running:
        await running.append(delay())
    sql(tmp_path, "UPDATE states SET value = ?", b"platformd-state 99\n")
    with pytest.raises(LogError, match=r"station 'halt'.*format 99"):
        async with daemon(tmp_path):
            await until(lambda: False)
    assert sql(tmp_path, "SELECT value FROM states") == [(b"platformd-state 99\n",)]


async def test_the_daemon_plans_by_the_paper_s_method_if_asked(tmp_path):
    options = (tmp_path / "stations", "--method", "paper", "--data-dir", tmp_path / "data")
    async with Daemon(tmp_path / "log", *options, clock="events") as process:
        await process.ready()
        await process.post("/v1/events", [delay(seconds=420), delay("B", 60, "09:01")])
        await until(lambda: process.answers("/v1/stations/halt/plan"))
        solver = (await process.get("/v1/stations/halt/plan")).json()["solver"]
    assert (solver["method"], solver["warm_start"]) == ("paper", True)

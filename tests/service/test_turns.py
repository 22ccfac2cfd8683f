"""Stations share a shard and its threads, and none waits for another."""

import gc
import threading
import weakref
from contextlib import contextmanager

import pytest

from platformd.files import InputError
from platformd.log import Message
from platformd.service import Catalog, stalls, timetables, worker
from platformd.service import catalog as catalog_module
from platformd.service.runner import StationRunner
from tests.log.waiting import until
from tests.service.running import as_message, daemon, delay, write_station


@contextmanager
def hung(monkeypatch, *stations):
    """Gives the stations whose turn has begun. The turns end with the block."""
    go_on, begun, take_turn = threading.Event(), set(), StationRunner.take_turn

    def hang(runner):
        if runner.id in stations:
            begun.add(runner.id)
            go_on.wait()
        return take_turn(runner)

    with monkeypatch.context() as patch:
        patch.setattr(StationRunner, "take_turn", hang)
        try:
            yield begun
        finally:
            go_on.set()


async def test_a_quiet_station_passes_a_busy_one_and_a_restart_repeats_nothing(
    tmp_path, monkeypatch
):
    for id in ("busy", "halt"):
        write_station(tmp_path, id=id)
    events = [delay(station="busy"), delay(), delay("Z"), delay("B", station="busy")]
    async with daemon(tmp_path) as running:
        with hung(monkeypatch, "busy"):
            await running.service.log.append([*map(as_message, events), Message(None, b"bad")])
            await until(lambda: running.metric("events_total") == 3)
            assert (await running.plan(1)).cost.total_min == 2
            assert running.metric("consumer_lag") == 2
            await running.service.log.close()
            running.task.cancel()
    async with daemon(tmp_path) as running:
        assert (await running.plan(1, "busy")).cost.total_min == 4
        await until(lambda: running.metric("events_total"))
        assert running.metric("events_total") == running.metric("events_total", station="busy") == 2
        assert len(await running.service.rejections()) == 2


async def test_many_slow_stations_leave_threads_to_a_quick_one(tmp_path, monkeypatch):
    slow = [f"slow-{number}" for number in range(4)]
    for id in slow:
        write_station(tmp_path, id=id)
    monkeypatch.setattr(worker, "SLOW_TURN_S", -1)
    async with daemon(tmp_path) as running:
        with hung(monkeypatch, *slow) as begun:
            await running.service.log.append([as_message(delay(station=id)) for id in slow])
            await until(lambda: len(begun) >= 2)
            monkeypatch.setattr(worker, "SLOW_TURN_S", 60)
            write_station(tmp_path)
            await until(lambda: "halt" in running.service.catalog.stations)
            await running.append(delay())
            await running.plan(1)


async def test_a_slow_start_is_logged_as_such(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(stalls, "STALLED_AFTER_S", 0.1)
    write_station(tmp_path)
    with hung(monkeypatch, "halt") as begun:
        async with daemon(tmp_path, ready=False):
            await until(lambda: begun and "stalled for" in caplog.text)
            assert ": opening the stations" in caplog.text


async def test_a_list_for_several_stations_reaches_each_once(tmp_path):
    for id in ("halt", "other"):
        write_station(tmp_path, id=id)
    async with daemon(tmp_path) as running:
        events = [delay(), delay(station="other"), delay("B"), delay("Z")]
        await running.service.log.append([as_message(events)])
        assert (await running.plan(1)).cost.total_min == 4
        assert (await running.plan(1, "other")).cost.total_min == 2
        (rejection,) = await running.service.rejections()
        assert '"train":"Z"' in rejection.payload


async def test_submit_gives_the_rejections_of_its_own_events(tmp_path, monkeypatch):
    write_station(tmp_path)
    async with daemon(tmp_path) as running:
        submit = running.service.log.submit
        (reject,) = await submit([as_message(delay()), as_message(delay("Z"))], 60)
        assert b"'Z'" in reject
        assert await submit([as_message(delay("B"))], 60) == []
        with hung(monkeypatch, "halt"):
            assert await submit([as_message(delay("Z"))], 0.05) is None


def test_a_timetable_that_nothing_uses_is_packed_and_comes_back_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(timetables, "RESIDENT", 0)
    monkeypatch.setattr(timetables, "RECENT", 0)
    write_station(tmp_path)
    catalog = Catalog([tmp_path / "stations"])
    timetable = catalog.timetables["halt"]
    assert catalog.timetables["halt"] is timetable
    rows, unused = timetable.rows, weakref.ref(timetable)
    del timetable
    gc.collect()
    assert unused() is None
    assert catalog.timetables["halt"].rows == rows


def test_a_large_network_is_read_side_by_side_and_a_bad_file_is_still_named(tmp_path, monkeypatch):
    monkeypatch.setattr(catalog_module, "SIDE_BY_SIDE_FROM", 2)
    for id in "abc":
        write_station(tmp_path, f"{id.upper()},10:00,10:10,1", id=id)
    found = Catalog([tmp_path / "stations"]).timetables
    assert {id: each.rows[0].train for id, each in found.items()} == {"a": "A", "b": "B", "c": "C"}
    write_station(tmp_path, "B,10:00,10:10,7", id="b")
    with pytest.raises(InputError, match=r"b.timetable\.csv:2"):
        Catalog([tmp_path / "stations"])

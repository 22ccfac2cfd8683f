import json
import time
from datetime import UTC, date, datetime

from platformd.service.export import export_day
from tests.service.exporting import assert_replays_alike, platformd
from tests.service.running import daemon, delay, write_station
from tests.station.halt import BERLIN


async def test_a_day_that_is_exported_and_replayed_ends_on_the_same_platforms(tmp_path):
    await assert_replays_alike(tmp_path, None, "--data-dir", tmp_path / "data")


async def test_a_day_has_its_own_events_those_of_its_trains_and_the_closures_it_finds(tmp_path):
    def event(at, type, **fields):
        return {"type": type, "station": "halt", "at": f"2026-03-{at}", **fields}

    wanted = [
        event("01T08:00", "closure", closure="lasting", platform="2"),
        event("01T23:00", "pin", train="A", platform="1", date="2026-03-02"),
        delay() | {"unknown": "is kept"},
    ]
    others = [
        event("01T07:00", "closure", closure="lifted", platform="2"),
        event("01T07:10", "reopen", closure="lifted"),
        event("01T07:20", "closure", closure="over", platform="2", end="2026-03-01T09:00"),
        delay("Z"),
        delay() | {"at": "2026-03-03T00:00"},
    ]
    write_station(tmp_path)
    async with daemon(tmp_path) as running:
        await running.append(*sorted(wanted + others, key=lambda event: event["at"]))
        day = await export_day(running.service.log, "halt", BERLIN, date(2026, 3, 2))
    assert [json.loads(line) for line in day.lines] == wanted


async def test_on_the_wall_clock_an_event_gets_the_time_of_its_receipt(tmp_path):
    due = time.strftime("%FT%TZ", time.gmtime(time.time() + 1_800))
    write_station(tmp_path, f"A,{due},{due},1")
    async with daemon(tmp_path, clock="wall") as running:
        before = datetime.now(UTC)
        await running.append(delay() | {"at": None})
        (record,) = [record async for record in running.service.log.history("halt")]
        today = datetime.fromtimestamp(record.time, BERLIN).date()
        (line,) = (await export_day(running.service.log, "halt", BERLIN, today)).lines
    assert before <= datetime.fromisoformat(json.loads(line)["at"]) <= datetime.now(UTC)


async def test_a_day_without_events_names_the_days_that_have_some(tmp_path):
    file = write_station(tmp_path)
    async with daemon(tmp_path) as running:
        await running.append(delay())
    options = "--date", "2026-04-01", "--data-dir", tmp_path / "data"
    code, _, said = await platformd("export", file, *options)
    assert code == 2
    assert "it has events from 2026-03-02 to 2026-03-02" in said

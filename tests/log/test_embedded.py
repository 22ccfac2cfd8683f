import asyncio
import resource
import sqlite3
import subprocess
import sys
from contextlib import AsyncExitStack, closing, contextmanager
from pathlib import Path

import pytest

from platformd.log import (
    Accepted,
    EmbeddedLog,
    LogError,
    LogUnavailableError,
    Message,
    Record,
    Step,
)
from platformd.log.embedded import log as embedded_log
from platformd.log.embedded import store
from tests.log.contract import LogContract, held, take
from tests.log.tally import Subscriber, Tally, events
from tests.log.waiting import running, until

SAMPLE = Path(__file__).parent / "samples" / "format-1.sql"


@pytest.fixture
async def new_log(tmp_path):
    def make():
        log = EmbeddedLog(tmp_path)
        logs.push_async_callback(log.close)
        return log

    async with AsyncExitStack() as logs:
        yield make


@pytest.fixture
def file(tmp_path):
    return tmp_path / "log.sqlite"


def write(file, script):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(script)


@contextmanager
def files_limited_to(size):
    """The system refuses writes past `size`, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


class TestEmbeddedLog(LogContract):
    pass


@pytest.mark.parametrize("format", range(1, store.FORMAT + 1))
async def test_the_stored_sample_opens(new_log, file, format):
    write(file, SAMPLE.with_stem(f"format-{format}").read_text())
    log = new_log()
    assert await anext(log.plans()) == ("a", b"12")
    async with held(log) as shard:
        assert shard.states == {"a": b"12"}
        assert await take(shard, 1) == [Record(42, b"a", b"a:3", 1772434867.5)]
        await shard.commit(Step(43, rejects=[Message("a", b"bad")]))
        await log.append(events("a:4"))
        assert (await take(shard, 1))[0].offset == 43
        past = [record.value async for record in log.history("a")]
        assert past == [b"a:2"] * (format > 1) + [b"a:4"]


async def test_accepted_events_are_kept_for_eight_days_of_their_station_s_clock(new_log):
    log = new_log()
    async with held(log) as shard:
        for station, day in [("b", 0), *(("a", day) for day in range(12))]:
            await log.append(events(f"{station}:{day}", f"{station}:rejected"))
            good, bad = await take(shard, 2)
            accepted = Accepted(station, [good.offset], day * 86_400)
            await shard.commit(Step(bad.offset + 1, accepted=[accepted]))
        assert [r.value async for r in log.history("a")] == [b"a:%d" % n for n in range(3, 12)]
        assert [r.value async for r in log.history("b")] == [b"b:0"]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (SAMPLE.read_text() + "PRAGMA user_version = 3;", "has format 3.*upgrade"),
        ("CREATE TABLE recipes (name);", "another program's"),
        (None, "not a database"),
    ],
    ids=["newer", "foreign", "junk"],
)
def test_a_file_that_is_not_ours_to_read_is_refused_untouched(file, script, cause):
    write(file, script) if script else file.write_text("dear diary" * 100)
    before = file.read_bytes()
    with pytest.raises(LogError, match=cause):
        EmbeddedLog(file.parent)
    assert file.read_bytes() == before


def test_a_folder_that_is_a_file_is_refused(file):
    file.touch()
    with pytest.raises(LogError, match="cannot hold the log"):
        EmbeddedLog(file)


async def test_a_second_process_is_refused_until_the_first_is_killed(new_log, tmp_path):
    script = (
        "import asyncio, pathlib, sys; from platformd.log import *;"
        "log = EmbeddedLog(pathlib.Path(sys.argv[1]));"
        "asyncio.run(log.append([Message('a', b'kept')])); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], **pipes) as first:
        first.stdout.readline()
        with pytest.raises(LogError, match="in use by another platformd"):
            new_log()
        first.kill()
    async with held(new_log()) as shard:
        assert (await take(shard, 1))[0].value == b"kept"


async def test_a_full_disk_refuses_events_and_loses_none_that_it_took(new_log):
    log, tally, word = new_log(), Tally(), "x" * 100_000
    accepted = 0
    async with running(log.serve(tally)):
        await until(lambda: tally.shards)
        with files_limited_to(5_000_000):
            tally.may_commit.clear()
            while not log.trouble:
                try:
                    await log.append(events(f"a:{word}"))
                    accepted += 1
                except LogUnavailableError:
                    assert "log.sqlite" in log.trouble
                assert accepted < 200
            tally.may_commit.set()
            await until(lambda: log.restarts)
        await until(lambda: log.trouble is None and tally.shards and not tally.shards[0].lag)
    assert accepted
    assert await log.state("a") == word.encode() * accepted


async def test_readiness_returns_with_room_although_nothing_is_sent(new_log):
    log = new_log()
    async with held(log):
        with files_limited_to(1_000_000), pytest.raises(LogUnavailableError):
            await log.append([Message("a", bytes(2_000_000))])
        assert log.trouble
        await until(lambda: log.trouble is None)


async def test_a_step_that_fails_half_way_leaves_nothing(new_log):
    log = new_log()
    await log.append(events("a:1"))
    async with held(log) as shard:
        (record,) = await take(shard, 1)
        step = Step(record.offset + 1, states=events("a:1"), rejects=[Message("a", None)])
        with pytest.raises(LogError):
            await shard.commit(step)
    async with held(new_log()) as shard:
        assert (shard.states, shard.lag) == ({}, 1)


async def test_the_file_stays_flat_and_an_operator_reads_the_last_rejects(
    new_log, file, monkeypatch
):
    monkeypatch.setattr(store, "KEPT_REJECTS", 100)
    log, pages = new_log(), []
    async with held(log) as shard:
        with closing(sqlite3.connect(f"file:{file}?mode=ro", uri=True)) as operator:
            for turn in range(30):
                await log.append([Message("a", bytes(1_000))] * 100)
                position = (await take(shard, 100))[-1].offset + 1
                await shard.commit(Step(position, rejects=[Message("a", b"%999d" % turn)] * 100))
                pages += operator.execute("PRAGMA page_count").fetchone()
            rejects = operator.execute("SELECT station, CAST(value AS TEXT) FROM rejected")
            assert rejects.fetchall() == [("a", f"{29:999}")] * 100
    assert pages[-1] <= 1.1 * pages[3]


async def test_a_commit_whose_caller_is_cancelled_still_reaches_readers(new_log):
    log, subscriber = new_log(), Subscriber()
    async with held(log) as shard, running(subscriber.follow(log)):
        await shard.commit(Step(plans=[Message("a", b"1")]))
        await until(lambda: subscriber.has("a", b"1"))
        committing = asyncio.create_task(shard.commit(Step(plans=[Message("a", b"2")])))
        await asyncio.sleep(0)
        committing.cancel()
        await until(lambda: subscriber.has("a", b"2"))


async def test_a_reader_that_falls_far_behind_skips_to_the_latest_plans(new_log, monkeypatch):
    monkeypatch.setattr(embedded_log, "READER_BACKLOG", 3)
    log = new_log()
    async with held(log) as shard:
        await shard.commit(Step(plans=events("a:0")))
        plans = log.plans()
        await anext(plans)
        await shard.commit(Step(plans=events("b:1", "a:1", "a:2", "a:3")))
        await shard.commit(Step(plans=events("a:4")))
        assert [(await anext(plans)).value for _ in range(3)] == [b"b:1", b"a:3", b"a:4"]

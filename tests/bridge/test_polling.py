import asyncio
import gzip
import logging
from types import SimpleNamespace

import pytest

from platformd.bridge import bridge, fetch, source
from platformd.bridge.fetch import FeedUrl
from platformd.bridge.reading import FeedError
from platformd.log import LogUnavailableError
from tests.bridge.reader import Reader
from tests.bridge.server import serving
from tests.bridge.siri import delivery, elements, journey
from tests.gtfs.feeds import at, message, trip

CANCELLED = message(trip("A", kind="CANCELED"))


@pytest.fixture
def poll(railway, monkeypatch):
    """Polls a number of times, noting each wait instead of waiting."""

    async def poll(url, times, send):
        waits = []

        async def sleep(seconds):
            waits.append(seconds)
            if len(waits) == times:
                raise asyncio.CancelledError

        monkeypatch.setattr(bridge, "asyncio", SimpleNamespace(sleep=sleep))
        runner = bridge.Bridge(*railway, FeedUrl(url, "x-api-key", "secret"))
        with pytest.raises(asyncio.CancelledError):
            await runner.poll(send, 30)

        def metric(name, **labels):
            labels["station"] = "central"
            return runner.metrics.registry.get_sample_value(f"platformd_bridge_{name}", labels)

        return waits, metric

    return poll


async def test_polling_outlives_bad_replies_backs_off_and_logs_no_key(poll, caplog):
    caplog.set_level(logging.DEBUG)
    sent = []

    async def send(events):
        sent.extend(event.type for event in events if event.type != "heartbeat")

    replies = (
        CANCELLED,
        (429, {"Retry-After": "100"}, b""),
        (500, {}, b"secret"),
        (200, {"Content-Length": 999}, b"cut"),
        (200, {"Content-Encoding": "gzip"}, b"not gzip"),
        b"<html>",
        CANCELLED,
        (401, {}, b""),
        message(made=at("09:45")),
    )
    with serving(*replies) as server:
        waits, metric = await poll(server.url + "?key=secret", len(replies), send)
    assert sent == ["cancel", "reinstate"]
    assert waits == [30, 100, 60, 120, 240, 300, 30, 30, 30]
    assert metric("feed_timestamp_seconds") == at("09:45")
    assert (metric("failures_total", step="fetch"), metric("events_total")) == (6, 2)
    assert all(request["x-api-key"] == "secret" for request in server.requests)
    assert "s old" in caplog.text
    assert "secret" not in caplog.text


async def test_a_send_that_may_have_failed_is_repeated_before_newer_events(poll):
    attempts = []

    async def send(events):
        attempts.extend(event.type for event in events if event.type != "heartbeat")
        if len(attempts) == 1:
            raise LogUnavailableError("no answer")

    with serving(CANCELLED, message(made=at("09:45"))) as server:
        _, metric = await poll(server.url, 2, send)
    assert attempts == ["cancel", "cancel", "reinstate"]
    assert metric("failures_total", step="send") == 1


async def test_the_key_follows_a_redirect_only_within_its_server():
    with serving(b"feed") as other:
        hops = (302, {"Location": "/moved"}, b""), (307, {"Location": other.url}, b"")
        with serving(*hops) as own:
            assert await FeedUrl(own.url, "x-api-key", "secret").fetch() == b"feed"
    keys = [request["x-api-key"] for request in own.requests + other.requests]
    assert keys == ["secret", "secret", None]


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (None, "no whole reply"),
        (bytes(2000), "over the limit"),
        ((302, {"Location": "/feed"}, b""), "redirects more than 5 times"),
        ((403, {}, b""), "403 Forbidden; check the key"),
    ],
    ids=["silence", "too large", "loop", "forbidden"],
)
async def test_a_fetch_is_bounded(monkeypatch, reply, cause):
    monkeypatch.setattr(fetch, "MAX_BYTES", 1000)
    monkeypatch.setattr(fetch, "TIMEOUT_S", 0.2 if reply is None else 20)
    with serving(reply) as server, pytest.raises(FeedError, match=cause):
        await FeedUrl(server.url).fetch()


@pytest.mark.parametrize(
    ("value", "wait"), [("Fri, 01 Jan 2100 00:00:00 GMT", 3600), ("soon", 0), ("-5", 0)]
)
async def test_retry_after_may_be_a_date_and_is_capped(value, wait):
    with serving((503, {"Retry-After": value}, b"")) as server, pytest.raises(FeedError) as caught:
        await FeedUrl(server.url).fetch()
    assert caught.value.retry_after_s == wait


def test_only_changes_are_asked_for_and_an_empty_reply_is_a_good_one(railway):
    stamps = {"ETag": '"1"', "Last-Modified": "Tue, 02 Apr 2024 07:40:00 GMT"}
    with serving((200, stamps, CANCELLED), (304, {}, b""), (204, {}, b"")) as server:
        read = Reader(*railway, FeedUrl(server.url))
        assert [read.poll() for _ in range(3)] == [["cancel A"], [], []]
    asked = [(each["if-none-match"], each["if-modified-since"]) for each in server.requests]
    assert asked == [(None, None), *[tuple(stamps.values())] * 2]
    assert read.heartbeats[:2] == [at("09:40")] * 2
    assert at("09:40") <= read.heartbeats[2] < at("10:40")


def test_a_reply_that_was_refused_is_not_taken_for_known(railway):
    with serving((200, {"ETag": '"1"'}, b"<html>"), CANCELLED) as server:
        read = Reader(*railway, FeedUrl(server.url))
        with pytest.raises(FeedError):
            read.poll()
        assert not read.heartbeats
        assert read.poll() == ["cancel A"]
    assert server.requests[1]["if-none-match"] is None


def page(id, more):
    return delivery(elements(MoreData=more), journey(id, Cancellation="true"))


def test_more_data_are_fetched_under_one_id_until_a_reply_is_lost(railway):
    pages = page("A", "true"), page("A", "true"), page("ends", "false"), b"<cut", delivery()
    with serving(*pages) as server:
        read = Reader(*railway, FeedUrl(server.url + "?key=a%20b"))
        assert read.poll() == ["cancel A", "cancel ends"]
        with pytest.raises(FeedError):
            read.poll()
        read.poll()
    plain, *named = (path.split("&requestorId=") for path in server.paths)
    assert plain == ["/feed?key=a%20b"]
    assert named[0] == named[1] == named[2] != named[3]
    assert named[3][0] == plain[0]


def test_a_feed_that_stays_cut_short_is_warned_of(railway, caplog):
    with serving(page("A", "true")) as server:
        assert Reader(*railway, FeedUrl(server.url + "?requestorId=own")).poll() == ["cancel A"]
    assert server.paths == ["/feed?requestorId=own"] * 2
    Reader(*railway).read(page("A", "true"))
    assert caplog.text.count("the feed is cut short") == 2


def test_a_gzip_body_is_unpacked_within_the_limit(read, monkeypatch):
    assert read.read(gzip.compress(CANCELLED)) == ["cancel A"]
    with pytest.raises(FeedError, match="gzip data are broken"):
        read.read(gzip.compress(CANCELLED)[:-9])
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    with pytest.raises(FeedError, match="over the limit"):
        read.read(gzip.compress(bytes(2000)))


def test_a_key_that_a_service_repeats_is_not_shown(railway):
    refusal = delivery(elements(ErrorCondition=elements(ErrorText="unknown key 1234abcd")))
    with serving(refusal) as server, pytest.raises(FeedError, match=r"unknown key \*+'"):
        Reader(*railway, FeedUrl(server.url, "Authorization", "Bearer 1234abcd")).poll()

import asyncio
import logging
from types import SimpleNamespace

import pytest

from platformd.bridge import bridge, fetch
from platformd.bridge.fetch import FeedUrl
from platformd.bridge.reading import FeedError
from platformd.log import LogUnavailableError
from tests.bridge.server import serving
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
        runner = bridge.Bridge(*railway, FeedUrl(url, "x-api-key", "secret").fetch)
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
        sent.extend(event.type for event in events)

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
        attempts.extend(event.type for event in events)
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

import asyncio
from types import SimpleNamespace

import pytest

from platformd.bridge import bridge, fetch
from platformd.bridge.deutsche_bahn import sources
from platformd.bridge.deutsche_bahn.sources import Recording, Service
from platformd.bridge.reading import FeedError
from platformd.deutsche_bahn.stop import parse_time
from tests.bridge.db import PLAN, change, drafted, element, planned, reader, timetable
from tests.bridge.server import serving
from tests.gtfs.feeds import at

GONE, BACK = {"cs": "c"}, {"cs": "p"}
LATE = change(1, {"ct": "10:05"}, {"ct": "10:06"})
EXTRA = planned(9, "11:00", "11:02", "2", ar={"ct": "11:01", "ps": "a"}, t="e")
CONNECTION = element("conn", change(2, {"ct": "11:00"}), id="c")
CASES = {
    "changed times": (LATE, ["delay RE 1 +300 +240"]),
    "a changed platform": (change(1, {"cp": "2"}, {"cp": "2 A-C"}), ["pin RE 1 2"]),
    "the planned platform": (change(1, {"cp": "1"}), []),
    "cancelled": (change(1, GONE | {"ct": "10:05"}, GONE), ["cancel RE 1"]),
    "it ends here": (
        change(1, {"ct": "10:01"}, GONE),
        ["cancel RE 1 departure", "delay RE 1 +60 -"],
    ),
    "its only movement is cancelled": (change(3, GONE), ["cancel RE 3"]),
    "it runs on": (change(3, dp={"pt": "10:45", "ps": "a", "ppth": "Ost"}), ["call RE 3 2"]),
    "an extra train": (EXTRA, ["call RE 9 2", "delay RE 9 +60 -"]),
    "an extra wing": (planned(9, "10:00", "10:02", t="s"), ["call RE 9 1"]),
    "a bus": (planned(9, "11:00", "11:02", "", c="Bus"), []),
    "only messages": (change(1, {}, {}, element("m", t="d", ts="09:30")), []),
    "another train's stop in a connection": (change(1, inside=CONNECTION), []),
}


@pytest.fixture(scope="module")
def mitte(tmp_path_factory):
    return drafted(tmp_path_factory.mktemp("plans"), PLAN)


@pytest.fixture
def read(mitte):
    return reader(*mitte)


@pytest.mark.parametrize("case", CASES)
def test_a_change_becomes_these_events_once(read, caplog, case):
    stop, events = CASES[case]
    assert read.read(timetable(stop)) == events
    assert read.read(timetable(stop)) == []
    assert not caplog.text


def test_an_extra_train_comes_by_the_lines_of_its_neighbours(read):
    read.read(timetable(EXTRA))
    made = read.events[0]
    assert (made.entry, made.exit, made.destination) == ("from West", "to Ost", "Ende")


def test_an_extra_train_at_an_unknown_platform_is_added_with_a_warning(read, caplog):
    assert read.read(timetable(planned(9, "11:00", "11:02", "9"))) == ["call RE 9 1"]
    assert "platform '9' is not in the station file" in caplog.text


def test_a_change_stands_until_it_is_taken_back(read):
    read.read(timetable(change(1, {"cp": "2"}, GONE)))
    assert read.read(timetable(change(1, {"ct": "10:05"}))) == ["delay RE 1 +300 -"]
    assert read.read(timetable()) == []
    back = change(1, {"cp": "1"}, BACK)
    assert read.read(timetable(back)) == ["reinstate RE 1 departure", "unpin RE 1"]


@pytest.mark.parametrize(
    ("stop", "cause"),
    [
        (change(8, {"ct": "10:05"}), "no plan that has been read names it"),
        (change(2, {"ct": "soon"}), "'soon' is not a time"),
        (change(2, {"cp": "9"}), "platform '9' is not in the station file"),
        (change(2, dp={"cp": "1"}), "it leaves from platform 1"),
    ],
)
def test_what_cannot_be_used_is_logged_once_and_stops_no_other(read, caplog, stop, cause):
    assert read.read(timetable(stop, LATE)) == ["delay RE 1 +300 +240"]
    read.read(timetable(stop))
    assert caplog.text.count(cause) == 1


def test_the_changes_of_another_station_are_refused(read):
    with pytest.raises(FeedError, match="about 'Süd', not 'Mitte'"):
        read.read(timetable(LATE, station="Süd"))


def test_a_past_document_is_dated_by_its_newest_message(read):
    read.read(timetable(LATE, element("m", ts="09:55")))
    assert read.heartbeats == [at("09:55")]


def test_a_time_in_the_repeated_hour_follows_the_one_before_it():
    planned = parse_time("2410270250")
    assert [parse_time(text, planned) - planned for text in ("2410270248", "2410270210")] == [
        -120,
        1_200,
    ]


def test_a_recording_is_read_in_order_with_its_plans_and_the_times_in_its_names(mitte, tmp_path):
    files = {
        "changes/2404020945.xml": timetable(change(4, {"ct": "11:03"}), eva="8"),
        "changes/2404020930.xml": timetable(LATE, eva="8"),
        "plan/2404021100.xml": timetable(planned(4, "11:00", "11:02")),
    }
    for name, data in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(data)
    read = reader(*mitte, Recording(tmp_path, None))
    assert read.poll() == ["call RE 4 1", "delay RE 1 +300 +240", "delay RE 4 +180 -"]
    assert read.heartbeats == [at("09:30"), at("09:45")]


@pytest.fixture
def live(mitte, monkeypatch):
    """Polls a service on loopback at given times. `replies` has its answers by path."""
    replies, clock = {}, SimpleNamespace(monotonic=lambda: 0)
    for module in (bridge, sources):
        monkeypatch.setattr(module, "time", clock)

    def answer(path):
        return replies.get(path.removeprefix("/v1/"), (404, {}, b""))

    def poll(time):
        clock.time, server.paths[:] = lambda: at(time), []
        return read.poll()

    with serving(answer) as server:
        url = server.url.replace("/feed", "/v1/rchg/8")
        read = reader(*mitte, Service(url, {"DB-Api-Key": "key", "DB-Client-Id": "me"}))
        replies |= {f"plan/8/240402/{hour:02}": timetable() for hour in range(24)}
        replies |= {"plan/8/240402/10": PLAN, "fchg/8": timetable(), "rchg/8": timetable()}
        yield SimpleNamespace(poll=poll, replies=replies, server=server, read=read)


def asked(live):
    return [
        path.removeprefix("/v1/").replace("/8", "").replace("/240402", "")
        for path in live.server.paths
    ]


def test_the_timetable_is_kept_filled_and_each_plan_is_read_once(live):
    live.replies["plan/8/240402/15"] = timetable(planned(4, "15:00", "15:02"))
    live.replies["plan/8/240402/16"] = timetable(planned(5, "16:00", "16:02"))
    live.replies["fchg/8"] = timetable(change(4, {"ct": "15:04"}), change(5, {"ct": "16:05"}))
    assert live.poll("09:30") == ["call RE 4 1", "delay RE 4 +240 -"]
    assert asked(live) == [f"plan/{hour:02}" for hour in range(7, 16)] + ["fchg"]
    live.replies["fchg/8"] = timetable()
    assert live.poll("10:01") == ["call RE 5 1", "delay RE 5 +300 -"]
    assert asked(live) == ["plan/16", "fchg"]
    assert live.read.heartbeats == [at("09:30"), at("10:01")]
    keys = {(request["db-client-id"], request["db-api-key"]) for request in live.server.requests}
    assert keys == {("me", "key")}


def test_recent_changes_are_read_only_while_they_leave_no_gap(live):
    live.poll("09:30")
    kinds = []
    for minute in (31, 32, 35, *range(36, 46)):
        live.poll(f"09:{minute}")
        kinds += asked(live)
    assert kinds == ["rchg", "rchg", "fchg", *["rchg"] * 9, "fchg"]


def test_only_the_full_changes_withdraw_by_silence(live):
    live.replies["fchg/8"] = timetable(change(1, GONE, GONE), change(2, {"cp": "1"}), EXTRA)
    live.poll("09:30")
    live.replies["fchg/8"] = timetable(change(2, {}))
    assert live.poll("09:31") == []
    assert live.poll("09:40") == ["unpin RE 2", "reinstate RE 1", "cancel RE 9"]


def test_a_plan_that_is_missing_or_fails_is_asked_for_later_and_keeps_no_change_waiting(live):
    late_plan = timetable(planned(4, "12:00", "12:02"))
    del live.replies["plan/8/240402/11"], live.replies["rchg/8"]
    live.replies |= {"plan/8/240402/12": (500, {}, b""), "fchg/8": timetable(LATE)}
    with pytest.raises(FeedError, match="500"):
        live.poll("09:30")
    assert (live.poll("09:31"), asked(live)) == (["delay RE 1 +300 +240"], ["fchg"])
    assert (live.poll("09:32"), asked(live)) == ([], ["rchg", "fchg"])
    live.replies["plan/8/240402/12"] = late_plan
    assert live.poll("09:36") == ["call RE 4 1"]
    assert asked(live)[:2] == ["plan/11", "plan/12"]


def test_no_minute_has_more_requests_than_the_limit(monkeypatch):
    clock, times = SimpleNamespace(now=0), []

    async def sleep(seconds):
        clock.now += max(seconds, 0)

    async def ask(server):
        for _ in range(7):
            await server.get(server.url, {})
            times.append(clock.now)

    monkeypatch.setattr(fetch, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(fetch, "asyncio", SimpleNamespace(sleep=sleep, timeout=asyncio.timeout))
    with serving(b"") as server:
        asyncio.run(ask(fetch.Server(server.url, {}, per_minute=3)))
    assert times == [0, 0, 0, 60, 60, 60, 120]

"""Stored state, and going on under a new timetable."""

import zlib
from dataclasses import replace
from pathlib import Path

import pytest

from platformd.station import LivePlanner, NewerSnapshotError, SnapshotError, read_journal
from platformd.station.snapshot import Snapshot
from tests.station.halt import Live, shown, timetable

TRAINS = ("A,10:00,10:10,1", "B,10:15,10:25,1", "C,10:40,10:42,2", "D,11:00,11:02,2")
SAMPLE = Path(__file__).with_name("state-v1.bin")
SAMPLE_2 = SAMPLE.with_name("state-v2.bin")
SAMPLE_3 = SAMPLE.with_name("state-v3.bin")


def eventful():
    live = Live(timetable(*TRAINS), "10:01")
    live.tell("arrived", train="A", time="10:01", platform="1")
    live.tell("delay", train="B", arrival_delay_s=420, estimated_departure="10:33")
    live.tell("pin", train="C", platform="1")
    live.tell("cancel", train="D")
    live.tell("call", train="X", arrival="11:30", platform="2", weight=2)
    live.tell("closure", closure="works", platform="2", start="10:50", end="11:40")
    live.tell("reopen", closure="older")
    return live


def opened(sample):
    return LivePlanner(timetable(*TRAINS), "wall", sample.read_bytes()).snapshot()


def without_answers(news):
    """A pin also ends a refusal, of which the older formats had none."""
    return {id: replace(record, answers=None) for id, record in news.items()}


def test_a_restart_publishes_nothing_and_goes_on_with_the_next_revision():
    first = eventful()
    second = Live(timetable(*TRAINS), "10:01", stored=first.planner.snapshot().encode())
    assert (second.plans, second.plan) == ([], first.plan)
    assert second.planner.snapshot() == first.planner.snapshot()
    second.tell("unpin", train="C")
    assert second.plan.revision == first.plan.revision + 1


def test_a_state_of_format_1_opens_whole():
    stored, fresh = Snapshot.decode(SAMPLE.read_bytes()), eventful().planner.snapshot()
    assert (stored.now, stored.closures) == (fresh.now, fresh.closures)
    assert opened(SAMPLE).news == without_answers(fresh.news)
    assert stored.plan.revision == 7
    assert [shown(call) for call in stored.plan.calls] == [
        "1 10:01-10:11",
        "1 10:22-10:33",
        "1 10:40-10:42",
        "2 -",
        "1 11:30-",
    ]


def test_a_station_goes_on_from_format_1_with_its_trains_where_they_were():
    live = Live(timetable(*TRAINS), "10:02", stored=SAMPLE.read_bytes())
    assert live.plan.revision == 8
    assert [(shown(call), call.state) for call in live.plan.calls] == [
        ("1 10:01-10:11", "at_platform"),
        ("1 10:22-10:33", "planned"),
        ("1 10:40-10:42", "planned"),
        ("2 -", "cancelled"),
        ("1 11:30-", "planned"),
    ]
    assert (live["C"].pinned, live["X"].announced, live["B"].announced) == (True, True, False)
    assert Snapshot.decode(live.planner.stored()).placements == {}


def with_a_hold():
    live = eventful()
    live.tell("hold", train="A", until="10:30", by="Box 2", note="connection")
    return live


def test_a_state_of_format_2_opens_whole():
    stored, fresh = opened(SAMPLE_2), with_a_hold().planner.snapshot()
    assert (stored.now, stored.closures) == (fresh.now, fresh.closures)
    assert stored.news == without_answers(fresh.news)
    assert {id: at[:5] for id, at in stored.occupations.items()} == {
        id: at[:5] for id, at in fresh.occupations.items()
    }
    assert stored.checkpoints[0].decided == fresh.checkpoints[0].decided
    assert [entry.kind for entry in read_journal(SAMPLE_2.read_bytes()).entries] == [
        "announcement",
        "hold",
        "closure",
        "call",
        "cancel",
        "pin",
    ]
    assert list(map(shown, stored.plan.calls)) == list(map(shown, fresh.plan.calls))


def test_a_decision_that_format_2_stored_can_still_be_taken_back():
    live = Live(timetable(*TRAINS), "10:01:30", stored=SAMPLE_2.read_bytes())
    assert live["B"].platform == "2"
    live.tell("release", train="A")
    assert (live["A"].held_until, live["B"].platform) == (None, "1")


def with_advice():
    live = Live(timetable(*TRAINS, live={"confirm": True}), "10:01")
    live.tell("heartbeat", source="feed")
    live.tell("arrived", train="A", time="10:01", platform="1")
    live.tell("hold", train="A", until="10:30", source="feed")
    live.tell("pin", train="D", platform="1")
    live.tell("refuse", train="C", platform="1")
    live.tell("retract", train="A", part="departure")
    return live


def test_a_state_of_format_3_opens_whole():
    stored, fresh = Snapshot.decode(SAMPLE_3.read_bytes()), with_advice().planner.snapshot()
    for field in ("now", "news", "feed", "occupations", "checkpoints", "journal"):
        assert getattr(stored, field) == getattr(fresh, field)
    assert stored.plan.calls == fresh.plan.calls


def after_a_lost_state(live, time):
    live.until(time)
    published, live.planner = live.plan, LivePlanner(timetable(*TRAINS), "wall")
    live.planner.continue_after(published)
    live.planner.advance(live.now)
    return published


def test_a_station_whose_state_is_lost_goes_on_from_its_published_plan():
    live = Live(timetable(*TRAINS), "09:50")
    live.tell("pin", train="A", platform="2")
    published = after_a_lost_state(live, "10:05")
    assert live.plan.revision == published.revision + 1
    assert (shown(live["A"]), live["A"].state) == ("2 10:00-10:10", "at_platform")


def test_a_lost_state_announces_no_provisional_move():
    live = Live(timetable(*TRAINS), "09:50")
    live.tell("pin", train="A", platform="1")
    live.tell("delay", train="A", arrival_delay_s=600)
    assert (live["B"].platform, live["B"].announced) == ("2", False)
    after_a_lost_state(live, "09:51")
    assert (shown(live["B"]), live["B"].announced) == ("1 10:15-10:25", False)


def test_a_lost_state_leaves_a_closed_platform_closed_until_it_is_reopened():
    live = Live(timetable(*TRAINS), "09:50")
    live.tell("closure", closure="works", platform="2")
    published = after_a_lost_state(live, "09:51")
    assert (live.plan.closures, live["D"].platform) == (published.closures, "1")
    live.tell("reopen", closure="works", at="09:50")
    assert (live.plan.closures, live["D"].platform) == ((), "2")


def test_a_newer_format_is_refused():
    with pytest.raises(NewerSnapshotError, match="format 4"):
        Snapshot.decode(b"platformd-state 4\nanything")


@pytest.mark.parametrize(
    "stored",
    [
        b"{}",
        b"platformd-state 1\nnot zlib",
        SAMPLE.read_bytes()[:-9],
        b"platformd-state 2\n" + zlib.compress(b"{}"),
    ],
)
def test_a_foreign_or_damaged_state_is_refused(stored):
    with pytest.raises(SnapshotError):
        Snapshot.decode(stored)


def test_a_new_timetable_keeps_delays_facts_and_pins():
    live = eventful()
    live.planner.adopt(
        timetable("A,10:00,10:12,1", "B,10:17,10:25,1", "C,10:45,10:47,2", "E,12:00,,1")
    )
    live.until("10:02")
    assert [shown(live[train]) for train in "ABCE"] == [
        "1 10:01-10:13",
        "1 10:22-10:33",
        "1 10:45-10:47",
        "1 12:00-",
    ]
    assert ("D", "cancelled", None) in [(c.train, c.before, c.after) for c in live.plan.changes]


def test_news_follows_its_call_when_a_ring_line_gains_an_earlier_one():
    live = Live(timetable("R,11:00,11:01,1"), "09:00")
    live.tell("delay", train="R", arrival_delay_s=300)
    live.planner.adopt(timetable("R,10:00,10:01,1", "R,11:00,11:01,1"))
    live.until("09:01")
    assert [shown(call) for call in live.plan.calls] == ["1 10:00-10:01", "1 11:05-11:06"]


def test_a_station_file_may_drop_a_platform_that_events_have_named():
    live = eventful()
    live.tell("pin", train="B", platform="2")
    live.planner.adopt(timetable(*TRAINS[:2], platforms=[{"id": "1"}]))
    live.until("10:02")
    assert [(call.train, call.platform) for call in live.plan.calls] == [
        ("A", "1"),
        ("B", "1"),
        ("X", "1"),
    ]
    assert [(conflict.kind, conflict.trains) for conflict in live.plan.conflicts] == [
        ("pin", ("B",))
    ]

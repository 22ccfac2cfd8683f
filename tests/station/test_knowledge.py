"""Who said it, what is taken back, and what is only presumed."""

from itertools import permutations

import pytest

from platformd.station import read_journal
from platformd.station.planning import search as planning
from platformd_schemas import EventError
from tests.station.halt import Live, event, shown, timetable

TRAINS = ("A,10:00,10:10,1", "B,10:30,10:35,1")
DECISIONS = pytest.mark.parametrize(
    ("do", "undo", "in_force"),
    [
        ({"type": "pin", "platform": "2"}, "unpin", lambda call: call.pinned),
        ({"type": "hold"}, "release", lambda call: call.failed),
        ({"type": "cancel"}, "reinstate", lambda call: call.state == "cancelled"),
    ],
)


def at(now, **settings):
    live = Live(timetable(*TRAINS, **settings), "09:00")
    live.until(now)
    return live


@DECISIONS
@pytest.mark.parametrize("maker", [None, "feed"])
@pytest.mark.parametrize("taker", [None, "feed", "other"])
def test_a_decision_is_withdrawn_by_its_source_or_by_a_person(do, undo, in_force, maker, taker):
    live = at("09:00")
    live.tell(**do, train="B", source=maker)
    live.tell(undo, train="B", source=taker)
    assert in_force(live["B"]) == (taker not in (None, maker))


def test_a_person_outranks_a_feed_in_any_order_of_delivery():
    events = [
        {"type": "pin", "platform": "3", "at": "08:50"},
        {"type": "pin", "platform": "2", "at": "08:51", "source": "feed"},
        {"type": "unpin", "at": "08:52", "source": "other"},
    ]
    for order in permutations(events):
        live = at("09:00", platforms=[{"id": id} for id in "123"])
        for each in order:
            live.tell(**each, train="B")
        assert live["B"].platform == "3"
    live.tell("unpin", train="B", at="08:53")
    assert not live["B"].pinned
    live.tell("pin", train="B", platform="2", at="08:54", source="feed")
    assert live["B"].platform == "2"
    assert read_journal(live.planner.stored()).entries[1].source == "feed"


def test_the_sources_of_one_call_are_limited():
    live = at("09:00")
    for number in range(20):
        live.tell("unpin", train="B", source=number)
    with pytest.raises(EventError, match="limit of 20 sources"):
        live.tell("unpin", train="B", source="one more")


def test_a_retracted_arrival_leaves_the_train_expected_where_it_was():
    live = at("09:20")
    live.tell("arrived", train="B", time="09:20", platform="2")
    live.tell("retract", train="B", part="arrival")
    assert (shown(live["B"]), live["B"].state) == ("1 10:30-10:35", "planned")
    assert live["B"].announced_platform == "1"
    assert read_journal(live.planner.stored()).entries[1].kind == "retract"


def test_a_retracted_departure_brings_a_failed_train_back():
    live = at("10:05")
    live.tell("hold", train="A")
    live.tell("departed", train="A", time="10:05")
    live.until("10:40")
    live.tell("retract", train="A", part="departure")
    assert (live["A"].state, live["A"].failed) == ("at_platform", True)


def test_a_retraction_holds_against_a_repeat_of_its_report_but_not_a_newer_one():
    live = at("10:05")
    live.tell("retract", train="A", at="10:04")
    live.tell("arrived", train="A", time="10:02", at="10:02")
    assert (shown(live["A"]), live["A"].presumed) == ("1 10:00-10:10", True)
    live.tell("arrived", train="A", time="10:03")
    assert (shown(live["A"]), live["A"].presumed) == ("1 10:03-10:13", False)


@pytest.mark.parametrize("order", [(0, 1), (1, 0), (0, 1, 0)])
def test_an_estimate_stays_the_same_time_when_its_train_is_retimed(order):
    events = [
        {"type": "delay", "arrival_delay_s": 600, "at": "08:50"},
        {"type": "call", "arrival": "10:35", "departure": "10:40", "platform": "1", "at": "08:55"},
    ]
    live = at("09:00")
    for number in order:
        live.tell(**events[number], train="B")
    assert shown(live["B"]) == "1 10:40-10:45"
    live.tell("delay", train="B", arrival_delay_s=600)
    assert shown(live["B"]) == "1 10:45-10:50"


def test_a_state_is_presumed_until_a_report_bears_it_out():
    live = at("10:01")
    assert (live["A"].presumed, live["B"].presumed) == (True, False)
    live.tell("arrived", train="A", time="10:00")
    assert not live["A"].presumed
    live.until("10:11")
    assert (live["A"].state, live["A"].presumed, live["A"].arrival_reported) == (
        "departed",
        True,
        True,
    )
    live.tell("departed", train="A", time="10:10")
    assert not live["A"].presumed


def test_a_feed_is_stale_only_once_it_has_had_a_heartbeat():
    live = at("09:00")
    live.tell("delay", train="B", arrival_delay_s=60, source="feed")
    live.until("09:20")
    live.tell("delay", train="B", arrival_delay_s=120)
    assert (f"{live.plan.feed_at:%H:%M}", live.plan.stale) == ("09:00", False)


def test_a_heartbeat_makes_a_revision_only_as_the_feed_dies_and_comes_back():
    live = at("09:00")
    for minute in (0, 5, 10):
        live.until(f"09:{minute:02}")
        live.tell("heartbeat", source="feed")
    assert len(live.plans) == 1
    live = Live(live.timetable, "09:15", stored=live.planner.stored())
    live.until("09:30")
    live.tell("heartbeat")
    assert [(f"{p.made_at:%H:%M}", f"{p.feed_at:%H:%M}", p.stale) for p in live.plans] == [
        ("09:20", "09:10", True),
        ("09:30", "09:30", False),
    ]


def test_a_failed_train_is_towed_away_the_next_morning():
    live = at("10:02")
    live.tell("hold", train="A")
    live = Live(live.timetable, "2026-03-03T05:00", stored=live.planner.stored())
    live.tell("departed", train="A", time="2026-03-03T05:00")
    live.until("2026-03-03T09:00")
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-10:10", "planned")


def test_trains_that_queue_behind_an_overdue_one_slide_every_half_minute():
    rules = {"clearance_s": 0, "arrival_headway_s": 60, "departure_headway_s": 60}
    rows = "A,10:03,10:08,1", "B,10:04,10:06,1", "C,10:07,10:12,1"
    settings = {"rules": rules, "platforms": [{"id": "1"}], "live": {"presume_after_s": 600}}
    live = Live(timetable(*rows, **settings), "09:59")
    live.until("11:00")
    minutes = [f"{plan.made_at:%H:%M}" for plan in live.plans]
    assert max(map(minutes.count, minutes)) <= 4


def test_a_train_stays_at_a_platform_that_gets_a_new_name():
    live = Live(timetable("A,10:00,10:10,1", "B,10:02,10:12,2"), "10:05")
    live.tell("arrived", train="B", time="10:02", platform="2")
    renamed = [{"id": "1"}, {"id": "0"}, {"id": "2a"}]
    live.planner.adopt(timetable("A,10:00,10:10,1", "B,10:02,10:12,2a", platforms=renamed))
    live.until("10:06")
    assert (shown(live["B"]), live["B"].reasons, live.plan.conflicts) == ("2a 10:02-10:12", (), ())


def test_planning_that_keeps_failing_is_published_and_so_is_its_end(monkeypatch):
    live = at("09:00")
    planner, revision = live.planner, live.plan.revision
    with monkeypatch.context() as broken:
        broken.setattr(planning.Optimiser, "verify", lambda *_: 1 / 0)
        planner.receive(event("closure", closure="c", platform="2"), live.now)
        rounds = [planner.advance(live.now + 60 * minute)[0] for minute in range(3)]
    assert [round.plan and round.plan.revision for round in rounds] == [None, revision + 1, None]
    assert f"{live.plan.failing_since:%H:%M}" == "09:00"
    live.until("09:04")
    assert (live.plan.revision, live.plan.failing_since) == (revision + 2, None)

"""What no plan can mend, and waits that must not freeze a line."""

import pytest

from tests.station.halt import Live, shown, timetable

TWO_ON_ONE = ("A,10:00,10:10,1", "B,10:15,10:25,1")
WITH_CHOICES = "train,arrival,departure,platform,platforms"
BAY_AND_MAIN = ("BAY,10:00,10:05,2,2", "M,10:10,10:12,1,", "N,10:20,10:22,1,")


def kinds(live):
    return [(conflict.kind, conflict.trains) for conflict in live.plan.conflicts]


def test_a_train_on_a_platform_that_closes_is_a_conflict_and_the_rest_is_planned():
    live = Live(timetable(*TWO_ON_ONE), "10:05")
    live.tell("closure", closure="leak", platform="1")
    assert kinds(live) == [("closure", ("A",))]
    assert "leak" not in live.plan.conflicts[0].text
    assert (shown(live["A"]), shown(live["B"])) == ("1 10:00-10:10", "2 10:15-10:25")
    live.until("10:11")
    assert live.plan.conflicts == ()


@pytest.mark.parametrize(
    ("end", "stay", "conflicts"),
    [
        ({"end": "10:30"}, "2 10:30-10:40", []),
        ({"end": "10:31"}, "1 10:00-10:10", [("pin", ("A",))]),
        ({}, "1 10:00-10:10", [("pin", ("A",))]),
    ],
)
def test_a_pinned_train_waits_half_an_hour_for_a_closure_and_no_longer(end, stay, conflicts):
    live = Live(timetable("A,10:00,10:10,1"), "09:00")
    live.tell("pin", train="A", platform="2")
    live.tell("closure", closure="works", platform="2", **end)
    assert (shown(live["A"]), kinds(live)) == (stay, conflicts)
    live.until("09:10")
    live.tell("reopen", closure="works")
    assert (live["A"].platform, live.plan.conflicts) == ("2", ())


@pytest.mark.parametrize("now", ["09:00", "10:01"])
def test_a_pin_behind_a_train_that_stays_long_gives_way(now):
    live = Live(timetable("A,10:00,11:00,1", "B,10:15,12:25,2"), now)
    live.tell("pin", train="A", platform="1")
    live.tell("pin", train="B", platform="1")
    assert (shown(live["B"]), kinds(live)) == ("2 10:15-12:25", [("pin", ("B",))])
    assert "platform 1 is held by A until 11:00" in live.plan.conflicts[0].text


def test_a_pin_after_the_arrival_is_a_conflict():
    live = Live(timetable("A,10:00,10:10,1"), "10:05")
    live.tell("pin", train="A", platform="2")
    (conflict,) = live.plan.conflicts
    assert conflict.text.startswith("A is pinned to platform 2, but it is at platform 1 already")


def test_a_pin_to_a_platform_that_the_line_does_not_reach_holds_with_a_warning():
    platforms = [{"id": "1"}, {"id": "2", "lines": ["east"]}]
    header = "train,arrival,departure,platform,entry"
    live = Live(timetable("A,10:00,10:10,1,west", header=header, platforms=platforms), "09:00")
    live.tell("pin", train="A", platform="2")
    assert (live["A"].platform, kinds(live)) == ("2", [("pin", ("A",))])
    assert "which line west does not reach" in live.plan.conflicts[0].text


def test_with_every_platform_closed_nothing_moves_or_is_announced_and_the_first_is_most_urgent():
    live = Live(timetable("Z,10:00,10:10,2", "B,10:05,10:25,1"), "09:52")
    for platform in "12":
        live.tell("closure", closure=platform, platform=platform)
    assert kinds(live) == [("closure", ("Z",)), ("closure", ("B",))]
    assert live.plan.conflicts[0].text.startswith("Every platform that Z can use is closed. Reopen")
    assert not any(call.announced for call in live.plan.calls)


def test_two_trains_reported_at_one_platform_are_a_conflict():
    live = Live(timetable("A,10:00,10:10,1", "B,10:03,10:12,2"), "10:04")
    live.tell("arrived", train="B", time="10:03", platform="1")
    assert kinds(live) == [("platform_occupied", ("A", "B"))]


def test_a_train_whose_only_platform_is_closed_for_weeks_lets_the_others_pass():
    live = Live(timetable(*BAY_AND_MAIN, header=WITH_CHOICES), "09:58")
    live.tell("closure", closure="works", platform="2", end="2026-03-16T05:00")
    assert [shown(live[train]) for train in "MN"] == ["1 10:10-10:12", "1 10:20-10:22"]
    assert (f"{live['BAY'].arrival:%d %H:%M}", live["BAY"].announced) == ("16 05:00", False)
    assert kinds(live) == [("closure", ("BAY",))]
    assert live.plan.conflicts[0].text.startswith(
        "BAY waits 13 days for platform 2, until 16 Mar 05:00"
    )


@pytest.mark.parametrize("now", ["09:00", "09:51"])
def test_a_train_whose_only_platform_is_held_for_hours_lets_the_others_pass(now):
    live = Live(timetable("L,09:50,09:55,2,2", *BAY_AND_MAIN, header=WITH_CHOICES), now)
    live.tell("pin", train="BAY", platform="2")
    live.tell("hold", train="L", until="13:00")
    assert [shown(live[train]) for train in ("BAY", "M")] == ["2 13:02-13:07", "1 10:10-10:12"]
    assert kinds(live) == [("platform_occupied", ("BAY",))]


def test_a_train_that_needs_the_same_platform_does_not_pass():
    live = Live(timetable("BAY,10:00,10:05,2,2", "C,10:50,10:52,2,2", header=WITH_CHOICES), "09:00")
    live.tell("closure", closure="works", platform="2", end="11:00")
    assert [shown(call) for call in live.plan.calls] == ["2 11:00-11:05", "2 11:07-11:09"]


@pytest.mark.parametrize("end", [{"end": "12:00"}, {}])
def test_each_train_in_a_queue_has_one_conflict_that_names_the_closure(end):
    rows = "L,09:50,11:00,1", "A,10:00,10:05,1", "B,10:10,10:15,1"
    live = Live(timetable(*rows, platforms=[{"id": "1"}]), "09:55")
    live.tell("closure", closure="works", platform="1", **end)
    assert kinds(live) == [("closure", (train,)) for train in "LAB"]
    assert all("closed" in conflict.text for conflict in live.plan.conflicts)


def test_of_two_closures_a_wait_names_the_one_that_ends_last():
    live = Live(timetable("A,10:00,10:02,1", platforms=[{"id": "1"}]), "09:00")
    live.tell("closure", closure="first", platform="1", start="09:50", end="10:20")
    live.tell("closure", closure="second", platform="1", start="10:10", end="11:00")
    assert "closed from 10:10 to 11:00" in live.plan.conflicts[0].text

"""What real delay feeds do, each with its right result."""

from datetime import UTC, date, datetime

import pytest

from platformd.station import LivePlanner, Search
from platformd_schemas import EventError
from tests.station.halt import Live, event, find, seconds, shown, timetable

WITH_DWELL = "train,arrival,departure,platform,min_dwell_s"


def test_a_late_delivery_and_a_repeat_change_nothing():
    live = Live(timetable("A,10:30,10:32,1"), "10:06")
    told = [
        live.tell("delay", train="A", at="10:05", arrival_delay_s=600),
        live.tell("delay", train="A", at="10:03", arrival_delay_s=120),
        live.tell("delay", train="A", at="10:05", arrival_delay_s=600),
    ]
    assert told == [True, False, False]
    assert shown(live["A"]) == "1 10:40-10:42"
    assert [plan.revision for plan in live.plans] == [1, 2]


def test_an_event_after_midnight_means_yesterdays_service():
    live = Live(timetable("N,24:37,24:39,1", live={"horizon_s": 100_000}), "2026-03-03T00:20")
    live.tell("delay", train="N", arrival_delay_s=300)
    runs = {str(call.date): shown(call) for call in live.plan.calls}
    assert runs == {"2026-03-02": "1 00:42-00:44", "2026-03-03": "1 00:37-00:39"}


@pytest.mark.parametrize(("day", "utc"), [("2024-03-31", "08:02"), ("2024-10-27", "09:02")])
def test_calls_keep_their_local_time_when_the_clocks_change(day, utc):
    live = Live(timetable("A,10:02,10:04,1"), f"{day}T09:00")
    assert f"{live['A'].arrival.astimezone(UTC):%F %H:%M}" == f"{day} {utc}"


@pytest.mark.parametrize(
    ("day", "row", "utc"),
    [
        ("2026-03-29", "A,00:30,00:32,1,", "28 23:30 23:32"),
        ("2026-10-25", "A,00:30,00:32,1,", "24 22:30 22:32"),
        ("2026-03-29", "A,01:58,02:02,1,", "29 00:58 01:02"),
        ("2026-03-29", "A,02:58,03:02,1,", "29 00:58 01:02"),
        ("2026-10-25", "A,02:58,03:02,1,", "25 01:58 02:02"),
        ("2026-03-28", "A,23:00,05:00,1,", "28 22:00 03:00"),
        ("2026-03-29", "A,00:30,00:32,1,2026-03-29", "28 22:30 22:32"),
    ],
)
def test_a_row_with_no_date_keeps_to_the_wall_clock_and_a_dated_one_to_gtfs(day, row, utc):
    trains = timetable(row, header="train,arrival,departure,platform,date")
    (run,) = trains.runs_on(date.fromisoformat(day))
    arrival, departure = (datetime.fromtimestamp(t, UTC) for t in (run.arrival, run.departure))
    assert f"{arrival:%d %H:%M} {departure:%H:%M}" == utc


def test_an_early_arrival_stands_and_costs_nothing():
    live = Live(timetable("A,10:00,10:02,1"), "09:57")
    live.tell("arrived", train="A", time="09:57")
    assert (shown(live["A"]), live["A"].state) == ("1 09:57-10:02", "at_platform")
    assert live.plan.cost.total_min == 0


def test_a_reinstated_train_does_not_overlap_the_one_that_took_its_platform():
    live = Live(timetable("A,10:00,10:20,1", "B,10:05,10:15,2"), "09:00")
    live.tell("cancel", train="A")
    live.tell("closure", closure="works", platform="2", start="10:00", end="10:10")
    assert (live["A"].state, shown(live["B"])) == ("cancelled", "1 10:05-10:15")
    live.tell("reinstate", train="A")
    assert (shown(live["A"])[:7], shown(live["B"])[:7]) == ("1 10:00", "2 10:10")


def test_a_departure_estimate_before_the_arrival_gives_way_to_the_dwell():
    live = Live(timetable("A,10:00,10:05,1,60", header=WITH_DWELL), "09:00")
    live.tell("delay", train="A", estimated_arrival="10:20", estimated_departure="10:10")
    assert shown(live["A"]) == "1 10:20-10:21"


def test_a_starting_train_that_is_expected_early_leaves_on_time():
    live = Live(timetable("A,,10:00,1"), "09:00")
    assert live.tell("delay", train="A", departure_delay_s=-100)
    assert shown(live["A"]) == "1 -10:00"


def test_a_late_train_shortens_its_stop_to_the_minimum():
    live = Live(timetable("A,12:05,12:10,1,60", header=WITH_DWELL), "11:00")
    live.tell("delay", train="A", estimated_arrival="12:13")
    assert shown(live["A"]) == "1 12:13-12:14"


@pytest.mark.parametrize("known_at", ["10:20", "11:20"])
def test_a_train_presumed_gone_comes_back(known_at):
    live = Live(timetable("A,10:00,10:02,1"), "09:50")
    live.until("10:19")
    assert live["A"].state == "departed"
    live.until(known_at)
    live.tell("delay", train="A", arrival_delay_s=5400)
    assert (shown(live["A"]), live["A"].state) == ("1 11:30-11:32", "planned")


@pytest.mark.parametrize(
    ("naming", "times"),
    [({}, ["10:05", "11:00"]), ({"scheduled": "11:00"}, ["10:00", "11:05"])],
)
def test_an_event_changes_one_call_of_a_ring_line(naming, times):
    live = Live(timetable("R,10:00,10:01,1", "R,11:00,11:01,1"), "09:50")
    live.tell("delay", train="R", arrival_delay_s=300, **naming)
    assert [f"{call.arrival:%H:%M}" for call in live.plan.calls] == times


def test_a_station_with_every_call_pinned_or_past_keeps_its_plan():
    live = Live(timetable("A,10:00,10:02,1", "B,10:30,10:32,2"), "10:10")
    live.tell("pin", train="B", platform="2")
    assert [shown(call) for call in live.plan.calls] == ["1 10:00-10:02", "2 10:30-10:32"]
    assert (live.plan.changes, live.plan.cost.optimal) == ((), True)
    live.until("10:40")
    assert {change.field for plan in live.plans for change in plan.changes} == {"state"}


def test_no_time_to_search_gives_the_last_plan_repaired():
    trains = timetable("A,10:00,10:10,1", "B,10:15,10:25,1", "C,10:30,10:40,1")
    live = Live(trains, "09:00")
    live.tell("delay", train="A", arrival_delay_s=600)
    assert [call.platform for call in live.plan.calls] != ["1", "1", "1"]

    stored = live.planner.snapshot().encode()
    hurried = Live(trains, "09:01", stored=stored, search=Search(time_limit=0))
    hurried.tell("delay", train="C", arrival_delay_s=60)
    assert [c.platform for c in hurried.plan.calls] == [c.platform for c in live.plan.calls]
    assert hurried.plan.cost.total_min == live.plan.cost.total_min + 2


@pytest.mark.parametrize("clock", ["wall", "events"])
def test_an_event_stamped_years_ahead_is_rejected(clock):
    planner, now = LivePlanner(timetable("A,10:00,10:02,1"), clock), seconds("09:00")
    planner.receive(event("delay", train="A", at="09:00", arrival_delay_s=60), now)
    with pytest.raises(EventError, match="`at` lies 1826 days ahead"):
        planner.receive(event("delay", train="A", at="2031-03-02T09:00", arrival_delay_s=900), now)
    planner.receive(event("delay", train="A", at="09:00:01", arrival_delay_s=120), now)
    planner.advance(now + 1)
    assert f"{planner.plan.made_at:%F %T}" == "2026-03-02 09:00:01"
    assert shown(find(planner.plan, "A")) == "1 10:02-10:04"

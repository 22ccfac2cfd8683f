"""Where a train is: it holds its platform, silence is settled, and holds last."""

import pytest

from platformd.station import LivePlanner, Search, WholeDay
from platformd.station.timetable import date_of
from tests.station.halt import DAY, Live, event, find, seconds, shown, timetable, why

ONE_PLATFORM = {"platforms": [{"id": "1"}]}
TURNING = "train,arrival,departure,platform,departs_as"


@pytest.mark.parametrize("reported", [True, False])
@pytest.mark.parametrize(
    "cancelled", [{"train": "A"}, {"train": "Z"}, {"train": "A", "part": "departure"}]
)
def test_a_train_cancelled_where_it_stands_stays_until_after_its_departure(reported, cancelled):
    trains = timetable("A,10:00,10:40,1,Z", "B,10:45,10:50,1,", header=TURNING, **ONE_PLATFORM)
    live = Live(trains, "10:01")
    if reported:
        live.tell("arrived", train="A", time="10:00")
    live.until("10:20")
    live.tell("cancel", **cancelled)
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-", "at_platform")
    assert (f"{live['A'].stands_until:%H:%M}", shown(live["B"])) == ("10:45", "1 10:47-10:52")
    assert live["A"].reasons[0].text == "It is cancelled, and is taken to stand here until 10:45"
    live.until("10:46")
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-", "departed")


@pytest.mark.parametrize("row", ["A,10:00,10:40,1", "A,10:00,,1", "A,,10:04,1"])
def test_a_cancelled_train_frees_its_platform_when_it_is_reported_gone(row):
    live = Live(timetable(row, "B,10:07,10:09,1", **ONE_PLATFORM), "10:02")
    live.tell("cancel", train="A")
    assert live["A"].state == "at_platform"
    assert shown(live["B"]) != "1 10:07-10:09"
    live.until("10:04")
    live.tell("departed", train="A", time="10:04")
    assert shown(live["B"]) == "1 10:07-10:09"


def test_a_cancellation_that_was_made_before_the_presumed_arrival_takes_that_back():
    live = Live(timetable("A,10:00,10:10,1"), "10:03")
    live.tell("cancel", train="A", at="09:50")
    assert live["A"].state == "cancelled"


def test_a_train_that_starts_here_keeps_its_platform_when_it_is_delayed():
    live = Live(timetable("S,,10:00,1", "B,10:15,10:20,1"), "09:56")
    live.tell("delay", train="S", departure_delay_s=1800)
    assert (shown(live["S"]), live["S"].state) == ("1 -10:30", "at_platform")
    assert (f"{live['S'].stands_from:%H:%M}", shown(live["B"])) == ("09:55", "2 10:15-10:20")


def test_the_stock_of_a_train_that_starts_here_can_be_reported_in():
    live = Live(timetable("S,,10:00,1", "B,09:40,09:42,2"), "09:20")
    live.tell("arrived", train="S", time="09:20", platform="2")
    assert (shown(live["S"]), live["S"].state) == ("2 -10:00", "at_platform")
    assert shown(live["B"]) == "1 09:40-09:42"


def test_a_train_that_waited_to_start_keeps_its_time_through_news_of_others():
    rows = "A,10:00,10:05,1", "S,,10:14,1", "B,10:40,10:42,1"
    live = Live(timetable(*rows, **ONE_PLATFORM), "09:50")
    live.tell("delay", train="A", departure_delay_s=600)
    for minute in range(16, 22):
        live.until(f"10:{minute}")
        live.tell("delay", train="B", arrival_delay_s=minute)
    assert {shown(find(plan, "S")) for plan in live.plans[1:]} == {"1 -10:22"}


@pytest.mark.parametrize("first", [900, 1800])
def test_an_estimate_in_the_past_is_presumed_to_have_come_true(first):
    live = Live(timetable("A,10:00,10:20,1"), "09:50")
    live.tell("delay", train="A", arrival_delay_s=first)
    live.until("10:16")
    live.tell("delay", train="A", arrival_delay_s=120)
    assert (shown(live["A"]), live["A"].state) == ("1 10:02-10:22", "at_platform")


def test_a_train_that_has_come_and_gone_by_its_estimate_is_not_planned_again():
    live = Live(timetable("A,10:00,10:02,1", "B,10:08,10:30,1"), "09:50")
    live.until("10:15")
    live.tell("delay", train="A", arrival_delay_s=420)
    assert (live["A"].state, live["A"].platform, live.plan.conflicts) == ("departed", "1", ())


def test_a_train_that_was_presumed_gone_is_back_with_a_later_departure():
    live = Live(timetable("A,10:00,10:02,1", "B,10:08,10:30,1"), "09:50")
    live.until("10:10")
    live.tell("delay", train="A", departure_delay_s=1200)
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-10:22", "at_platform")
    assert [(c.kind, c.trains) for c in live.plan.conflicts] == [("platform_occupied", ("A", "B"))]


def test_a_report_after_a_gap_in_the_feed_settles_the_trains_ahead():
    rows = [f"T{n},10:{5 * n:02},10:{5 * n + 1:02},{n % 2 + 1}" for n in range(12)]
    live = Live(timetable(*rows, live={"presume_after_s": 600}), "09:59")
    live.until("10:40")
    assert live["T9"].arrival > live["T9"].scheduled_arrival
    live.tell("arrived", train="T8", time="10:40", platform="1")
    assert [live[f"T{n}"].state for n in range(4, 8)] == ["departed"] * 4
    assert [shown(live[f"T{n}"])[2:7] for n in (9, 10, 11)] == ["10:45", "10:50", "10:55"]
    assert live.plan.conflicts == ()


def test_a_report_does_not_settle_a_train_with_a_newer_estimate_or_on_another_line():
    header = "train,arrival,departure,platform,entry"
    rows = "A,10:00,10:01,1,west", "B,10:02,10:03,2,east", "C,10:04,10:30,3,west"
    track = {"platforms": [{"id": id} for id in "123"], "live": {"presume_after_s": 600}}
    live = Live(timetable(*rows, header=header, **track), "09:59")
    live.until("10:06")
    live.tell("delay", train="A", arrival_delay_s=60)
    live.tell("arrived", train="C", time="10:04", at="10:04")
    assert (live["A"].state, live["B"].state) == ("locked", "locked")


def test_an_empty_plan_follows_the_last_train():
    trains = timetable("A,10:00,10:02,1,2026-03-02", header="train,arrival,departure,platform,date")
    live = Live(trains, "09:00")
    stored = live.planner.stored()
    live.until("12:00")
    assert live.plan.calls == ()
    (round,) = LivePlanner(trains, "wall", stored).advance(seconds("2026-12-01T09:00"))
    assert (round.plan.revision, round.plan.calls) == (2, ())


def test_a_hold_outlasts_estimates_until_it_is_released():
    live = Live(timetable("A,10:00,10:02,1"), "09:50")
    live.tell("hold", train="A", until="10:10")
    live.tell("delay", train="A", arrival_delay_s=60)
    assert (shown(live["A"]), why(live["A"])[1]) == ("1 10:01-10:10", ("departure", "hold", None))
    assert f"{live['A'].held_until:%H:%M}" == "10:10"
    live.until("10:06")
    live.tell("release", train="A")
    assert (shown(live["A"]), live["A"].held_until) == ("1 10:01-10:06", None)
    assert live["A"].reasons[-1].text == "It was held until 10:06"


def test_a_train_that_fails_before_it_comes_is_planned_to_stand_from_its_arrival():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("hold", train="A")
    assert (shown(live["A"]), why(live["A"])) == ("1 10:00-10:30", [("departure", "hold", None)])


@pytest.mark.parametrize("row", ["A,10:00,10:02,1", "A,10:00,,1"])
def test_a_failed_train_stands_with_the_clock_until_it_is_reported_gone(row):
    live = Live(timetable(row, "B,12:00,12:02,1"), "10:01")
    live.tell("hold", train="A")
    live.until("11:55")
    ends = live["A"].departure or live["A"].stands_until
    assert (live["A"].state, live["A"].failed) == ("at_platform", True)
    assert (ends - live.plan.made_at).total_seconds() == 1800
    assert (live["B"].platform, live["B"].reasons[0].text) == (
        "2",
        "Platform 1 is held by A, which has failed",
    )
    live.tell("departed", train="A", time="11:55")
    assert (live["A"].state, live["A"].failed) == ("departed", False)


def test_a_release_finds_the_run_that_failed_yesterday():
    live = Live(timetable("A,10:00,10:02,1", live={"max_wait_s": 60}), "10:01")
    live.tell("hold", train="A")
    live.now = seconds("2026-03-03T09:00")
    live.tell("release", train="A")
    assert not any(call.failed for call in live.plan.calls)


def test_an_estimate_that_reaches_back_hours_overlaps_no_train_that_has_left_the_plan():
    live = Live(timetable("A,10:00,10:02,1", "B,11:00,11:02,1"), "09:50")
    live.until("12:00")
    live.tell("delay", train="A", arrival_delay_s=60, departure_delay_s=9000)
    assert (shown(live["A"]), live["A"].state) == ("1 11:04-12:32", "at_platform")


def test_a_hold_on_a_train_that_ends_here_is_planned_for_before_it_comes():
    trains = timetable("A,10:00,,1", "B,10:15,10:17,1", **ONE_PLATFORM)
    hold, day = (
        event("hold", train="A", at="09:00", until="10:20"),
        WholeDay(trains, [date_of(DAY)]),
    )
    live = Live(trains, "09:00")
    live.tell("hold", train="A", until="10:20")
    day.receive(hold)
    assert shown(live["B"]) == shown(find(day.plan(Search(), 0)[0], "B")) == "1 10:22-10:24"

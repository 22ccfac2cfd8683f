"""Days small enough to work out by hand.

A is due on platform 1 from 10:00 to 10:10, and B from 10:15 to 10:25. If A is ten minutes late,
B can only have the platform at 10:22: seven minutes late in and out, which makes 14.
"""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platformd.evaluation import Replay, compare_days
from tests.station.halt import event, timetable

TRAINS = "A,10:00,10:10,1", "B,10:15,10:25,1"
TICK = event("reopen", closure="none", at="09:00")


def late(minutes, at="09:00", train="A", **fields):
    return event("delay", train=train, arrival_delay_s=60 * minutes, at=at, **fields)


def evaluated(*events, trains=TRAINS, **station):
    replay = Replay(timetable(*trains, **station))
    for each in events:
        replay.receive(each)
    days, left_out = compare_days(replay, "events.jsonl")
    assert replay.failures == []
    return days, left_out


def day_of(*events, **station):
    (day,), _ = evaluated(*events, **station)
    return day


def delays(day):
    return day.timetable.delay_min, day.live.delay_min, day.hindsight.delay_min


def test_a_delay_known_in_time_is_met_as_well_as_in_hindsight():
    day = day_of(late(10))
    assert delays(day) == (14, 0, 0)
    assert (day.timetable.cost_min, day.live.cost_min, day.hindsight.cost_min) == (14, 1, 1)
    assert (day.saved_delay_min, day.saved_cost_min, day.gain, day.proved) == (14, 13, 1, True)
    assert (day.calls, day.announced, day.withdrawn, day.late) == (2, 1, 0, 0)
    assert day.worst == ()
    assert day.best.saved_delay_min == 14


def test_a_delay_learnt_afterwards_saves_nothing():
    day = day_of(TICK, late(10, at="10:40"))
    assert delays(day) == (14, 14, 0)
    assert (day.gain, day.announced, day.best) == (0, 0, None)
    (worst,) = day.worst
    waiting = worst.affected[0]
    assert (f"{worst.start:%H:%M}", waiting.train, worst.live.delay_min) == ("10:15", "B", 14)
    assert "A until 10:20" in waiting.live.waited_for[0]


def test_a_move_for_a_delay_that_did_not_come_is_a_loss():
    day = day_of(late(10), late(0, at="10:40"))
    assert delays(day) == (0, 0, 0)
    assert (day.saved_cost_min, day.gain) == (-1, None)


def test_an_announcement_that_is_taken_back_is_withdrawn():
    closed = event("closure", closure="c", platform="2", at="10:03", end="10:50")
    stuck = event("delay", train="A", departure_delay_s=600, at="10:01")
    day = day_of(TICK, stuck, closed)
    (b,) = (call for call in day.affected if call.train == "B")
    assert [made.platform for made in b.announcements] == ["2", "1"]
    assert (day.announced, day.withdrawn, day.live.platform_changes) == (2, 1, 0)


@pytest.mark.parametrize(("at", "count"), [("10:10", 0), ("10:10:01", 1)])
def test_under_five_minutes_of_notice_is_late(at, count):
    day = day_of(TICK, event("closure", closure="c", platform="1", start="10:12", at=at))
    assert (day.announced, day.late) == (1, count)


def test_the_real_dispatchers_platform_is_no_credit_to_the_plans():
    day = day_of(
        event("arrived", train="A", time="10:00", platform="1"),
        event("arrived", train="B", time="10:15", platform="2"),
        event("departed", train="A", time="10:20", at="10:20"),
    )
    assert delays(day) == (14, 14, 0)


def test_a_report_outranks_a_later_estimate():
    day = day_of(event("arrived", train="A", time="10:00"), late(10, at="10:01"))
    assert delays(day) == (0, 0, 0)


def test_a_pin_is_no_credit_to_the_plans():
    day = day_of(event("pin", train="B", platform="2", at="09:00"), late(10))
    assert (day.saved_cost_min, day.announced, day.timetable.platform_changes) == (0, 0, 1)


def test_nobody_is_left_waiting_for_a_closed_platform():
    day = day_of(event("closure", closure="c", platform="1", at="09:00"))
    assert delays(day) == (0, 0, 0)
    assert (day.timetable.platform_changes, day.saved_cost_min) == (2, 0)


def test_a_closure_counts_until_it_is_reopened_however_often_its_id_is_used():
    def closed(start, end):
        yield event("closure", closure="c", platform="2", at=start)
        yield event("reopen", closure="c", at=end)

    day = day_of(late(10), *closed("09:30", "10:45"), *closed("11:00", "11:05"))
    assert delays(day) == (14, 14, 14)
    assert delays(day_of(late(10), *closed("09:30", "09:45"))) == (14, 0, 0)


@pytest.mark.parametrize(
    "until", [{}, {"until": "2026-03-02T10:20"}, {"until": "2026-03-02T11:00"}]
)
def test_a_hold_counts_until_it_is_released(until):
    held = event("hold", train="A", at="10:05", **until)
    day = day_of(TICK, held, event("release", train="A", at="10:20"))
    assert (day.timetable.delay_min, day.hindsight.delay_min) == (14, 0)


def test_cost_counts_weights_and_each_movement_made_late():
    day = day_of(
        late(10),
        trains=("A,10:00,10:10,1,1,", "B,10:15,10:25,1,2,0.5"),
        header="train,arrival,departure,platform,weight,arrival_weight",
        costs={"time_change_min": 1, "platform_change_min": 3},
    )
    assert (day.timetable.delay_min, day.timetable.cost_min) == (14, 7 * 0.5 + 7 * 2 + 2)


def test_cancelled_trains_and_those_before_the_recording_are_left_out():
    trains = "E1,06:00,06:10,1", "E2,06:05,06:15,1", *TRAINS, "C,11:00,11:05,1"
    day = day_of(late(10), event("cancel", train="C", at="09:00"), trains=trains)
    assert (day.calls, day.timetable.delay_min) == (2, 14)


def test_an_extra_train_counts():
    extra = event("call", train="X", arrival="10:30", departure="10:35", platform="1", at="09:00")
    assert day_of(extra).calls == 3


def test_each_day_of_a_recording_is_evaluated_but_not_its_edges():
    first = [late(10, at=f"09:{minute:02}") for minute in range(11)]
    second = [late(8, at=f"2026-03-03T09:0{minute}") for minute in range(3)]
    ahead = late(5, at="2026-03-03T23:00", date="2026-03-04")
    days, left_out = evaluated(*first, *second, ahead)
    assert [(day.date.day, day.timetable.delay_min) for day in days] == [(2, 14), (3, 10)]
    assert {day.day: events for day, events in left_out.items()} == {4: 1}


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 25)), min_size=1, max_size=8))
def test_hindsight_is_never_beaten_and_the_calls_add_up_to_the_day(news):
    trains = [f"T{n},10:{7 * n:02},10:{7 * n + 5:02},{n % 2 + 1}" for n in range(6)]
    events = [late(by, f"10:{5 * n:02}", f"T{train}") for n, (train, by) in enumerate(news)]
    day = day_of(TICK, *events, trains=trains)
    assert 0 <= day.hindsight.cost_min <= min(day.timetable.cost_min, day.live.cost_min)
    assert sum(call.live.delay_min for call in day.affected) == pytest.approx(day.live.delay_min)
    assert sum(period.live.delay_min for period in day.worst) <= day.live.delay_min


def test_a_failed_turn_round_is_released_under_its_other_number():
    day = day_of(
        TICK,
        event("hold", train="A", at="10:05"),
        event("release", train="A2", at="10:19:59.5"),
        trains=("A,10:00,10:10,1,A2", "B,10:15,10:25,1,"),
        header="train,arrival,departure,platform,departs_as",
    )
    assert day.timetable.delay_min == 14


def test_a_failed_train_that_ends_here_stays_until_it_is_reported_gone():
    gone = event("departed", train="A", time="10:20")
    day = day_of(
        TICK, event("hold", train="A", at="10:02"), gone, trains=("A,10:00,,1", "B,10:15,10:25,1")
    )
    assert day.timetable.delay_min == 14


ISLANDS = [{"id": "3"}, {"id": "1", "island": "a"}, {"id": "2", "island": "a"}]


@pytest.mark.parametrize(
    ("minutes", "platforms", "used", "delay"),
    [(5, ISLANDS, "2", 0), (5, ISLANDS[:2], "1", 4), (10, ISLANDS[:2], "3", 0)],
)
def test_the_simple_rule_crosses_the_island_and_goes_further_only_for_a_long_wait(
    minutes, platforms, used, delay
):
    day = day_of(TICK, late(minutes, at="10:40"), platforms=platforms)
    (b,) = (call for call in day.affected if call.train == "B")
    assert (b.rule.platform, day.rule.delay_min) == (used, delay)
    assert day.rule.cost_min == {"1": 4, "2": 1, "3": 5}[used]


@pytest.mark.parametrize(("platform", "share"), [("2", 1), ("1", 0), (None, None)])
def test_reports_show_how_much_of_the_advice_was_followed(platform, share):
    held = event("hold", train="A", until="10:20", at="10:01")
    came = event("arrived", train="B", time="10:22", platform=platform)
    day = day_of(TICK, held, came, live={"confirm": True})
    assert (day.live.platform_changes, day.followed_share) == (1, share)


def test_a_feed_does_not_release_a_person_s_hold():
    held = event("hold", train="A", at="10:05", until="10:20")
    day = day_of(TICK, held, event("release", train="A", at="10:06", source="feed"))
    assert day.timetable.delay_min == 14

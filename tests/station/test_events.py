"""What each event says, and why one is rejected."""

import pytest

from platformd.station import LivePlanner
from platformd.station.events import knowledge
from platformd_schemas import EventError
from tests.station.halt import Live, event, seconds, shown, timetable

TURNING = "train,arrival,departure,platform,departs_as"


def test_an_arrival_estimate_replaces_both_and_a_departure_estimate_only_its_own():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=60, departure_delay_s=600)
    live.tell("delay", train="A", departure_delay_s=300)
    assert shown(live["A"]) == "1 10:01-10:07"
    live.tell("delay", train="A", arrival_delay_s=120)
    assert shown(live["A"]) == "1 10:02-10:04"


@pytest.mark.parametrize(("part", "stay"), [("arrival", "1 -10:02"), ("departure", "1 10:00-")])
def test_a_part_cancellation_makes_the_train_start_or_end_here(part, stay):
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("cancel", train="A", part=part)
    assert shown(live["A"]) == stay
    live.tell("reinstate", train="A")
    assert shown(live["A"]) == "1 10:00-10:02"


def test_coupled_rows_are_one_call_that_waits_for_its_last_running_portion():
    live = Live(timetable("A,10:00,10:02,1", "B,10:00,10:02,1"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=600)
    live.tell("delay", train="B", arrival_delay_s=120)
    assert [(c.train, c.coupled, shown(c)) for c in live.plan.calls] == [
        ("A", ("B",), "1 10:10-10:12")
    ]
    live.tell("cancel", train="A")
    assert shown(live["A"]) == "1 10:02-10:04"
    live.tell("cancel", train="B")
    assert live["A"].state == "cancelled"


def test_events_for_the_number_after_a_turn_round_address_the_departure():
    live = Live(timetable("A,10:00,10:20,1,B", header=TURNING), "09:00")
    live.tell("delay", train="B", departure_delay_s=300)
    assert shown(live["A"]) == "1 10:00-10:25"
    live.tell("cancel", train="B")
    assert shown(live["A"]) == "1 10:00-"
    with pytest.raises(EventError, match="'B' only departs here"):
        live.tell("arrived", train="B", time="09:00")


@pytest.mark.parametrize("incoming", [{}, {"departure_delay_s": 60}])
def test_an_estimate_for_the_outgoing_number_survives_news_of_the_incoming_one(incoming):
    live = Live(timetable("A,10:00,10:40,1,B", header=TURNING), "09:00")
    live.tell("delay", train="B", departure_delay_s=3000)
    live.tell("delay", train="A", arrival_delay_s=60, **incoming)
    assert shown(live["A"]) == "1 10:01-11:30"
    live.tell("delay", train="B", departure_delay_s=0)
    assert shown(live["A"]) == "1 10:01-10:41"


@pytest.mark.parametrize(
    ("type", "fields", "tonight"),
    [
        ("cancel", {}, "1 -"),
        ("pin", {"platform": "2"}, "2 22:00-22:05"),
        ("delay", {"arrival_delay_s": 60}, "1 22:01-22:06"),
    ],
)
def test_a_run_that_was_reported_gone_is_not_the_one_meant(type, fields, tonight):
    live = Live(timetable("N,22:00,22:05,1"), "2026-03-01T22:06")
    live.tell("departed", train="N", time="2026-03-01T22:05")
    with pytest.raises(EventError, match="'N' was gone at 22:05; give `date` for a later run"):
        live.tell(type, train="N", **fields)
    live.until("09:00")
    with pytest.raises(EventError, match="'N' was gone at 22:05"):
        live.tell(type, train="N", date="2026-03-01", **fields)
    live.tell(type, train="N", **fields)
    live.until("21:00")
    assert shown(live["N"]) == tonight


def test_a_call_is_long_over_only_from_its_departure():
    planner = LivePlanner(timetable("A,18:00,33:00,1"), "events")
    planner.receive(event("delay", train="A", at="08:00", departure_delay_s=900), seconds("08:00"))
    (round,) = planner.advance(0)
    assert shown(round.plan.calls[0]) == "1 18:00-09:15"


def test_rows_that_name_different_lines_are_not_coupled():
    header = "train,arrival,departure,platform,entry"
    rows = "A,10:00,10:02,1,west", "B,10:00,10:02,1,east", "C,10:00,10:02,1,"
    live = Live(timetable(*rows, header=header), "09:00")
    assert sorted((call.train, call.coupled) for call in live.plan.calls) == [
        ("A", ("C",)),
        ("B", ()),
    ]


def test_a_call_event_adds_a_train_that_other_events_can_name():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("call", train=4711, arrival="10:30", departure="10:35", platform=2)
    live.tell("delay", train="4711", arrival_delay_s=60)
    assert shown(live["4711"]) == "2 10:31-10:36"


def test_a_call_event_replaces_a_call_and_keeps_its_delay():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=60)
    live.tell("call", train="A", arrival="10:30", departure="10:35", platform="2")
    assert (shown(live["A"]), live["A"].scheduled_platform) == ("2 10:30-10:35", "2")


def test_a_call_event_with_another_scheduled_time_adds_a_second_call():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    for platform in "12":
        live.tell("call", train="A", scheduled="11:00", arrival="11:00", platform=platform)
    assert [shown(call) for call in live.plan.calls] == ["1 10:00-10:02", "2 11:00-"]


def test_a_closure_is_replaced_by_its_id_and_may_touch_a_stay():
    live = Live(timetable("A,10:00,10:02,1", platforms=[{"id": "1"}]), "09:00")
    live.tell("closure", closure="works", platform="1", start="09:30", end="10:30")
    assert shown(live["A"]) == "1 10:30-10:32"
    live.tell("closure", closure="works", platform="1", start="10:02", end="10:30")
    assert (shown(live["A"]), len(live.plan.closures)) == ("1 10:00-10:02", 1)


def test_a_pin_overrides_the_platforms_that_a_call_may_use():
    header = "train,arrival,departure,platform,platforms"
    live = Live(timetable("A,10:00,10:02,1,1", header=header), "09:00")
    live.tell("pin", train="A", platform="2")
    assert (live["A"].platform, live["A"].pinned) == ("2", True)
    live.tell("unpin", train="A")
    assert (live["A"].platform, live["A"].pinned) == ("1", False)


def test_an_estimate_for_tomorrow_finds_tomorrows_run():
    live = Live(timetable("A,08:00,08:02,1", live={"horizon_s": 86_400}), "18:00")
    live.tell("delay", train="A", estimated_arrival="2026-03-03T08:05")
    assert shown(live["A"]) == "1 08:05-08:07"


def test_a_late_train_of_a_ring_line_gets_its_own_report():
    live = Live(timetable("R,10:00,10:02,1", "R,11:00,11:02,2"), "09:50")
    live.tell("delay", train="R", arrival_delay_s=2400)
    live.until("10:41")
    live.tell("arrived", train="R", time="10:41")
    assert [shown(call) for call in live.plan.calls] == ["1 10:41-10:43", "2 11:00-11:02"]


def test_a_daily_train_that_is_13_hours_late_gets_its_own_report():
    live = Live(timetable("A,08:00,08:02,1"), "07:00")
    live.tell("delay", train="A", arrival_delay_s=13 * 3600)
    live.until("21:01")
    live.tell("arrived", train="A", time="21:01")
    assert (str(live["A"].date), shown(live["A"])) == ("2026-03-02", "1 21:01-21:03")


def test_a_row_runs_only_on_its_days():
    header = "train,arrival,departure,platform,days"
    live = Live(
        timetable("A,10:00,10:02,1,Mon-Fri", "B,10:10,10:12,1,Sat Sun", header=header), "09:00"
    )
    assert [call.train for call in live.plan.calls] == ["A"]
    with pytest.raises(EventError, match="'B' does not call on 2026-03-02"):
        live.tell("cancel", train="B", date="2026-03-02")


@pytest.mark.parametrize(
    ("type", "fields", "cause"),
    [
        ("cancel", {"train": "Z"}, "train 'Z' is not in the timetable"),
        ("cancel", {"train": "A", "scheduled": "15:00"}, "calls at 10:00"),
        ("cancel", {"train": "A", "at": "09:16"}, "`at` lies 16 min ahead"),
        ("cancel", {"train": "A", "at": "2025-10-26T02:30"}, "happens twice in Europe/Berlin"),
        ("cancel", {"train": "A", "at": "2025-03-30T02:30"}, "does not exist in Europe/Berlin"),
        ("cancel", {"train": "A", "at": "09:00", "date": "2025-03-02"}, "months or years after"),
        ("cancel", {"train": "A", "date": "2026-03-01"}, "the call on 2026-03-01 is long over"),
        ("pin", {"train": "A", "platform": "9"}, "no platform '9'"),
        ("arrived", {"train": "A", "time": "10:00"}, "`time` lies 60 min ahead"),
        ("delay", {"train": "S", "arrival_delay_s": 60}, "'S' only departs here"),
        ("delay", {"train": "E 5", "departure_delay_s": 60}, "'E 5' only arrives here"),
        ("departed", {"train": "E 5", "time": "09:00"}, "'E 5' only arrives here"),
        ("cancel", {"train": "S", "part": "arrival"}, "'S' only departs here"),
        ("cancel", {"train": "e5"}, "not in the timetable; did you mean 'E 5'"),
        ("cancel", {"train": "5"}, "not in the timetable; did you mean 'E 5'"),
        ("hold", {"train": "A", "until": "08:59"}, "`until` has passed: it is 09:00"),
        (
            "delay",
            {"train": "A", "date": "2026-03-02", "estimated_arrival": "2026-03-04T10:00"},
            "more than a day from the scheduled time",
        ),
        (
            "closure",
            {"closure": "c", "platform": "1", "start": "10:00", "end": "09:00"},
            "must end after",
        ),
        (
            "call",
            {"train": "X", "platform": "1", "arrival": "10:05", "departure": "10:03"},
            "before the arrival",
        ),
    ],
)
def test_an_unusable_event_is_rejected_and_changes_nothing(type, fields, cause):
    live = Live(timetable("A,10:00,10:02,1", "S,,10:30,2", "E 5,11:00,,2"), "09:00")
    before = live.planner.snapshot().encode()
    with pytest.raises(EventError, match=cause):
        live.tell(type, **fields)
    assert live.planner.snapshot().encode() == before


def test_closures_past_the_limit_are_rejected_but_known_ones_can_change(monkeypatch):
    monkeypatch.setattr(knowledge, "MAX_CLOSURES", 1)
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("closure", closure="first", platform="2")
    with pytest.raises(EventError, match="limit of 1 closures"):
        live.tell("closure", closure="second", platform="2")
    assert live.tell("reopen", closure="first")

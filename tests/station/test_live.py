"""Revisions, facts, the clocks and a search that fails."""

from dataclasses import replace

import pytest

from platformd.station import LivePlanner, Search
from platformd.station.planning import search as planning
from platformd_solver import Solution, solve
from tests.station.halt import Live, event, seconds, shown, timetable, why

TWO_ON_ONE = ("A,10:00,10:10,1", "B,10:15,10:25,1")


def test_a_timetable_without_delays_is_never_touched():
    live = Live(timetable(*TWO_ON_ONE, costs={"platform_change_min": 0}), "05:00")
    live.until("11:30")
    changes = [change for plan in live.plans for change in plan.changes]
    assert {change.field for change in changes} == {"state"}
    states = [change.after for change in changes if change.train == "A"]
    assert states == ["planned", "locked", "at_platform", "departed"]
    assert [plan.revision for plan in live.plans] == list(range(1, len(live.plans) + 1))


def test_an_event_that_changes_nothing_publishes_nothing():
    live = Live(timetable(*TWO_ON_ONE), "09:00")
    assert live.tell("delay", train="A", arrival_delay_s=-60)
    assert live.tell("reinstate", train="B")
    assert len(live.plans) == 1


def test_changes_list_what_differs_from_the_revision_before():
    live = Live(timetable("A,10:00,10:10,1"), "09:00")
    live.tell("delay", train="A", departure_delay_s=60)
    live.tell("pin", train="A", platform="2")
    assert [[(c.field, c.before, c.after) for c in plan.changes] for plan in live.plans] == [
        [],
        [("departure", "2026-03-02T10:10:00+01:00", "2026-03-02T10:11:00+01:00")],
        [("platform", "1", "2")],
    ]


def test_an_event_for_a_call_beyond_the_horizon_waits_for_it():
    live = Live(timetable("A,18:00,18:02,1"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=600)
    assert live.plan.calls == ()
    live.until("14:01")
    assert shown(live["A"]) == "1 18:10-18:12"


def test_facts_stand_even_where_they_break_a_rule_and_open_movements_keep_clear():
    live = Live(timetable("A,10:00,10:10,1", "B,10:03,10:12,2", "C,10:05,10:06,1"), "09:59")
    live.tell("pin", train="C", platform="1")
    live.until("10:00:40")
    live.tell("arrived", train="A", time="10:00")
    live.tell("arrived", train="B", time="10:00:30")
    assert [shown(live[train]) for train in "ABC"] == [
        "1 10:00-10:10",
        "2 10:00:30-10:12",
        "1 10:12-10:14",
    ]


def test_a_reported_departure_implies_the_arrival():
    live = Live(timetable("A,10:00,10:02,1"), "09:58")
    live.tell("departed", train="A", time="09:58", platform="2")
    assert (shown(live["A"]), live["A"].state) == ("2 09:58-09:58", "departed")
    assert why(live["A"]) == [("platform", "reported", None)]


def test_reports_that_contradict_each_other_both_stand_and_keep_the_platform_clear():
    live = Live(timetable("A,10:00,10:02,1", "B,10:05,10:06,1", platforms=[{"id": "1"}]), "10:04")
    live.tell("departed", train="A", time="10:01")
    live.tell("arrived", train="A", time="10:04")
    assert (shown(live["A"]), shown(live["B"])) == ("1 10:04-10:01", "1 10:06-10:07")


def test_a_fact_outranks_a_cancellation():
    live = Live(timetable("A,10:00,10:02,1"), "10:00")
    live.tell("arrived", train="A", time="10:00")
    live.tell("cancel", train="A")
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-", "at_platform")


def test_an_overdue_movement_slides_with_the_clock_until_it_is_presumed():
    live = Live(timetable("A,10:00,10:02,1", live={"presume_after_s": 300}), "09:59")
    live.until("10:03:01")
    assert (shown(live["A"]), live["A"].state) == ("1 10:03:01-10:05:01", "locked")
    live.until("10:05:10")
    assert (shown(live["A"]), live["A"].state) == ("1 10:04:31-10:06:31", "at_platform")


def test_a_late_estimate_does_not_put_a_train_where_another_was():
    live = Live(timetable("A,10:00,10:05,1", "B,10:08,10:20,1"), "09:50")
    live.until("10:12")
    live.tell("delay", train="A", arrival_delay_s=600)
    assert (shown(live["A"]), live.plan.conflicts) == ("2 10:13-10:18", ())


@pytest.mark.parametrize(
    ("type", "fields"),
    [("reinstate", {}), ("call", {"arrival": "10:04", "departure": "10:20", "platform": "1"})],
)
def test_a_train_that_no_plan_held_is_not_presumed_where_another_stands(type, fields):
    live = Live(timetable("A,10:00,10:20,1", "B,10:02,10:30,1"), "09:00")
    live.tell("cancel", train="A")
    live.tell("pin", train="B", platform="1")
    live.until("10:05")
    train = "X" if fields else "A"
    live.tell(type, train=train, **fields)
    assert (shown(live[train])[:7], live.plan.conflicts) == ("2 10:06", ())


def _overlapping(problem, **_):
    solution = planning.repair(problem)
    timing = solution.timing._replace(start=problem.earliest[:, 0], end=problem.earliest[:, 1])
    return Solution(timing, 0, 0, 1)


def _crashing(problem, **_):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    ("solver", "error"), [(_overlapping, planning.PlanningError), (_crashing, ZeroDivisionError)]
)
def test_a_failed_search_gives_way_to_the_last_plan_repaired(monkeypatch, solver, error):
    live = Live(timetable(*TWO_ON_ONE), "09:00")
    monkeypatch.setattr(planning, "solve", solver)
    live.planner.receive(event("delay", train="A", departure_delay_s=600), live.now)
    (round,) = live.planner.advance(live.now)
    assert (type(round.error), round.plan.solver.method) == (error, "repair")
    assert shown(live["B"]) == "1 10:22-10:32"


def test_a_plan_for_which_there_was_no_time_says_that_it_is_only_repaired():
    live = Live(timetable(*TWO_ON_ONE), "09:00", search=Search(time_limit=0))
    live.tell("delay", train="A", departure_delay_s=600)
    assert (shown(live["B"]), live.plan.solver.method) == ("1 10:22-10:32", "repair")


def test_the_search_s_plan_is_kept_when_no_time_is_left_to_relieve_long_waits(monkeypatch):
    searches = []

    def time_for_one_search(problem, warm_start, **options):
        searches.append(problem)
        first = len(searches) == 1
        found = solve(problem, warm_start=warm_start, time_limit=60 * first)
        return replace(found, timed_out=True)

    rows = [f"T{n},10:{4 * n:02},10:{4 * n + 3:02},1" for n in range(9)]
    live = Live(timetable(*rows, platforms=[{"id": id} for id in "123"]), "09:00")
    monkeypatch.setattr(planning, "solve", time_for_one_search)
    for n in range(9):
        live.planner.receive(event("hold", train=f"T{n}"), live.now)
    live.until("09:00")
    assert {call.platform for call in live.plan.calls} == set("123")


def test_closures_that_overlap_leave_one_conflict_and_all_other_trains_planned():
    rows = "A,10:00,10:10,1,1", "B,12:00,12:05,2,2"
    live = Live(timetable(*rows, header="train,arrival,departure,platform,platforms"), "09:00")
    live.tell("closure", closure="works", platform="2", start="11:50", end="12:10")
    live.tell("closure", closure="points", platform="2")
    live.tell("delay", train="A", arrival_delay_s=600)
    assert shown(live["A"]) == "1 10:10-10:20"
    assert [(each.kind, each.trains) for each in live.plan.conflicts] == [("closure", ("B",))]


def test_the_events_clock_plans_between_events_as_the_wall_clock_does():
    told = [("09:00", "A", 300), ("10:07", "B", 120), ("11:00", "B", 3600)]
    trains = timetable(*TWO_ON_ONE)
    recorded, live = LivePlanner(trains, "events"), Live(trains, "09:00")
    for at, train, delay in told:
        recorded.receive(
            event("delay", train=train, at=at, arrival_delay_s=delay), seconds("23:00")
        )
        live.until(at)
        live.tell("delay", train=train, arrival_delay_s=delay)
    plans = [round.plan for round in recorded.advance(0) if round.plan]
    assert len(plans) > len(told)
    assert [(p.made_at, p.calls) for p in plans] == [(p.made_at, p.calls) for p in live.plans[1:]]


def test_old_calls_and_closures_are_forgotten():
    live = Live(timetable(*TWO_ON_ONE), "09:00")
    remembered = []
    for day in range(2, 6):
        live.until(f"2026-03-0{day}T09:00")
        live.tell("delay", train="A", arrival_delay_s=60)
        live.tell("call", train=f"X{day}", arrival="11:00", platform="2")
        live.tell("closure", closure=day, platform="2", end=f"2026-03-0{day}T09:30")
        live.until(f"2026-03-0{day}T10:30")
        state = live.planner.snapshot()
        remembered.append((len(state.news), len(state.closures), len(state.occupations)))
    assert remembered == [(2, 1, 3)] * 4

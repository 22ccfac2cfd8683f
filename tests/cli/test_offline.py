"""`solve`, `replay` and `check`."""

import json
import shutil
import sys

import pytest

from platformd.cli import terminal
from platformd.cli.tables import show_plan
from platformd.demo import STATION_FILE
from platformd_schemas import Plan
from tests.cli.command import platformd, write_events
from tests.service.running import delay, write_station
from tests.station.halt import shown


@pytest.fixture
def station(tmp_path):
    return write_station(tmp_path)


def solved(*arguments):
    ran = platformd("solve", *arguments, "--json")
    assert (ran.code, ran.err) == (0, "")
    return Plan.model_validate_json(ran.out)


@pytest.mark.parametrize("method", ["ga", "paper", "exact"])
def test_each_method_moves_a_train_rather_than_hold_it(station, tmp_path, method):
    plan = solved(station, write_events(tmp_path, delay(seconds=600)), "--method", method)
    assert (plan.cost.total_min, plan.cost.platform_changes) == (21, 1)
    assert (plan.solver.method, str(plan.calls[0].date)) == (method, "2026-03-02")


def test_the_table_says_why_and_whether_the_plan_is_proved(station, tmp_path):
    pin = {"type": "pin", "station": "halt", "train": "A", "platform": "1"}
    out = platformd("solve", station, write_events(tmp_path, delay(seconds=600), pin)).out
    assert "1 → 2" in out
    assert "Platform 1 is held by A until 10:20" in out
    assert "Proved optimal" in out


@pytest.mark.parametrize(
    ("bound", "said"), [(0, "Not proved optimal."), (5, "No plan costs under 5 min.")]
)
def test_the_table_gives_a_bound_only_if_it_says_something(station, tmp_path, bound, said):
    plan = solved(station, write_events(tmp_path, delay(seconds=600)))
    cost = plan.cost.model_copy(update={"optimal": False, "lower_bound_min": bound})
    with terminal.out.capture() as table:
        show_plan(plan.model_copy(update={"cost": cost}))
    assert said in table.get()


def test_a_name_stays_text_in_a_table(tmp_path):
    station = write_station(tmp_path, "[red]A[/] :cat:,10:00,10:10,1")
    assert "[red]A[/] :cat:" in platformd("solve", station).out


def test_a_warm_start_keeps_its_plan_among_equal_ones(station, tmp_path):
    events = write_events(tmp_path, delay(seconds=600))
    first = solved(station, events)
    swapped = [c.model_copy(update={"platform": "12"[c.platform == "1"]}) for c in first.calls]
    earlier = tmp_path / "plan.json"
    earlier.write_text(first.model_copy(update={"calls": tuple(swapped)}).model_dump_json())
    again = solved(station, events, "--warm-start", earlier)
    assert [call.platform for call in again.calls] == [call.platform for call in swapped]
    assert (again.solver.warm_start, again.changes, again.cost) == (True, (), first.cost)


def test_date_picks_one_day_of_another_timetable(station, tmp_path):
    days = tmp_path / "days.csv"
    days.write_text(
        "train,date,arrival,departure,platform\nA,2026-03-02,10:00,,1\nB,2026-03-03,10:00,,1"
    )
    assert [call.train for call in solved(station, "--timetable", days).calls] == ["A", "B"]
    assert [
        c.train for c in solved(station, "--timetable", days, "--date", "2026-03-03").calls
    ] == ["B"]
    ran = platformd("solve", station, "--timetable", days, "--date", "2026-03-04")
    assert (ran.code, "no train calls on 2026-03-04" in ran.err) == (2, True)


def test_a_daily_timetable_is_planned_for_the_service_day_that_its_events_mean(tmp_path):
    station = write_station(tmp_path, "A,24:37,24:39,1")
    (call,) = solved(station, write_events(tmp_path, delay(at="00:20"))).calls
    assert (str(call.date), shown(call)) == ("2026-03-01", "1 00:38-00:40")
    ran = platformd("solve", station, tmp_path / "events.jsonl", "--date", "2026-03-02")
    assert "left out 1 event about other days than 2026-03-02" in ran.err
    assert "Cost 0 min" in ran.out


def test_solve_keeps_reported_times_and_plans_what_came_before_them(tmp_path):
    station = write_station(tmp_path, "E,08:00,08:05,1", "A,10:00,10:10,1", "B,10:15,10:25,1")
    fact = {"type": "arrived", "station": "halt", "train": "A", "time": "2026-03-02T09:57"}
    plan = solved(station, write_events(tmp_path, fact))
    assert [shown(call) for call in plan.calls] == [
        "1 08:00-08:05",
        "1 09:57-10:10",
        "1 10:15-10:25",
    ]


def test_the_exact_method_without_its_extra_says_what_to_install(station, monkeypatch):
    for name in list(sys.modules):
        if name.startswith("platformd_solver.exact"):
            monkeypatch.delitem(sys.modules, name)
        elif name.startswith("ortools"):
            monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setitem(sys.modules, "ortools", None)
    ran = platformd("solve", station, "--method", "exact")
    assert (ran.code, "platformd[exact]" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("command", "event", "message"),
    [
        ("solve", delay("Z"), "events.jsonl:2: train 'Z' is not in the timetable"),
        ("solve", {"type": "delay"}, "events.jsonl:2: station is missing"),
        ("replay", {"type": "delay"}, "events.jsonl:2: station is missing"),
    ],
)
def test_a_bad_file_ends_with_one_message(station, tmp_path, command, event, message):
    ran = platformd(command, station, write_events(tmp_path, delay(), event))
    assert ran == (2, "", f"error: {tmp_path}/{message}\n")


def test_solve_goes_on_past_a_feeds_word_about_a_train_that_has_gone(station, tmp_path):
    time = "2026-03-02T10:12"
    gone = {"type": "departed", "station": "halt", "train": "A", "at": time, "time": time}
    ran = platformd("solve", station, write_events(tmp_path, gone, delay(at="10:13")), "--json")
    assert shown(Plan.model_validate_json(ran.out).calls[0]) == "1 10:00-10:12"
    assert "events.jsonl:2: rejected: train 'A' was gone at 10:12" in ran.err


def test_replay_prints_each_revision_and_goes_on_past_a_rejected_event(station, tmp_path):
    events = delay(), delay("Z"), delay(station="other"), delay("B", 300, at="10:05")
    ran = platformd("replay", station, write_events(tmp_path, *events), "--json")
    plans = [Plan.model_validate_json(line) for line in ran.out.splitlines()]
    assert [f"{plan.made_at:%T}" for plan in plans] == [
        "09:00:00",
        "09:46:01",
        "09:56:01",
        "10:00:01",
        "10:01:01",
        "10:05:00",
    ]
    assert shown(plans[-1].calls[-1]) == "1 10:20-10:30"
    assert "events.jsonl:2: rejected: train 'Z'" in ran.err
    assert "left out 1 event for other stations" in ran.err
    assert ran.code == 0


def test_check_lists_conflicts_and_the_largest_values_kept(tmp_path):
    station = write_station(
        tmp_path, "A,10:00,10:10,1", "B,10:11,10:25,1", "C,10:31,,1", "D,,10:45,1"
    )
    ran = platformd("check", station)
    rows = {line.split()[0]: line.split()[2] for line in ran.out.splitlines() if "_s " in line}
    assert rows == {
        "clearance_s": "60",
        "arrival_headway_s": "660",
        "departure_headway_s": "900",
        "stand_s": "360",
    }
    assert ran.out.count("R3: A and B use platform 1 only 1 min apart, at 10:11") == 1


def test_the_example_station_keeps_its_own_rules():
    assert "keeps every rule" in platformd("check", STATION_FILE.parent).out


def test_check_warns_of_a_crossing_on_a_line_that_does_not_exist(tmp_path):
    routes = '[{ line = "wst", platforms = ["5"] }, { line = "branch", platforms = ["4"] }]'
    text = f'{STATION_FILE.read_text()}[[crossings]]\nid = "x"\nheadway_s = 90\nroutes = {routes}\n'
    (tmp_path / "station.toml").write_text(text)
    shutil.copy(STATION_FILE.with_name("timetable.csv"), tmp_path)
    assert "names line 'wst', which nothing else does; did you mean 'west'?" in (
        platformd("check", tmp_path).err
    )


def test_effort_proves_the_example_and_is_for_the_default_method_only():
    plan = json.loads(platformd("solve", STATION_FILE, "--effort", "--json").out)
    assert plan["cost"]["optimal"]
    assert (
        "--effort is for" in platformd("solve", STATION_FILE, "--effort", "--method", "paper").err
    )

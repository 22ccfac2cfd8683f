"""The Python API: `platformd.load_station`, `platformd.solve` and `platformd.Planner`."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import platformd
from platformd_schemas import DelayEvent, Plan
from tests.cli import command
from tests.service.running import delay, write_station
from tests.station.halt import find

LATE = {"type": "delay", "train": "A", "arrival_delay_s": 600}


@pytest.fixture
def station(tmp_path):
    return write_station(tmp_path)


def moved(plan):
    return [call.train for call in plan.calls if call.platform != call.scheduled_platform]


def test_the_example_in_the_docs_runs(capsys):
    page = (Path(__file__).parents[1] / "docs/python.md").read_text()
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert "moves to" in capsys.readouterr().out
    assert moved(names["trial"]) == moved(names["planner"].plan) != []


def test_importing_loads_no_library():
    code = "import sys, platformd; print(*{'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""


def test_each_name_is_there_and_no_other():
    assert all(getattr(platformd, name) for name in platformd.__all__)
    assert not hasattr(platformd, "read_station")


def test_solve_gives_the_commands_plan_from_any_form_of_events(station, tmp_path):
    file = command.write_events(tmp_path, delay(seconds=600))
    printed = Plan.model_validate_json(command.platformd("solve", station, file, "--json").out)
    model = DelayEvent(station="halt", train="A", arrival_delay_s=600)
    for events in (file, str(file), LATE, [LATE], model, iter([model])):
        plan = platformd.solve(str(station.parent), events, date="2026-03-02")
        assert (plan.calls, plan.cost.total_min) == (printed.calls, 21)


def test_the_planner_gives_the_revisions_of_replay(station, tmp_path):
    file = command.write_events(tmp_path, delay(seconds=600), delay("B", 300, at="10:12"))
    printed = command.platformd("replay", station, file, "--json").out.splitlines()
    plans = platformd.Planner(station).receive(file)
    assert len(plans) > 2
    assert [plan.calls for plan in plans] == [Plan(**json.loads(line)).calls for line in printed]


def test_what_if_changes_nothing_and_a_saved_planner_goes_on(station):
    planner = platformd.Planner(station)
    planner.advance("2026-03-02T09:00")
    saved = planner.save()
    assert len(moved(planner.what_if(LATE))) == 1
    assert planner.save() == saved
    restored = platformd.Planner(station, state=saved)
    (plan,) = restored.receive(LATE)
    assert (plan.revision, len(moved(plan))) == (2, 1)
    assert find(restored.advance("2026-03-02T10:21")[-1], "A").state == "departed"


def test_an_unusable_event_is_named_and_those_before_it_stand(station):
    planner = platformd.Planner(station)
    with pytest.raises(platformd.EventError, match="clock is not set"):
        planner.receive(LATE)
    with pytest.raises(platformd.EventError, match="event 2: train 'Z'"):
        planner.receive([delay(seconds=600), delay("Z")])
    assert len(moved(planner.receive([])[-1])) == 1


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"events": "missing.jsonl"}, platformd.InputError, "missing.jsonl: no such file"),
        ({"events": [LATE, "delay"]}, platformd.EventError, "event 2: an event is a JSON object"),
        ({"events": LATE | {"station": "other"}}, platformd.EventError, "'other'"),
        ({"method": "best"}, ValueError, "one of ga, paper, exact"),
        ({"method": "paper", "effort": True}, ValueError, "effort is for"),
        ({"seed": -1}, ValueError, "seed"),
        ({"time_limit": float("nan")}, ValueError, "time_limit"),
    ],
)
def test_bad_arguments_name_their_cause(station, arguments, error, cause):
    with pytest.raises(error, match=cause):
        platformd.solve(station, **arguments)


def test_events_that_are_left_out_give_a_warning_at_the_callers_line(station, tmp_path):
    file = command.write_events(tmp_path, delay(), delay(station="other"))
    with pytest.warns(RuntimeWarning, match="left out 1 event") as caught:
        platformd.solve(station, file, date="2026-03-05")
    assert [warning.filename for warning in caught] == [__file__] * 2

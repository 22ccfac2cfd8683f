"""The checker finds each broken rule, and only that."""

import pytest

from platformd.station.events.knowledge import Knowledge
from platformd.station.progress.stay import Situation, Stay
from platformd.station.timetable import date_of
from platformd.station.verify.checker import find_breaches
from platformd.station.verify.traffic import Traffic
from tests.station.halt import DAY, event, seconds, timetable

TRAINS = timetable(
    "A,10:00,10:02,1,west,east,",
    "B,10:04,10:06,1,west,east,1 2",
    "C,10:20,10:22,3,north,north,",
    header="train,arrival,departure,platform,entry,exit,platforms",
    platforms=[{"id": "1"}, {"id": "2"}, {"id": "3"}],
    crossings=[
        {
            "id": "points",
            "headway_s": 60,
            "routes": [{"line": "west", "platforms": ["2"]}, {"line": "north", "platforms": ["3"]}],
        }
    ],
)


def breaches(*events, now="09:00", **moved):
    """The timetable with some trains at (platform, arrival, departure, further fields)."""
    known = Knowledge(TRAINS)
    for each in events:
        known.record(known.read(each, seconds("09:00")))
    stays = []
    for call in known.calls_on([date_of(DAY)]):
        if call.train in moved:
            platform, arrival, departure, *more = moved[call.train]
            times = int(seconds(arrival)), int(seconds(departure))
            stays.append(Stay(call, platform, *times, **(more[0] if more else {})))
        else:
            stays.append(Stay(call, call.run.row.platform, call.run.arrival, call.run.departure))
    situation = Situation(TRAINS.station, stays, known.closures(), int(seconds(now)), live=True)
    return [(b.rule, b.avoidable) for b in find_breaches(situation, Traffic(situation))]


def test_a_plan_that_keeps_every_gap_to_the_second_passes():
    closure = event("closure", closure="c", platform="1", start="10:06", end="11:00")
    assert breaches(closure) == []


@pytest.mark.parametrize(
    ("rule", "moved"),
    [
        ("R1", {"B": ("3", "10:04", "10:06")}),
        ("R2", {"A": ("1", "09:59:59", "10:02")}),
        ("R2", {"B": ("1", "10:04:01", "10:06")}),
        ("R3", {"A": ("1", "10:00", "10:02:01")}),
        ("R4", {"A": ("1", "10:10", "10:12")}),
        ("R5", {"A": ("2", "10:02:01", "10:10")}),
        ("R5", {"A": ("2", "10:00", "10:04:01")}),
        ("R6", {"B": ("2", "10:19:01", "10:30")}),
        ("lock", {"B": ("2", "10:04", "10:06", {"locked": True, "published": "1"})}),
    ],
)
def test_one_second_or_one_platform_wrong_is_found(rule, moved):
    assert breaches(**moved) == [(rule, True)]


def test_an_ignored_estimate_closure_pin_or_clock_is_found():
    assert breaches(event("delay", train="C", departure_delay_s=1)) == [("R2", True)]
    assert breaches(event("closure", closure="c", platform="3", end="10:20:01")) == [("R7", True)]
    assert breaches(event("pin", train="C", platform="1")) == [("R8", True)]
    assert breaches(now="10:00:01") == [("R2", True)]


def test_what_the_past_has_broken_is_not_the_plans_fault():
    past = {"arrived": True}
    moved = {"A": ("1", "10:00", "10:10", past), "B": ("1", "10:01", "10:12", past)}
    assert breaches(now="10:05", **moved) == [("R3", False), ("R5", False)]

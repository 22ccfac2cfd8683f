"""The checker finds each broken rule, and only that."""

import pytest

from platformd.station.events.knowledge import Knowledge
from platformd.station.progress.stay import Situation, Stay
from platformd.station.timetable import date_of
from platformd.station.verify.checker import Checker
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
    routes=[
        {"line": "east", "platform": "2", "sections": {"x": 30}},
        {"line": "north", "platform": "3", "sections": {"x": 40}},
    ],
)


def breaches(*events, now="09:00", **moved):
    """The timetable with some trains at (platform, arrival, departure, further fields).

    The checker has passed the plain timetable first, so it also has to notice what has changed.
    """
    known, checker = Knowledge(TRAINS), Checker(TRAINS.station)
    plain = Situation(TRAINS.station, [], [], int(seconds("09:00")), live=True)
    before = {call.id: Stay(call, plain.unplanned(call)) for call in known.calls_on([date_of(DAY)])}
    assert checker.check(plain._replace(stays=list(before.values()))) == []
    for each in events:
        known.record(known.read(each, seconds("09:00")))
    stays = []
    for call in known.calls_on([date_of(DAY)]):
        stay = before[call.id]
        stay = stay if stay.call is call else Stay(call, stay.occupation)
        if call.train in moved:
            platform, start, end, *more = moved[call.train]
            times = {"start": int(seconds(start)), "end": int(seconds(end))}
            stay = stay.but(platform=platform, **times, **(more[0] if more else {}))
        stays.append(stay)
    situation = Situation(TRAINS.station, stays, known.closures(), int(seconds(now)), live=True)
    found = [(b.rule, b.avoidable) for b in checker.check(situation)]
    afresh = [(b.rule, b.avoidable) for b in Checker(TRAINS.station).check(situation)]
    assert sorted(found) == sorted(afresh)
    return sorted(found)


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
        ("R9", {"B": ("2", "10:04", "10:20:39")}),
    ],
)
def test_one_second_or_one_platform_wrong_is_found(rule, moved):
    assert breaches(**moved) == [(rule, True)]


def test_an_ignored_estimate_closure_pin_or_clock_is_found():
    assert breaches(event("delay", train="C", departure_delay_s=1)) == [("R2", True)]
    assert breaches(event("closure", closure="c", platform="3", end="10:20:01")) == [("R7", True)]
    assert breaches(event("pin", train="C", platform="1")) == [("R8", True)]
    assert breaches(now="10:00:01") == [("R2", True)]


def test_an_ignored_hold_is_found():
    assert breaches(event("hold", train="C", until="10:22:01")) == [("R2", True)]


@pytest.mark.parametrize("reported", [True, False])
def test_only_a_report_excuses_two_trains_at_one_platform(reported):
    events = [event("arrived", train="B", time="10:01")] * reported
    past = {"stage": "standing"}
    moved = {"A": ("1", "10:00", "10:10", past), "B": ("1", "10:01", "10:12", past)}
    assert breaches(*events, now="10:05", **moved) == [("R3", not reported), ("R5", False)]


def test_only_a_train_that_waits_too_long_may_be_passed_and_it_is_reported():
    assert breaches(A=("1", "10:30", "10:32")) == [("R4", True)]
    assert breaches(A=("1", "10:30:01", "10:32:01")) == [("wait", False)]

"""Seeded random days at a junction that uses every rule."""

import random
from functools import cache

from platformd.station import LivePlanner
from platformd.station.times import local
from platformd_schemas import EventError
from tests.station.halt import BERLIN, event, seconds, timetable

START = seconds("09:40")


def stamp(time):
    return local(time, BERLIN).isoformat()


def junction(chance, **live):
    lines = ["west", "east", "north"]
    rows = []
    for number in range(14):
        minute = chance.randrange(50)
        times = [f"10:{minute:02}", f"10:{minute + chance.randrange(8):02}"]
        if chance.random() < 0.25:
            times[chance.randrange(2)] = ""
        dwell, weight = chance.choice(["", 0, 60]), chance.choice([1, 1, 2.5])
        route = ",".join(chance.choices(lines, k=2))
        rows.append(f"T{number},{','.join(times)},{chance.choice('1234')},{route},{dwell},{weight}")
    routes = [{"line": "west", "platforms": ["2", "3"]}, {"line": "north", "platforms": ["1", "2"]}]
    gaps = ("clearance_s", "arrival_headway_s", "departure_headway_s", "stand_s")
    platforms = [{"id": "1"}, {"id": "2"}, {"id": "3"}, {"id": "4", "lines": ["west", "east"]}]
    if chance.random() < 0.7:
        platforms = [each | {"island": at} for each, at in zip(platforms, "aabb", strict=True)]
    return timetable(
        *rows,
        header="train,arrival,departure,platform,entry,exit,min_dwell_s,weight",
        rules={name: chance.choice([0, 60, 120, 180]) for name in gaps},
        costs={
            "time_change_min": chance.choice([0, 1]),
            "platform_change_min": chance.choice([0, 2]),
        },
        live={
            "presume_after_s": chance.choice([0, 0, 120]),
            "max_wait_s": chance.choice([600, 1800]),
            **live,
        },
        platforms=platforms,
        crossings=[{"id": "points", "headway_s": chance.choice([0, 150]), "routes": routes}],
        **(throat(chance, lines) if chance.random() < 0.5 else {}),
    )


def throat(chance, lines):
    return {
        "lines": [{"id": line, "approach_s": chance.choice([0, 45, 90])} for line in lines],
        "routes": [
            {
                "line": line,
                "platform": platform,
                "sections": {name: chance.choice([20, 100]) for name in chance.sample("abcde", 2)},
            }
            for line in lines
            for platform in "1234"
        ],
    }


def troubles(chance, count, without=()):
    """Events of every type, with rising stamps."""
    at = START
    for _ in range(count):
        at += chance.choice([1, 30, 240])
        train, platform = f"T{chance.randrange(14)}", chance.choice("1234")
        part = chance.choice([None, "arrival", "departure"])
        end = chance.choice([{}, {"end": stamp(at + chance.choice([1500, 9000]))}])
        delay, closure = chance.randrange(-120, 1500), platform + chance.choice("ab")
        type, fields = chance.choice(
            [
                *[("delay", {"train": train, "arrival_delay_s": delay})] * 4,
                ("delay", {"train": train, "departure_delay_s": delay}),
                ("arrived", {"train": train, "time": stamp(at - 20), "platform": platform}),
                ("arrived", {"train": train, "time": stamp(at)}),
                ("departed", {"train": train, "time": stamp(at - 5)}),
                ("cancel", {"train": train, "part": part}),
                ("reinstate", {"train": train, "part": part}),
                ("retract", {"train": train, "part": part}),
                ("refuse", {"train": train, "platform": platform}),
                ("pin", {"train": train, "platform": platform}),
                ("unpin", {"train": train}),
                ("hold", {"train": train, "until": stamp(at + abs(delay))}),
                ("hold", {"train": train}),
                ("release", {"train": train}),
                (
                    "closure",
                    {
                        "closure": closure,
                        "platform": platform,
                        "start": stamp(at + delay // 2),
                        **end,
                    },
                ),
                ("reopen", {"closure": closure}),
                ("call", {"train": "X", "platform": platform, "arrival": stamp(at + 600)}),
            ]
        )
        if type not in without:
            source = chance.choice([None, None, "feed"])
            yield event(type, at=stamp(at), source=source, **fields)


def take(planner, event, received=START):
    """Whether the event was accepted. Those that make no sense for their train are not."""
    try:
        planner.receive(event, received)
    except EventError as error:
        causes = "only", "was gone", "not in the timetable", "no longer", "unpin it", "lapsed"
        if not any(cause in str(error) for cause in causes):
            raise
        return False
    return True


@cache
def day(seed, without=(), confirm=False):
    return list(revisions(seed, without, confirm))


def revisions(seed, without, confirm):
    """Each plan of a day, with the one before it and the events that were taken in between.

    The daemon restarts now and then, and a dispatcher answers some of the proposals.
    """
    chance, fate = random.Random(seed), random.Random(seed)
    trains = junction(chance, confirm=confirm)
    planner, last, events = LivePlanner(trains, "events"), None, []

    def published():
        nonlocal last, events
        for round in planner.advance(0):
            assert round.error is None  # the checker passed the search's own plan
            if round.plan:
                assert round.message == round.plan.model_dump_json().encode()
                yield trains.station, last, round.plan, events
                last, events = round.plan, []

    def send(each):
        planner.run_until(each.at.timestamp())
        yield from published()
        if take(planner, each):
            events.append(each)
        yield from published()

    for each in troubles(chance, 50, without):
        if fate.random() < 0.15 and last:
            planner = LivePlanner(trains, "events", planner.stored())
            assert [round.plan for round in planner.advance(0)] == [None]
        for call in last.calls if last else ():
            if call.advice == "proposed" and fate.random() < 0.5:
                at = stamp(fate.randint(int(planner.now), int(each.at.timestamp())))
                about = {"train": call.train, "platform": call.platform, "at": at}
                yield from send(event(fate.choice(["accept", "accept", "refuse"]), **about))
        yield from send(each)
    planner.run_until(planner.now + 3_600)
    yield from published()


def named(call, events):
    return [each for each in events if getattr(each, "train", None) in (call.train, *call.coupled)]


def pairs(last, plan):
    before = {call.id: call for call in last.calls} if last else {}
    return [(before[call.id], call) for call in plan.calls if call.id in before]

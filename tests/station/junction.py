"""Seeded random days at a junction that uses every rule."""

from platformd.station.times import local
from platformd_schemas import EventError
from tests.station.halt import BERLIN, event, seconds, timetable

START = seconds("09:40")


def stamp(time):
    return local(time, BERLIN).isoformat()


def junction(chance):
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
        },
        platforms=[{"id": "1"}, {"id": "2"}, {"id": "3"}, {"id": "4", "lines": ["west", "east"]}],
        crossings=[{"id": "points", "headway_s": chance.choice([0, 150]), "routes": routes}],
        **(throat(chance, lines) if chance.random() < 0.3 else {}),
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
        delay = chance.randrange(-120, 1500)
        type, fields = chance.choice(
            [
                *[("delay", {"train": train, "arrival_delay_s": delay})] * 4,
                ("delay", {"train": train, "departure_delay_s": delay}),
                ("arrived", {"train": train, "time": stamp(at - 20), "platform": platform}),
                ("arrived", {"train": train, "time": stamp(at)}),
                ("departed", {"train": train, "time": stamp(at - 5)}),
                ("cancel", {"train": train, "part": part}),
                ("reinstate", {"train": train, "part": part}),
                ("pin", {"train": train, "platform": platform}),
                ("unpin", {"train": train}),
                ("hold", {"train": train, "until": stamp(at + abs(delay))}),
                ("hold", {"train": train}),
                ("release", {"train": train}),
                (
                    "closure",
                    {
                        "closure": platform,
                        "platform": platform,
                        "start": stamp(at + delay // 2),
                        **end,
                    },
                ),
                ("reopen", {"closure": platform}),
                ("call", {"train": "X", "platform": platform, "arrival": stamp(at + 600)}),
            ]
        )
        if type not in without:
            yield event(type, at=stamp(at), **fields)


def take(planner, event, received=START):
    """Whether the event was accepted. Those that make no sense for their train are not."""
    try:
        planner.receive(event, received)
    except EventError as error:
        if not any(cause in str(error) for cause in ("only", "was gone", "not in the timetable")):
            raise
        return False
    return True

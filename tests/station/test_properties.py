"""Seeded random days at a junction that uses every rule."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platformd.station import LivePlanner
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
        live={"presume_after_s": chance.choice([0, 0, 120])},
        platforms=[{"id": "1"}, {"id": "2"}, {"id": "3"}, {"id": "4", "lines": ["west", "east"]}],
        crossings=[{"id": "points", "headway_s": chance.choice([0, 150]), "routes": routes}],
    )


def troubles(chance, count):
    """Events of every type, with rising stamps."""
    at = START
    for _ in range(count):
        at += chance.choice([1, 30, 240])
        train, platform = f"T{chance.randrange(14)}", chance.choice("1234")
        part = chance.choice([None, "arrival", "departure"])
        end = chance.choice([{}, {"end": stamp(at + 1500)}])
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
        yield event(type, at=stamp(at), **fields)


def take(planner, event, received):
    try:
        planner.receive(event, received)
    except EventError as error:
        if "only" not in str(error):  # a report of a movement that the train does not make
            raise
        return False
    return True


@settings(max_examples=40)
@given(st.integers(0, 2**32), st.randoms(use_true_random=True))
def test_repeating_and_reordering_deliveries_leaves_the_same_state(seed, post):
    chance = random.Random(seed)
    trains, events = junction(chance), list(troubles(chance, 40))
    shuffled = events + post.choices(events, k=20)
    post.shuffle(shuffled)
    now, states = START + 10_000, []
    for deliveries in (events, shuffled):
        planner = LivePlanner(trains, "wall")
        for each in deliveries:
            take(planner, each, now)
        planner.advance(START)
        state = planner.snapshot()
        states.append((state.news, state.closures, state.plan.calls))
    assert states[0] == states[1]


@pytest.mark.parametrize("seed", range(25))
def test_every_revision_of_a_troubled_day_keeps_its_promises(seed):
    chance = random.Random(seed)
    trains = junction(chance)
    planner, facts, revision = LivePlanner(trains, "events"), {}, 0
    for each in troubles(chance, 50):
        if chance.random() < 0.1 and revision:
            planner = LivePlanner(trains, "events", planner.snapshot().encode())
        if take(planner, each, START) and each.type in ("arrived", "departed"):
            facts[each.train, "arrival" if each.type == "arrived" else "departure"] = each
        for plan, _, error in planner.advance(0):
            assert error is None  # the checker passed the search's own plan
            if plan:
                revision += 1
                assert plan.revision == revision
                assert plan.cost.lower_bound_min <= plan.cost.total_min
                for call in plan.calls:
                    _has_true_reasons(call, plan)
        for call in planner.plan.calls if planner.plan else ():
            for part in ("arrival", "departure"):
                if not call.coupled and (fact := facts.get((call.train, part))):
                    assert getattr(call, part) == fact.time


def _has_true_reasons(call, plan):
    open_parts = {"departed": (), "at_platform": ("departure",)}.get(
        call.state, ("arrival", "departure")
    )
    for part in ("arrival", "departure"):
        time, kinds = getattr(call, part), {r.kind for r in call.reasons if r.about == part}
        assert bool(kinds) == bool(time and time > getattr(call, f"scheduled_{part}"))
        if "overdue" in kinds and part in open_parts:
            assert time == plan.made_at  # else it waits for something that was not found
    moved = call.platform != call.scheduled_platform
    assert moved == any(reason.about == "platform" for reason in call.reasons)

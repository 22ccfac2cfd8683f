"""What a timetable keeps by itself, before any delay."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.progress.stay import Occupation, Situation, Stay
from platformd.station.timetable import Timetable
from platformd.station.verify.checker import Checker
from platformd.station.verify.traffic import Traffic

_A_PLAIN_MONDAY = date(2001, 1, 8)
"""Starts a week in which no clocks change, to stand for every week."""


@dataclass(frozen=True)
class Survey:
    """Each value is the largest that the timetable keeps with the other rules as they are.

    It is None where nothing limits it, and negative where even zero is too much.
    """

    clearance_s: int | None
    arrival_headway_s: int | None
    departure_headway_s: int | None
    stand_s: int | None
    crossings: dict[str, int | None]
    clashes: list[str]
    """Where the timetable breaks the station's rules."""


def survey(timetable: Timetable) -> Survey:
    station = timetable.station
    days = set(timetable.dates)
    if timetable.repeats and not days:
        days = {_A_PLAIN_MONDAY + timedelta(days) for days in range(8)}
    calls = Knowledge(timetable).calls_on(days)
    situation = Situation(station, [_as_scheduled(call) for call in calls], [], now=0, live=False)
    checker = Checker(station)
    breaches = sorted(checker.check(situation), key=lambda breach: breach.stays[-1].start)
    traffic = checker.traffic
    gaps: dict[tuple[str, str], list[int]] = {}
    for gate, uses in traffic.through.items():
        key = gate.kind, gate.name if gate.kind == "crossing" else ""
        apart = (b.set - a.set for a, b in pairwise(uses) if a.stay is not b.stay)
        gaps.setdefault(key, []).extend(apart)
    neighbours = [pair for stays in traffic.at_platform.values() for pair in pairwise(stays)]
    several = len(timetable.dates) > 1
    clashes = (
        f"{breach.rule}: {breach.text}" + (f" on {breach.stays[-1].call.run.date}" * several)
        for breach in breaches
    )
    return Survey(
        clearance_s=_least(b.taken - a.end for a, b in neighbours),
        arrival_headway_s=_least(gaps.get(("arrival", ""), ())),
        departure_headway_s=_least(gaps.get(("departure", ""), ())),
        stand_s=_least(_stands(traffic, station.rules.clearance_s)),
        crossings={c.id: _least(gaps.get(("crossing", c.id), ())) for c in station.crossings},
        clashes=list(dict.fromkeys(clashes)),
    )


def _as_scheduled(call: Call) -> Stay:
    run = call.run
    start = run.arrival or run.time - call.stand
    end = run.departure or run.time + call.stand
    return Stay(
        call, Occupation("expected", run.row.platform, start, end, bool(run.arrival), call.outline)
    )


def _stands(traffic: Traffic, clearance: int) -> Iterable[int]:
    """The room between two trains, shared out if one ends here and the next starts here."""
    for stays in traffic.at_platform.values():
        for ahead, behind in pairwise(sorted(stays, key=lambda stay: stay.call.run.time)):
            if standing := (ahead.departure is None) + (behind.arrival is None):
                yield (behind.call.run.time - ahead.call.run.last_time - clearance) // standing


def _least(values: Iterable[int]) -> int | None:
    return min(values, default=None)

"""Proposes rule values that a timetable keeps, so that an undelayed day stays untouched."""

from collections import defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from platformd.station import Timetable, survey
from platformd_schemas import TimetableRow
from platformd_schemas.station import Rules

# A sparse timetable keeps gaps of hours, which say nothing about the signalling.
USUAL = Rules(clearance_s=180, arrival_headway_s=180, departure_headway_s=180, stand_s=300)
NONE = Rules(clearance_s=0, arrival_headway_s=0, departure_headway_s=0, stand_s=0)
RARE = 0.1
"""A share of the days that is too small to set the rules for the others."""

_Days = dict[date | None, list[TimetableRow]]


class Proposal(NamedTuple):
    rules: Rules
    clashes: list[str]
    """Examples of what no rule values would permit."""


def propose_rules(timetable: Timetable) -> Proposal:
    """For a timetable whose station has the rules `NONE`."""
    days: _Days = defaultdict(list)
    for row in timetable.rows:
        days[timetable.service_date(row)].append(row)
    days = dict(days)
    # Days that are alike share a number, so that a year costs little more than a week.
    kinds: dict[object, int] = {}
    kind = {day: kinds.setdefault(_pattern(rows), len(kinds)) for day, rows in days.items()}

    def of(rules: Rules, chosen: set[date | None]) -> Timetable:
        rows = [row for day in days if day in chosen for row in days[day]]
        return Timetable(timetable.station.model_copy(update={"rules": rules}), rows)

    sample = set(days) if timetable.repeats else _telling_days(kind)
    kept = bare = survey(of(NONE, sample))
    if bare.clashes and not timetable.repeats:
        one_of_each = {number: day for day, number in kind.items()}
        broken = {n for n, day in one_of_each.items() if survey(of(NONE, {day})).clashes}
        if 0 < sum(number in broken for number in kind.values()) <= RARE * len(days):
            sample = {day for day in sample if kind[day] not in broken}
            kept = survey(of(NONE, sample))
    values = {rule: _capped(getattr(kept, rule), usual) for rule, usual in USUAL}
    # Clearance and stand share the same gaps, so the stand gets what the clearance leaves.
    if values["clearance_s"] and kept.stand_s is not None:
        stand = survey(of(Rules(**values), sample)).stand_s
        values["stand_s"] = _capped(stand, USUAL.stand_s)
    return Proposal(Rules(**values), bare.clashes)


def _pattern(rows: list[TimetableRow]) -> object:
    return tuple((r.platform, r.arrival, r.departure, r.entry, r.exit) for r in rows)


def _telling_days(kind: dict[date | None, int]) -> set[date | None]:
    """Each kind of day once after each kind that it follows, since nights join them."""
    pairs = {}
    for day in filter(None, kind):
        before = day - timedelta(1)
        pairs[kind.get(before), kind[day]] = before, day
    return {day for pair in pairs.values() for day in pair if day in kind}


def _capped(kept: int | None, usual: int) -> int:
    return usual if kept is None else max(0, min(kept, usual))

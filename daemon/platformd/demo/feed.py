"""Invents the troubles of an ordinary day."""

import random
from typing import Any

from platformd.station import Timetable
from platformd.station.times import local
from platformd.station.timetable import Run
from platformd_schemas import CancelEvent, ClosureEvent, DelayEvent

Trouble = DelayEvent | CancelEvent | ClosureEvent

_SOONEST_S, _LATEST_S = 360, 3_600
"""How far ahead the trains are that it picks."""


def invent(timetable: Timetable, now: float, chance: random.Random) -> Trouble | None:
    """Something about a train of the next hour, or None if there is none."""
    station = timetable.station
    days = timetable.days_around(now + _SOONEST_S, now + _LATEST_S)
    runs = (run for day in days for run in timetable.runs_on(day))
    coming = [run for run in runs if _SOONEST_S <= run.time - now <= _LATEST_S]
    if not coming:
        return None
    run, luck = chance.choice(coming), chance.random()
    if luck < 0.04:
        start = run.time - 300
        return ClosureEvent(
            station=station.id,
            closure="inspection",
            platform=run.row.platform,
            start=local(start, station.zone),
            end=local(start + 1_200, station.zone),
        )
    if luck < 0.06:
        return CancelEvent(type="cancel", **_naming(run, station.id))
    delay = 60 * min(round(chance.expovariate(1 / 7)), 40)
    field = "arrival_delay_s" if run.arrival else "departure_delay_s"
    return DelayEvent(**_naming(run, station.id) | {field: delay})


def _naming(run: Run, station: str) -> dict[str, Any]:
    scheduled = run.row.arrival if run.arrival else run.row.departure
    return {"station": station, "train": run.row.train, "date": run.date, "scheduled": scheduled}


def headline(event: Trouble) -> str:
    if isinstance(event, ClosureEvent):
        return f"platform {event.platform} closes from {event.start:%H:%M} to {event.end:%H:%M}"
    if isinstance(event, DelayEvent):
        minutes = (event.arrival_delay_s or event.departure_delay_s or 0) / 60
        return f"{event.train} is " + (f"{minutes:g} min late" if minutes else "on time")
    return f"{event.train} is cancelled"

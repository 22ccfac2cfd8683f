"""A station small enough to check by hand, and a way to run it by the minute.

It has platforms 1 and 2, one line each way, and two minutes for every gap.
"""

import csv
from datetime import datetime
from zoneinfo import ZoneInfo

from platformd.station import LivePlanner, Timetable
from platformd_schemas import Station, TimetableRow
from platformd_schemas.events import validate_event

DAY = "2026-03-02"
BERLIN = ZoneInfo("Europe/Berlin")
RULES = {"clearance_s": 120, "arrival_headway_s": 120, "departure_headway_s": 120, "stand_s": 300}


def timetable(*lines, header="train,arrival,departure,platform", **settings):
    station = Station.model_validate(
        {
            "id": "halt",
            "timezone": "Europe/Berlin",
            "rules": RULES,
            "costs": {"time_change_min": 0, "platform_change_min": 1},
            "platforms": [{"id": "1"}, {"id": "2"}],
            **settings,
        }
    )
    rows = csv.DictReader([header, *lines])
    return Timetable(station, [TimetableRow.model_validate(row) for row in rows])


def iso(time):
    """A time of `DAY` such as 10:02, or a full date and time, as an event writes it."""
    return time if "T" in time else f"{DAY}T{time}"


def seconds(time):
    return datetime.fromisoformat(iso(time)).replace(tzinfo=BERLIN).timestamp()


def event(type, **fields):
    times = ("at", "time", "start", "end", "until", "estimated_arrival", "estimated_departure")
    fields = {name: iso(value) if name in times else value for name, value in fields.items()}
    return validate_event({"type": type, "station": "halt", **fields})


def shown(call):
    """Platform, arrival and departure, such as '1 10:00-10:02'."""
    times = (
        f"{t:%H:%M:%S}".removesuffix(":00") if t else "" for t in (call.arrival, call.departure)
    )
    return f"{call.platform} {'-'.join(times)}"


def find(plan, train):
    (call,) = (call for call in plan.calls if call.train == train)
    return call


def why(call):
    return [(reason.about, reason.kind, reason.by) for reason in call.reasons]


class Live:
    """A live station on a wall clock that the test winds, waking as the daemon would."""

    def __init__(self, timetable, now, **options):
        self.timetable = timetable
        self.planner = LivePlanner(timetable, "wall", **options)
        self.now = seconds(now)
        self.plans = []
        self._advance()

    @property
    def plan(self):
        return self.planner.plan

    def __getitem__(self, train):
        return find(self.plan, train)

    def until(self, time):
        while self.planner.wake < seconds(time):
            self.now = self.planner.wake
            self._advance()
        self.now = seconds(time)
        self._advance()

    def tell(self, type, **fields):
        recorded = self.planner.receive(event(type, **fields), self.now)
        self._advance()
        return recorded

    def _advance(self):
        for plan, _, error in self.planner.advance(self.now):
            if error:
                raise error
            self.plans += [plan] if plan else []

"""Runs a recorded day again, on platforms of our choice.

The day is put to the planner as a timetable with estimates alone, since reports and
cancellations would fix times and platforms that have to stay open here.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from platformd.evaluation.days import ReadyCall, RecordedDay
from platformd.evaluation.results import CallResult
from platformd.station import Search, Timetable, WholeDay
from platformd.station.times import local
from platformd_schemas import Event, Plan, PlannedCall, Station, TimetableRow
from platformd_schemas.events import validate_event

SEARCH = Search(time_limit=60)
_OWN_CAUSES = ("delay", "min_dwell", "hold")


class Rerun:
    def __init__(self, station: Station, day: RecordedDay) -> None:
        self._station, self._day = station, day
        self._timetable = Timetable(station, [self._row(call) for call in day.calls])

    def scheduled_platforms(self) -> dict[str, str]:
        """That of each call whose scheduled platform is open when the train comes."""
        return {c.run.id: c.run.row.platform for c in self._day.calls if not self._shut_out(c)}

    def plan(self, platforms: Mapping[str, str], warm_start: Plan | None = None) -> Plan:
        """The best plan that has the given calls on the given platforms, unless they are pinned."""
        whole_day = WholeDay(self._timetable, [self._day.date])
        for event in self._events(platforms):
            whole_day.receive(event)
        plan, failure = whole_day.plan(SEARCH, self._day.calls[-1].time, warm_start)
        if failure:
            raise failure
        return plan

    def results(self, plan: Plan) -> list[CallResult]:
        """One for each call of the day, in the same order."""
        planned = {
            (train, call.scheduled_arrival or call.scheduled_departure): call
            for call in plan.calls
            for train in (call.train, *call.coupled)
        }
        return [
            self._result(call, planned[call.run.row.train, self._scheduled(call)])
            for call in self._day.calls
        ]

    def _row(self, call: ReadyCall) -> TimetableRow:
        run, stand = call.run, self._station.rules.stand_s
        fields = {
            "date": run.date,
            "arrival": self._local(call.arrival and run.arrival),
            "departure": self._local(call.departure and run.departure),
            "min_dwell_s": call.min_dwell,
            # The row stands for all its portions.
            "length_m": sum(row.length_m or 0 for row in call.rows) or None,
            "needs": tuple(feature for row in call.rows for feature in row.needs or ()),
            "stops": any(row.stops for row in call.rows),
        }
        if call.stays_until > call.time + stand:  # only a departure can keep a platform for longer
            fields |= {
                "departure": self._local(call.stays_until),
                "min_dwell_s": stand,
                "exit": None,
            }
        return run.row.model_copy(update=fields)

    def _events(self, platforms: Mapping[str, str]) -> Iterator[Event]:
        def event(type: str, **fields: object) -> Event:
            return validate_event({"type": type, "station": self._station.id, **fields})

        for number, closure in enumerate(self._day.closures):
            span = {"start": self._local(closure.start), "end": self._local(closure.end)}
            yield event("closure", closure=number, platform=closure.platform, **span)
        for call in self._day.calls:
            named = {
                "train": call.run.row.train,
                "date": self._day.date,
                "scheduled": self._scheduled(call),
            }
            yield event(
                "delay",
                estimated_arrival=self._local(call.arrival),
                estimated_departure=self._local(call.departure),
                **named,
            )
            if platform := call.pin or platforms.get(call.run.id):
                yield event("pin", platform=platform, **named)

    def _shut_out(self, call: ReadyCall) -> bool:
        stand = self._station.rules.stand_s
        start = call.arrival or call.time - stand
        end = call.departure or max(call.time + stand, call.stays_until)
        return any(
            closure.platform == call.run.row.platform and closure.overlaps(start, end)
            for closure in self._day.closures
        )

    def _result(self, call: ReadyCall, planned: PlannedCall) -> CallResult:
        run, row, costs = call.run, call.run.row, self._station.costs
        arrival_weight = row.weight if row.arrival_weight is None else row.arrival_weight
        delay, cost = 0.0, self._timetable.islands.change_min(row.platform, planned.platform)
        for time, ready, scheduled, weight in (
            (planned.arrival, call.arrival, run.arrival, arrival_weight),
            (planned.departure, call.departure, run.departure, row.weight),
        ):
            if time and ready and (wait := (time.timestamp() - ready) / 60):
                delay += wait
                cost += weight * wait + costs.time_change_min * (ready == scheduled)
        waits = (r for r in planned.reasons if r.about != "platform" and r.kind not in _OWN_CAUSES)
        return CallResult(
            platform=planned.platform,
            delay_min=round(delay, 4),
            cost_min=round(cost, 4),
            waited_for=tuple(dict.fromkeys(reason.text for reason in waits)),
        )

    def _scheduled(self, call: ReadyCall) -> datetime | None:
        return self._local(call.run.arrival if call.arrival else call.run.departure)

    def _local(self, time: int | None) -> datetime | None:
        return local(time, self._station.zone) if time else None

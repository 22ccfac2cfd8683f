"""From plans and changes to a report on each stop."""

from contextlib import suppress
from pathlib import Path

from platformd.bridge.numbers import with_digits
from platformd.bridge.reading import FeedError, Reading, check_stamp
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import ExtraCall, Match, Part, Runs, UnmatchedError
from platformd.bridge.source import Reply
from platformd.deutsche_bahn.document import Document, Parts, merged, parse
from platformd.deutsche_bahn.stop import Movement, Stop, parse_time
from platformd.draft.platforms import is_bus_stop
from platformd.files.errors import InputError
from platformd.gtfs.stops import fold
from platformd_schemas import Station
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

AHEAD_S = 6 * 3_600
"""How far ahead the live service is asked for plans."""


class TimetableChanges:
    def __init__(self, station: Station, runs: Runs, plans: Document | None) -> None:
        self._station, self._runs = station, runs
        self._name = plans.station if plans else ""
        self._plans: dict[str, Parts] = dict(plans.stops) if plans else {}
        self._changes: dict[str, Parts] = {}
        self._over: dict[str, int] = {}
        """For each stop that has been read, its last time, after which it can be forgotten."""
        for id, parts in self._plans.items():
            with suppress(ValueError):
                self._learn(Stop(id, parts))

    def read(self, reply: Reply, now: float, newest: int) -> Reading:
        document = self._parse(reply.data or b"")
        only_plans = reply.only_plans
        made = check_stamp(self._made(document, reply.made, now, newest), now, newest)
        trips = len(document.stops)
        reading = Reading(self._station, made, reply.complete, trips, only_plans=only_plans)
        if not only_plans:
            self._forget(before=made - DAY_S)
        # The full changes replace all that was said. The recent ones, or a file's, add to it.
        if reply.complete:
            self._changes = {}
        known = self._plans if only_plans else self._changes
        for id, parts in document.stops.items():
            known[id] = merged(known.get(id, {}), parts)
            self._over.setdefault(id, made)
            with reading.trip(id, 0):
                stop = Stop(id, merged(self._plans.get(id, {}), self._changes.get(id, {})))
                self._over[id] = max(made, *_times(stop))
                self._read_stop(stop, reading)
        return reading

    def _parse(self, data: bytes) -> Document:
        try:
            document = parse(data, Path("the reply"))
        except InputError as error:
            raise FeedError(f"line {error.line}: " * bool(error.line) + error.cause) from None
        if self._name and document.station and fold(document.station) != fold(self._name):
            raise FeedError(f"it is about {quote(document.station)}, not {quote(self._name)}")
        return document

    def _made(self, document: Document, named: int, now: float, newest: int) -> int:
        """A document has no stamp. It is as old as its file's name says, or else new.

        One that is wholly past is a recording, and is dated by its own times.
        """
        times: list[int] = []
        for id, parts in document.stops.items():
            with suppress(ValueError):
                times += filter(None, _times(Stop(id, merged(self._plans.get(id, {}), parts))))
        if named and min((abs(time - named) for time in times), default=0) < 30 * DAY_S:
            return named
        if (max(times, default=newest) or now) > now - DAY_S:
            return max(int(now), newest)
        message = 0
        with suppress(ValueError):
            message = parse_time(document.newest_message) or 0
        return min(max(message, min(times, default=0) - 3_600, newest), int(now))

    def _read_stop(self, stop: Stop, reading: Reading) -> None:
        sides: dict[Part, Movement] = {"arrival": stop.arrival, "departure": stop.departure}
        if stop.by_road or any(is_bus_stop(each.platform or "") for each in sides.values()):
            return
        if not stop.time:
            changed = any(m.changed or m.changed_platform or m.cancelled for m in sides.values())
            # A change that lies further ahead waits for its plan.
            if changed and max(_times(stop)) < reading.made + AHEAD_S:
                raise UnmatchedError("it has changed, but no plan that has been read names it")
            return
        match = self._match(stop)
        lost = frozenset(part for part, each in sides.items() if each.cancelled)
        if all(part in lost for part, each in sides.items() if each.planned):
            reading.add(match, CANCELLED)
            return
        # The planned platform is no news, and must not pin a row that has been edited.
        news = match.extra or any(each.changed_platform for each in sides.values())
        first, last = (each.changed_platform or each.platform for each in sides.values())
        said = Prediction(stop.arrival.changed, stop.departure.changed, cancelled=lost)
        reading.add(match, said._replace(platform=first, departure_platform=last) if news else said)

    def _match(self, stop: Stop) -> Match:
        """A stop that the timetable lacks is added, since the API lists only this station."""
        call, planned = _call(stop), stop.regular or stop.id in self._plans
        match = self._runs.find(call, _names(stop), by_time=planned, guessed=True)
        if match is None or match.extra:
            return self._runs.extra(call)._replace(planned=planned)
        gains = (call.arrival and not match.run.arrival) or (
            call.departure and not match.run.departure
        )
        return self._runs.revise(match, call) if gains and not match.half else match

    def _learn(self, stop: Stop) -> None:
        """Gives a planned stop its row, and notes by which lines its neighbours are reached."""
        call = _call(stop)
        self._over[stop.id] = max(_times(stop))
        if stop.time and (match := self._runs.find(call, _names(stop), False, guessed=True)):
            row = match.run.row
            for column, line, path in (
                ("entry", row.entry, stop.arrival.path),
                ("exit", row.exit, stop.departure.path),
            ):
                if line and path:
                    self._runs.learn_line(column, path[0], line)

    def _forget(self, before: int) -> None:
        for id in [id for id, over in self._over.items() if over < before]:
            del self._over[id]
            self._plans.pop(id, None)
            self._changes.pop(id, None)


def _times(stop: Stop) -> list[int]:
    return [time or 0 for each in (stop.arrival, stop.departure) for time in each[:2]]


def _names(stop: Stop) -> list[str]:
    """`init` names a train by its trip where two have one number at one time."""
    return [stop.trip, *with_digits([stop.train]), stop.number]


def _call(stop: Stop) -> ExtraCall:
    return ExtraCall(
        stop.id,
        stop.train,
        stop.day,
        stop.arrival.planned,
        stop.departure.planned,
        stop.departure.platform or stop.arrival.platform,
        stop.arrival.path[::-1],
        stop.departure.path,
        stop.line or None,
        stop.origin,
        stop.destination,
    )

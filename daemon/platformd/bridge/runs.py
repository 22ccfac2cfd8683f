"""Finds a feed's calls in the station's timetable, and adds those that it lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from typing import Literal, NamedTuple

from platformd.draft.platforms import track_of
from platformd.files.cells import display_name
from platformd.gtfs.platforms import platform_code
from platformd.gtfs.schedule import Schedule
from platformd.station import Run, Timetable
from platformd.station.times import local
from platformd_schemas import Station, TimetableRow
from platformd_schemas.values import DAY_S, MAX_NAME

MAX_MISMATCH_S = 1800
"""How far a timetable from another source may differ from the feed about one call."""

Part = Literal["arrival", "departure"]


class Match(NamedTuple):
    """The call that a trip's stop at the station is."""

    train: str
    """The number under which events name it."""
    run: Run
    half: Part | None = None
    """A train that turns round or changes trips here is two trips, each with its own half."""
    extra: bool = False
    again: bool = False
    """An extra train of this name has another call on that day."""
    revised: Run | None = None
    """The call as the feed has rescheduled it."""


class ExtraCall(NamedTuple):
    """A call that is in no timetable, as a feed describes it."""

    id: str
    """Names its trip for as long as the feed lists it."""
    train: str
    day: date | None
    arrival: int | None
    departure: int | None
    platform: str | None
    stops_before: list[str]
    stops_after: list[str]
    """Stop ids, in the order of travel."""
    label: str | None = None
    origin: str = ""
    destination: str = ""
    visit: int = 0
    """Tells the calls of one trip apart."""


def station_platform(station: Station, name: str) -> str | None:
    """The platform of the station file that a feed's name means."""
    code = platform_code(name) or name
    by_folded = {id.casefold(): id for id in station.platform_ids}
    by_code = {(platform_code(id) or id).casefold(): id for id in station.platform_ids}
    if name in station.platform_ids:
        return name
    found = by_folded.get(name.casefold()) or by_code.get(code.casefold())
    return found or by_code.get(track_of(code))


class Runs:
    def __init__(self, timetable: Timetable, schedule: Schedule) -> None:
        self._timetable = timetable
        self._schedule = schedule
        self._extras: dict[tuple[str, int, int], Match] = {}
        """By trip, visit and time, since a trip may be listed for several days."""
        self._lines: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._learn_lines()

    def timetabled(
        self, names: Iterable[str], arrival: int | None, departure: int | None
    ) -> Match | None:
        """The run nearest to a trip's scheduled times that has one of its names."""
        time = arrival or departure or 0
        days = self._timetable.days_around(time - MAX_MISMATCH_S, time + MAX_MISMATCH_S)
        found = [
            Match(name, run, _half(name, run, arrival, departure))
            for name in names
            for train in sorted(self._timetable.trains_named(name))
            for day in days
            for run in self._timetable.runs_on(day, train)
            if name in (run.row.train, run.row.departs_as)
        ]

        def mismatch(match: Match) -> int:
            run = match.run
            pairs = {"arrival": (arrival, run.arrival), "departure": (departure, run.departure)}
            spoken = [pair for part, pair in pairs.items() if match.half in (None, part)]
            return min((abs(a - b) for a, b in spoken if a and b), default=DAY_S)

        best = min(found, key=mismatch, default=None)
        return best if best and mismatch(best) <= MAX_MISMATCH_S else None

    def extra(self, call: ExtraCall) -> Match:
        """An extra train keeps the name, times and platform with which it first came."""
        time = call.arrival or call.departure or 0
        for (id, visit, first_time), known in self._extras.items():
            if (id, visit) == (call.id, call.visit) and abs(first_time - time) < DAY_S // 2:
                return known
        station, place = self._timetable.station, self._schedule.place
        day = call.day or local(time, station.zone).date()
        # A call under a timetabled number would replace that train.
        train = (call.train + " extra" * self._runs_on(call.train, day))[-MAX_NAME:]
        entry = self.line("entry", call.stops_before[-1:])
        exit = self.line("exit", call.stops_after[:1])
        platform = call.platform and station_platform(station, call.platform)
        row = {
            "train": train,
            "platform": platform or self._usual_platform(entry, exit),
            "arrival": call.arrival and local(call.arrival, station.zone),
            "departure": call.departure and local(max(call.departure, time), station.zone),
            "date": day,
            "entry": entry,
            "exit": exit,
            "label": call.label and display_name(call.label),
            "origin": display_name(call.origin) or next(map(place, call.stops_before), None),
            "destination": display_name(call.destination)
            or next(map(place, call.stops_after[-1:]), None),
        }
        run = self._timetable.check(TimetableRow.model_validate(row), day)
        again = any((m.train, m.run.date) == (train, day) for m in self._extras.values())
        match = Match(train, run, extra=True, again=again)
        self._extras[call.id, call.visit, time] = match
        return match

    def extras_of(self, id: str) -> list[Match]:
        return [match for key, match in self._extras.items() if key[0] == id]

    def revise(self, match: Match, call: ExtraCall) -> Match:
        """The timetabled call with other times, or with a movement that it did not have."""
        run, zone = match.run, self._timetable.station.zone
        arrival = call.arrival or (run.arrival and min(run.arrival, call.departure or run.arrival))
        departure = call.departure or (run.departure and max(run.departure, arrival or 0))
        cells = {
            "arrival": arrival and local(arrival, zone),
            "departure": departure and local(departure, zone),
            "entry": self.line("entry", call.stops_before[-1:]) or run.row.entry,
            "exit": self.line("exit", call.stops_after[:1]) or run.row.exit,
        }
        return match._replace(
            revised=self._timetable.check(run.row.model_copy(update=cells), run.date)
        )

    def line(self, column: str, neighbours: list[str]) -> str | None:
        """The timetable's entry or exit for trains that stop at a neighbouring stop."""
        for stop in neighbours:
            for line, _ in self._lines[column, self._schedule.stops.name_of(stop)].most_common(1):
                return line
        return None

    def forget(self, before: int) -> None:
        self._extras = {k: m for k, m in self._extras.items() if m.run.last_time >= before}

    def _runs_on(self, number: str, day: date) -> bool:
        trains = self._timetable.trains_named(number)
        return any(self._timetable.runs_on(day, train) for train in trains)

    def _usual_platform(self, entry: str | None, exit: str | None) -> str:
        """For a train that names none. The planner moves it if that one is taken."""
        rows = self._timetable.rows
        alike = (r for r in rows if entry in (None, r.entry) and exit in (None, r.exit))
        counts = Counter(row.platform for row in alike)
        return max(self._timetable.station.platform_ids, key=lambda id: counts[id])

    def _learn_lines(self) -> None:
        """Which line leads to each neighbouring stop, under whatever name the timetable uses."""
        used: dict[tuple[str, str], set[str]] = defaultdict(set)
        for row in self._timetable.rows:
            used["entry", row.train].update(filter(None, [row.entry]))
            used["exit", row.departs_as or row.train].update(filter(None, [row.exit]))
        name_of = self._schedule.stops.name_of
        for trip in self._schedule.trips.values():
            names = trip.names(trip.starts()[0])
            stops = [trip.stop_ids[row[1]] for row in trip.rows()]
            for n in (n for n, stop in enumerate(stops) if stop in self._schedule.platforms):
                for column, near in (("entry", stops[:n][-1:]), ("exit", stops[n + 1 :][:1])):
                    lines = used[column, names[1]] or used[column, names[0]]
                    if near and len(lines) == 1:
                        self._lines[column, name_of(near[0])].update(lines)


def _half(name: str, run: Run, arrival: int | None, departure: int | None) -> Part | None:
    if run.row.departs_as not in (None, run.row.train):
        return "arrival" if name == run.row.train else "departure"
    if run.arrival and run.departure and not (arrival and departure):
        return "arrival" if arrival else "departure"
    return None

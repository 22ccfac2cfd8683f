"""Finds a feed's calls in the station's timetable, and adds those that it lacks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal, NamedTuple

from platformd.bridge.numbers import Numbers
from platformd.draft.platforms import track_of
from platformd.files.cells import display_name
from platformd.gtfs.platforms import platform_code
from platformd.gtfs.schedule import Schedule
from platformd.station import Run, Timetable
from platformd.station.times import clock, local
from platformd_schemas import Station, TimetableRow
from platformd_schemas.values import DAY_S, MAX_NAME

MAX_MISMATCH_S = 1800
"""How far a timetable from another source may differ from the feed about one call."""
SAME_TIME_S = 59
"""Two scheduled times are the same if they differ only as a source rounds to minutes."""

Part = Literal["arrival", "departure"]


class UnmatchedError(ValueError):
    """A train calls at the station, and the timetable does not have it."""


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
    planned: bool = False
    """An extra train that the feed's own timetable has, so it runs even when it is not listed."""


class ExtraCall(NamedTuple):
    """A call as a feed describes it, with all that is needed if the timetable lacks it."""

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
    def __init__(
        self, timetable: Timetable, schedule: Schedule, add_unmatched: bool = False
    ) -> None:
        self._timetable = timetable
        self._schedule = schedule
        self._add_unmatched = add_unmatched
        self._numbers = Numbers((number, number) for number in timetable.numbers)
        self._trips: dict[str, set[str]] = defaultdict(set)
        """The numbers under which the timetable has each trip of the feed that `init` read."""
        for row in timetable.rows:
            for trip, number in ((row.feed_trip, row.train), (row.feed_next_trip, row.departs_as)):
                if trip:
                    self._trips[trip.id].add(number or row.train)
        self._extras: dict[tuple[str, int], list[Match]] = {}
        """By trip and visit. A trip may be listed for several days."""
        self._owners: dict[tuple[date, str, Part | None], str] = {}
        """The feed's trip that each run, or half of one, has been matched with."""
        self._days: dict[date, list[Run]] = {}
        self._lines: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._learn_lines()

    def find(
        self, call: ExtraCall, names: Iterable[str], by_time: bool, guessed: bool = False
    ) -> Match | None:
        """The run with one of the names, or else, if `by_time`, with its times and platform.

        A run that another trip has is not given by time, or to names that are only `guessed`.
        """
        named = self.timetabled(names, call.arrival, call.departure)
        match = named or self._known_extra(call) or (self._at_same_time(call) if by_time else None)
        if match and not match.extra:
            key = match.run.date, match.run.id, match.half
            if self._owners.get(key, call.id) != call.id and (guessed or not named):
                return self._known_extra(call)
            self._owners[key] = call.id
        return match

    def unmatched(self, call: ExtraCall, cause: str = "is not in the timetable") -> Match:
        """Adds a train that `find` could not find, or raises `UnmatchedError`."""
        time = call.arrival or call.departure
        if time and self._add_unmatched:
            return self.extra(call)._replace(planned=True)
        when = f" at {clock(time, self._timetable.station.zone)}" if time else ""
        raise UnmatchedError(f"train {display_name(call.train)}{when} {cause}")

    def timetabled(
        self, names: Iterable[str], arrival: int | None, departure: int | None
    ) -> Match | None:
        """The run nearest to a trip's scheduled times that has one of its names."""
        time = arrival or departure or 0
        days = self._timetable.days_around(time - MAX_MISMATCH_S, time + MAX_MISMATCH_S)
        found = [
            Match(name, run, _half(name, run, arrival, departure))
            for name, run in self._named(names, days)
        ]

        def mismatch(match: Match) -> int:
            run = match.run
            pairs = {"arrival": (arrival, run.arrival), "departure": (departure, run.departure)}
            spoken = [pair for part, pair in pairs.items() if match.half in (None, part)]
            return min((abs(a - b) for a, b in spoken if a and b), default=DAY_S)

        best = min(found, key=mismatch, default=None)
        return best if best and mismatch(best) <= MAX_MISMATCH_S else None

    def around(self, names: Iterable[str], day: date | None, time: int) -> list[Match]:
        """For a trip with no scheduled time: its runs of a day or near a time, nearest first."""
        start, end = time - DAY_S // 2, time + DAY_S // 2
        days = [day] if day else self._timetable.days_around(start, end)
        found = {
            (name, run.id): Match(name, run, _half(name, run, run.arrival, run.departure))
            for name, run in self._named(names, days)
            if day or start <= run.time <= end
        }
        return sorted(found.values(), key=lambda match: abs(match.run.time - time))

    def cancelled(self, id: str, names: Iterable[str], day: date | None, now: int) -> list[Match]:
        """The calls of a cancelled trip that lists no stops. Raises `ValueError` if in doubt."""
        extras = [match for match in self.extras_of(id) if day in (None, match.run.date)]
        if not extras and len(runs := self.around(names, day, now)) > 1:
            raise ValueError(
                "it is cancelled, but gives no time, and several calls have its number"
            )
        return extras or runs

    def extra(self, call: ExtraCall) -> Match:
        """An extra train keeps the name, times and platform with which it first came."""
        if known := self._known_extra(call):
            return known
        time = call.arrival or call.departure or 0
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
        others = (match for matches in self._extras.values() for match in matches)
        again = any((match.train, match.run.date) == (train, day) for match in others)
        match = Match(train, run, extra=True, again=again)
        self._extras.setdefault((call.id, call.visit), []).append(match)
        return match

    def extras_of(self, id: str) -> list[Match]:
        return [match for key, matches in self._extras.items() if key[0] == id for match in matches]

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

    def learn_line(self, column: str, neighbour: str, line: str) -> None:
        self._lines[column, self._schedule.stops.name_of(neighbour)][line] += 1

    def forget(self, before: int) -> None:
        self._extras = {
            key: kept
            for key, matches in self._extras.items()
            if (kept := [match for match in matches if match.run.last_time >= before])
        }
        oldest = local(before - 4 * DAY_S, self._timetable.station.zone).date()
        self._owners = {key: id for key, id in self._owners.items() if key[0] >= oldest}
        self._days.clear()

    def _named(self, names: Iterable[str], days: list[date]) -> Iterator[tuple[str, Run]]:
        """With the timetable's number for each name: by trip id, exact, or spelt otherwise."""
        for given in names:
            numbers = sorted(self._numbers.find(given), key=given.__ne__)
            for name in [*sorted(self._trips.get(given, ())), *numbers]:
                for train in sorted(self._timetable.trains_named(name)):
                    runs = (run for day in days for run in self._timetable.runs_on(day, train))
                    yield from ((name, r) for r in runs if name in (r.row.train, r.row.departs_as))

    def _known_extra(self, call: ExtraCall) -> Match | None:
        time = call.arrival or call.departure or 0
        known = self._extras.get((call.id, call.visit), ())
        return next((match for match in known if abs(match.run.time - time) < DAY_S // 2), None)

    def _at_same_time(self, call: ExtraCall) -> Match | None:
        """The only run with the call's times at its platform, or with just those times if none."""
        time = call.arrival or call.departure or 0
        platform = call.platform and station_platform(self._timetable.station, call.platform)
        found = []
        for day in self._timetable.days_around(time - SAME_TIME_S, time + SAME_TIME_S):
            if day not in self._days:
                self._days[day] = self._timetable.runs_on(day)
            for run in self._days[day]:
                pairs = (call.arrival, run.arrival), (call.departure, run.departure)
                # At the same platform, a trip may be one half of a run.
                times = [(a or 0) - (b or 0) for a, b in pairs if a or not call.platform]
                there = not call.platform or platform == run.row.platform
                if there and times and max(map(abs, times)) <= SAME_TIME_S:
                    name = run.row.train if call.arrival else run.row.departs_as or run.row.train
                    found.append(Match(name, run, _half(name, run, call.arrival, call.departure)))
        return found[0] if len(found) == 1 else None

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
        for trip in self._schedule.trips.values():
            names = trip.names(trip.starts()[0])
            stops = [trip.stop_ids[row[1]] for row in trip.rows()]
            for n in (n for n, stop in enumerate(stops) if stop in self._schedule.platforms):
                for column, near in (("entry", stops[:n][-1:]), ("exit", stops[n + 1 :][:1])):
                    lines = used[column, names[1]] or used[column, names[0]]
                    if near and len(lines) == 1:
                        self.learn_line(column, near[0], *lines)


def _half(name: str, run: Run, arrival: int | None, departure: int | None) -> Part | None:
    if run.row.departs_as not in (None, run.row.train):
        return "arrival" if name == run.row.train else "departure"
    if run.arrival and run.departure and not (arrival and departure):
        return "arrival" if arrival else "departure"
    return None

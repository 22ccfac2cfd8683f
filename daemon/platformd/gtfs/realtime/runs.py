"""Finds a feed's calls in the station's timetable, and adds those that it lacks."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from platformd.gtfs.schedule import Schedule
from platformd.station.times import local
from platformd.station.timetable import Run, Timetable
from platformd_schemas import TimetableRow
from platformd_schemas.values import DAY_S, MAX_NAME

MAX_MISMATCH_S = 1800
"""How far a timetable from another source may differ from the feed about one call."""


class Runs:
    def __init__(self, timetable: Timetable, schedule: Schedule) -> None:
        self._timetable = timetable
        self._schedule = schedule
        self._extras: dict[tuple[str, int], Run] = {}
        self._entries: dict[str, str | None] = {}
        self._exits: dict[str, str | None] = {}
        self._learn_lines()

    def scheduled(self, names: Iterable[str], day: date, time: int) -> tuple[str, Run] | None:
        """The run nearest in time that has one of the names, preferring the first name."""
        found = [
            (name, run)
            for name in names
            for train in sorted(self._timetable.trains.get(name, ()))
            for run in self._timetable.runs_on(day, train)
            if name in (run.row.train, run.row.departs_as)
        ]

        def mismatch(named: tuple[str, Run]) -> int:
            return min(abs(named[1].time - time), abs(named[1].last_time - time))

        best = min(found, key=mismatch, default=None)
        return best if best and mismatch(best) <= MAX_MISMATCH_S else None

    def extra(
        self,
        trip_id: str,
        sequence: int,
        day: date | None,
        stops: tuple[str | None, str, str | None],
        times: tuple[int | None, int | None],
    ) -> Run:
        """An extra train's call between two stops. It keeps the times with which it first came."""
        time = times[0] or times[1] or 0
        known = self._extras.get((trip_id, sequence))
        if known and abs(known.time - time) < DAY_S // 2:
            return known
        zone = self._timetable.station.zone
        day = day or local(time, zone).date()
        before, stop, after = stops
        name_of = self._schedule.stops.name_of
        row = {
            # A call under a timetabled number would replace that train.
            "train": (trip_id + " extra" * (trip_id in self._timetable.trains))[-MAX_NAME:],
            "platform": self._schedule.platforms[stop],
            "arrival": times[0] and local(times[0], zone),
            "departure": times[1] and local(times[1], zone),
            "date": day,
            "entry": before and self._entries.get(name_of(before)),
            "exit": after and self._exits.get(name_of(after)),
        }
        run = self._timetable.check(TimetableRow.model_validate(row), day)
        self._extras[trip_id, sequence] = run
        return run

    def calls_again(self, extra: Run) -> bool:
        """Whether the extra train has an earlier call here on the same day."""
        same = (run for run in self._extras.values() if run.row.train == extra.row.train)
        return any(run.date == extra.date and run.time < extra.time for run in same)

    def forget(self, before: int) -> None:
        self._extras = {key: run for key, run in self._extras.items() if run.last_time >= before}

    def _learn_lines(self) -> None:
        """Which line leads to each neighbouring stop, under whatever name the timetable uses."""
        rows = defaultdict(set)
        for row in self._timetable.rows:
            rows[row.train].add((row.entry, row.exit))
        name_of = self._schedule.stops.name_of
        for trip in self._schedule.trips.values():
            lines = next((rows[n] for n in trip.names(trip.starts()[0]) if n in rows), set())
            if len(lines) != 1:
                continue
            [(entry, exit)] = lines
            stops = [trip.stop_ids[row[1]] for row in trip.rows()]
            for n in (n for n, stop in enumerate(stops) if stop in self._schedule.platforms):
                self._entries |= {name_of(stop): entry for stop in stops[:n][-1:] if entry}
                self._exits |= {name_of(stop): exit for stop in stops[n + 1 :][:1] if exit}

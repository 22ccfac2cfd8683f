"""What a static feed says about one station. Memory grows with its trips, not with the feed."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from zoneinfo import ZoneInfo

from platformd.files.errors import InputError, caution
from platformd.files.table import MAX_ROWS
from platformd.gtfs.calendar import Service, read_services
from platformd.gtfs.feed import Feed, parse_count, parse_time
from platformd.gtfs.stops import Stop, Stops
from platformd.gtfs.trip import UNTIMED, Trip
from platformd_schemas.errors import quote

# Basic route types, and the extended ones that European feeds use.
_MODES = {
    "railway": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, 7, *range(900, 1000), 1400},
}
_ROAD = "bus or other"
# Some feeds give a replacement bus the type of the train that it replaces.
_REPLACEMENT = re.compile(
    r"^(bus|s?ev)(\b|\d)|ersatzverkehr|replacement bus|rail replacement", re.I
)


@dataclass
class Schedule:
    station: Stop
    stops: Stops
    platforms: dict[str, str]
    """By stop id."""
    zone: ZoneInfo
    """The agency's, in which all times count."""
    trips: dict[str, Trip]
    other_routes: set[str]
    """Those of other modes than the station's."""
    left_out: dict[str, str]
    """The mode of each other trip that calls at the station."""


def read_schedule(feed: Feed, stop: str | None) -> Schedule:
    """For a stop's id or name. A trip's rows may lie anywhere, so it takes two passes."""
    zone = _agency_zone(feed)
    modes = _route_modes(feed)
    stops = Stops(feed)

    @cache
    def trips_at(station: Stop) -> dict[str, list[tuple[str, ...]]]:
        return _trips_by_mode(feed, _calling_trips(feed, stops.platforms_of(station)), modes)

    station = stops.find(stop, has_trains=lambda stop: bool(trips_at(stop).keys() - {_ROAD}))
    platforms, by_mode = stops.platforms_of(station), trips_at(station)
    # A metro or tram under the same roof has tracks of its own, often with the same numbers.
    mode = next((mode for mode in _MODES if mode in by_mode), None)
    if mode is None:
        only = ", only buses or the like" if by_mode else ""
        raise InputError(feed.path, None, f"no train calls at {station.name} ({station.id}){only}")
    kept = by_mode.pop(mode)
    services = read_services(feed, {row[4] for row in kept})
    stop_ids: list[str] = []
    trips = {
        id: Trip(id, name, route, direction, services.get(service) or Service(), stop_ids)
        for id, name, route, direction, service in kept
    }
    stop_ids += _read_stop_times(feed, trips)
    _read_frequencies(feed, trips)
    other_routes = {route for route in modes if modes[route] != mode}
    left_out = {row[0]: mode for mode, rows in by_mode.items() for row in rows}
    return Schedule(station, stops, platforms, zone, trips, other_routes, left_out)


def _agency_zone(feed: Feed) -> ZoneInfo:
    with feed.table("agency.txt", "agency_timezone") as rows:
        [name] = next(rows, [""])
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone {quote(name)}") from None


def _route_modes(feed: Feed) -> dict[str, str]:
    modes = {}
    with feed.table("routes.txt", "route_id route_type route_short_name? route_long_name?") as rows:
        for id, kind, short_name, long_name in rows:
            number = parse_count(kind)
            mode = next((mode for mode, numbers in _MODES.items() if number in numbers), _ROAD)
            # A long name may begin with a place, such as a bus station.
            replaces = _REPLACEMENT.search(short_name) or _REPLACEMENT.search(f" {long_name}")
            modes[id] = _ROAD if replaces else mode
    return modes


def _calling_trips(feed: Feed, platforms: dict[str, str]) -> set[str]:
    calling = set()
    with feed.table("stop_times.txt", "trip_id stop_id") as rows:
        for trip, stop in rows:
            if stop in platforms:
                calling.add(trip)
                if len(calling) > MAX_ROWS:
                    raise ValueError(f"more than {MAX_ROWS:,} trips call at this stop")
    return calling


def _trips_by_mode(
    feed: Feed, ids: set[str], modes: dict[str, str]
) -> dict[str, list[tuple[str, ...]]]:
    by_mode = defaultdict(list)
    with feed.table(
        "trips.txt", "trip_id trip_short_name? route_id direction_id? service_id"
    ) as rows:
        for row in rows:
            if row[0] in ids:
                if row[2] not in modes:
                    raise ValueError(f"route {quote(row[2])} is not in routes.txt")
                by_mode[modes[row[2]]].append(row)
    if unlisted := ids.difference(row[0] for rows in by_mode.values() for row in rows):
        doubt = f"lacks {len(unlisted):,} of the trips that call here, which are left out"
        caution(feed.path / "trips.txt", None, f"{doubt}: first {quote(min(unlisted))}")
    return by_mode


def _read_stop_times(feed: Feed, trips: dict[str, Trip]) -> list[str]:
    """Fills the trips, and returns the stop ids that their numbers stand for."""
    numbers: dict[str, int] = {}
    columns = "trip_id stop_sequence stop_id arrival_time departure_time"
    with feed.table("stop_times.txt", columns) as rows:
        for id, sequence, stop, arrival, departure in rows:
            if trip := trips.get(id):
                times = UNTIMED, UNTIMED
                if arrival or departure:
                    times = parse_time(arrival or departure), parse_time(departure or arrival)
                number = numbers.setdefault(stop, len(numbers))
                trip.packed.extend((parse_count(sequence), number, *times))
    return list(numbers)


def _read_frequencies(feed: Feed, trips: dict[str, Trip]) -> None:
    if not feed.has("frequencies.txt"):
        return
    with feed.table("frequencies.txt", "trip_id start_time end_time headway_secs") as rows:
        for id, start, end, headway in rows:
            if trip := trips.get(id):
                if not parse_count(headway):
                    raise ValueError("headway_secs must be above 0")
                trip.frequencies += (range(parse_time(start), parse_time(end), int(headway)),)

"""What a static feed says about one station. Memory grows with its trips, not with the feed."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass, field
from functools import cache
from sys import intern
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.draft.islands import island_in
from platformd.draft.platforms import is_bus_stop
from platformd.files.cells import display_name
from platformd.files.errors import InputError
from platformd.files.table import MAX_ROWS
from platformd.gtfs.calendar import Service, read_services
from platformd.gtfs.feed import Feed, parse_count, parse_time, whole
from platformd.gtfs.platforms import Place, PlaceColumns, Platforms, platform_code
from platformd.gtfs.routes import RAIL_MODES, ROAD, Route, is_replacement, mode_of, read_routes
from platformd.gtfs.stops import Stop, Stops
from platformd.gtfs.trip import UNTIMED, StopTime, Trip
from platformd_schemas.errors import quote


class Listing(NamedTuple):
    """A row of trips.txt."""

    id: str
    short_name: str
    route: str
    direction: str
    headsign: str
    block: str
    service: str
    mode: str
    """Empty if its route is not listed."""


@dataclass
class Schedule:
    station: Stop
    stops: Stops
    platforms: Platforms
    zone: ZoneInfo
    """The agency's, in which all times count."""
    routes: dict[str, Route]
    mode: str
    trips: dict[str, Trip]
    left_out: dict[str, str]
    """The mode of each other trip that calls at the station."""
    all_trips: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The short name and route of every trip of the feed, once `read_all_trips` has run."""
    nearby: dict[str, int] = field(default_factory=dict)
    """How many other trips of its mode call at each stop that is near the station."""

    def platform_of(self, trip: Trip, time: StopTime) -> str | None:
        """None where the feed does not say."""
        return platform_code(trip.tracks.get(time.sequence, "")) or self.platforms.code(time.stop)

    def island_of(self, trip: Trip, time: StopTime) -> str:
        """The platform that the feed names beside a call's track, if it names both."""
        stop = self.platforms.stops[time.stop]
        texts = trip.tracks.get(time.sequence, ""), stop.platform_code, stop.name
        beside = platform_code(trip.islands.get(time.sequence, ""))
        return beside or next(filter(None, map(island_in, texts)), "")

    def platform_named(self, stop: str, known: Container[str | None]) -> str | None:
        """The platform that a stop is. A station file may have it under the stop's id."""
        if stop not in self.platforms or stop in self.platforms.bus_stops:
            return None
        code = self.platforms.code(stop)
        return stop if stop in known and code not in known else code

    def lists(self, trip: str) -> bool:
        return trip in self.trips or trip in self.left_out or trip in self.all_trips

    def is_other_mode(self, route: str) -> bool:
        return route in self.routes and self.routes[route].mode != self.mode

    def label_of(self, route: str) -> str | None:
        return self.routes[route].label if route in self.routes else None

    def place(self, stop: str) -> str | None:
        return display_name(self.stops.name_of(stop))


def read_schedule(feed: Feed, stop: str | None) -> Schedule:
    """For a stop's id or name. A trip's rows may lie anywhere, so it takes two passes."""
    zone = _agency_zone(feed)
    feed.timezone = zone.key
    routes = read_routes(feed)
    stops = Stops(feed)

    places = PlaceColumns(feed.header("stop_times.txt", "trip_id stop_id"))

    @cache
    def trips_at(
        station: Stop,
    ) -> tuple[dict[str, bool], dict[str, Listing], list[tuple[str, str]]]:
        """Its trips, their listings, and the stop and mode of each trip that calls nearby."""
        calling, nearby = _calling_trips(feed, stops, station, places)
        listings = _listings(feed, dict.fromkeys(nearby, True) | calling, routes)
        others = [(nearby[id], listings.pop(id).mode) for id in list(listings) if id not in calling]
        return calling, listings, others

    def has_trains(station: Stop) -> bool:
        return any(listing.mode in RAIL_MODES for listing in trips_at(station)[1].values())

    station = stops.find(stop, has_trains)
    calling, listings, nearby = trips_at(station)
    _count_unlisted(feed, calling, listings)
    # A metro or tram under the same roof has tracks of its own, often with the same numbers.
    modes = {listing.mode for listing in listings.values()}
    mode = next((mode for mode in RAIL_MODES if mode in modes), None)
    if mode is None:
        only = ", only buses or the like" * (ROAD in modes)
        cause = f"no train calls at {station.name} ({station.id}){only}"
        if others := stops.namesakes(station):
            cause += f"; near matches: {others}"
        raise InputError(feed.path, None, ". ".join([cause, *feed.faults.sentences()]))
    platforms = Platforms(station, stops.at(station))
    trains = [row for row in listings.values() if row.mode == mode]
    trips = _read_trips(feed, trains, platforms, places)
    left_out = {id: row.mode for id, row in listings.items() if row.mode not in ("", mode)}
    near = Counter(stop for stop, own_mode in nearby if own_mode == mode)
    return Schedule(station, stops, platforms, zone, routes, mode, trips, left_out, nearby=near)


def read_all_trips(feed: Feed, schedule: Schedule) -> None:
    """Tells a trip that runs elsewhere from one that the feed does not know."""
    with feed.table("trips.txt", "trip_id trip_short_name? route_id") as rows:
        schedule.all_trips = {id: (intern(name), intern(route)) for id, name, route in rows}


def _agency_zone(feed: Feed) -> ZoneInfo:
    with feed.table("agency.txt", "agency_timezone") as rows:
        for [name] in rows:
            with feed.skipping_faults():
                try:
                    return ZoneInfo(name)
                except (KeyError, ValueError, OSError):
                    raise ValueError(f"unknown time zone {quote(name)}") from None
    cause = " ".join(["names no time zone.", *feed.faults.sentences()])
    raise InputError(feed.path / "agency.txt", None, cause)


@dataclass
class _HereOrUnlisted:
    """A stop that stops.txt lacks may be a misspelt platform of the station."""

    elsewhere: set[str]

    def __contains__(self, stop: object) -> bool:
        return stop not in self.elsewhere


def _calling_trips(
    feed: Feed, stops: Stops, station: Stop, places: PlaceColumns
) -> tuple[dict[str, bool], dict[str, str]]:
    """For each, whether it stops anywhere but at a bus stop. Then the trips at stops nearby."""
    platforms = Platforms(station, stops.at(station))
    near = stops.near(station) - platforms.stops.keys()
    wanted = _HereOrUnlisted(stops.ids() - platforms.stops.keys() - near)
    nearby: dict[str, str] = {}
    calling: dict[str, bool] = defaultdict(bool)
    with feed.table("stop_times.txt", f"stop_id trip_id {places}", wanted) as rows:
        for stop, trip, *tracks in rows:
            if stop not in platforms:
                if stop in near and len(nearby) < MAX_ROWS:
                    nearby[trip] = stop
                elif stop and stop not in near:
                    feed.faults.add("Stop times at a stop that stops.txt lacks", quote(stop))
                continue
            calling[trip] |= not (stop in platforms.bus_stops or any(map(is_bus_stop, tracks)))
            if len(calling) > MAX_ROWS:
                raise ValueError(f"more than {MAX_ROWS:,} trips call at this stop")
    return calling, nearby


def _listings(feed: Feed, calling: dict[str, bool], routes: dict[str, Route]) -> dict[str, Listing]:
    listings: dict[str, Listing] = {}
    columns = "trip_id trip_short_name? route_id direction_id? trip_headsign? block_id? service_id"
    with feed.table("trips.txt", f"{columns} trip_route_type? route_type?") as rows:
        for row in rows:
            if row[0] in calling:
                with feed.skipping_faults():
                    mode = routes[row[2]].mode if row[2] in routes else ""
                    if own_type := row[7] or row[8]:
                        mode = mode_of(own_type)
                    if not calling[row[0]] or is_replacement(row[1]):
                        mode = ROAD
                    listings.setdefault(row[0], Listing._make((*row[:7], mode)))
    return listings


def _count_unlisted(feed: Feed, calling: dict[str, bool], listings: dict[str, Listing]) -> None:
    for id in calling:
        if id not in listings:
            feed.faults.add("Trips that trips.txt lacks, left out", quote(id))
        elif not listings[id].mode:
            example = f"{quote(id)} of route {quote(listings[id].route)}"
            feed.faults.add("Trips whose route routes.txt lacks, left out", example)


def _read_trips(
    feed: Feed, listings: list[Listing], platforms: Platforms, places: PlaceColumns
) -> dict[str, Trip]:
    services = read_services(feed, {row.service for row in listings})
    stop_ids: list[str] = []
    trips = {
        row.id: Trip(*row[:6], services.get(row.service) or Service(), stop_ids) for row in listings
    }
    for row in listings:
        if row.service not in services:
            example = f"{_name(trips[row.id])} of service_id {quote(row.service)}"
            feed.faults.add("Trips whose service no calendar lists, left out", example)
    _read_stop_times(feed, trips, platforms, places, stop_ids)
    for trip in list(trips.values()):
        if trip.wrap_past_midnight():
            feed.faults.add(
                "Trips whose times fall back at midnight, read as past 24:00", _name(trip)
            )
        if fault := _fault(trip, platforms):
            feed.faults.add(f"Trips {fault}, left out", _name(trip))
            del trips[trip.id]
    _read_frequencies(feed, trips)
    _read_links(feed, trips)
    return trips


def _name(trip: Trip) -> str:
    return f"trip {quote(trip.id)}" + f", train {trip.short_name}" * bool(trip.short_name)


def _fault(trip: Trip, platforms: Platforms) -> str | None:
    rows = trip.rows()
    here = [n for n, row in enumerate(rows) if trip.stop_ids[row[1]] in platforms]
    timed = [n for n, row in enumerate(rows) if row[2] != UNTIMED]
    if not here or not timed or here[0] < timed[0] or here[-1] > timed[-1]:
        return "with no usable time here"
    if len(rows) == 1:
        return "with no other stop"
    if any(rows[n][3] < rows[n][2] for n in here if 0 < n < len(rows) - 1):
        return "that leave here before they arrive"
    return None


def _read_stop_times(
    feed: Feed,
    trips: dict[str, Trip],
    platforms: Platforms,
    places: PlaceColumns,
    stop_ids: list[str],
) -> None:
    """Fills the trips, and the list of the stop ids that their numbers stand for."""
    numbers: dict[str, int] = {}
    stands: list[tuple[Trip, int, Place]] = []
    columns = "trip_id stop_sequence stop_id arrival_time departure_time stop_headsign? "
    columns += "pickup_type? drop_off_type?"
    with feed.table("stop_times.txt", f"{columns} {places}", only=trips) as rows:
        for id, position, stop, arrival, departure, headsign, pickup, drop_off, *cells in rows:
            trip, sequence, times = trips[id], None, (UNTIMED, UNTIMED)
            with feed.skipping_faults():
                sequence = parse_count(position)
                if arrival or departure:
                    times = parse_time(arrival or departure), parse_time(departure or arrival)
            # Another stop is still the train's neighbour without its time, but ours is no call.
            if sequence is None or (
                stop in platforms and times[0] == UNTIMED and arrival + departure
            ):
                continue
            trip.packed.extend((sequence, numbers.setdefault(stop, len(numbers)), *times))
            if stop in platforms:
                if headsign:
                    trip.headsigns[sequence] = headsign
                if whole(pickup) == whole(drop_off) == "1":
                    trip.unserved += (sequence,)
                if any(cells):
                    stands.append((trip, sequence, places.read(cells)))
    stop_ids += numbers
    # Where a feed has both, a platform has two tracks, and the two are numbered differently.
    has_tracks = any(place.track for _, _, place in stands)
    for trip, sequence, place in stands:
        trip.tracks[sequence] = place.track if has_tracks else place.platform
        if has_tracks and place.platform:
            trip.islands[sequence] = place.platform


def _read_frequencies(feed: Feed, trips: dict[str, Trip]) -> None:
    if not feed.has("frequencies.txt"):
        return
    repeating = set()
    columns = "trip_id start_time end_time headway_secs exact_times?"
    with feed.table("frequencies.txt", columns, trips) as rows:
        for id, start, end, headway, exact in rows:
            repeating.add(id)
            with feed.skipping_faults():
                if not (seconds := parse_count(headway)):
                    raise ValueError("headway_secs must be above 0")
                if not (starts := range(parse_time(start), parse_time(end), seconds)):
                    raise ValueError("end_time must lie after start_time")
                trips[id].frequencies += (starts,)
                trips[id].exact &= whole(exact) == "1"
    # The stop times of such a trip are only a pattern.
    for id in (id for id in repeating if not trips[id].frequencies):
        del trips[id]


def _read_links(feed: Feed, trips: dict[str, Trip]) -> None:
    """Transfers of the types 4 and 5 link the trips of one vehicle."""
    if feed.has("transfers.txt"):
        with feed.table("transfers.txt", "from_trip_id? to_trip_id? transfer_type?", trips) as rows:
            for id, next_id, kind in rows:
                if kind in ("4", "5") and next_id in trips and next_id not in trips[id].links:
                    trips[id].links += (next_id,)

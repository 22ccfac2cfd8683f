"""A station of a static feed, as the source of a draft."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from platformd.draft.platforms import track_of, tracks_in
from platformd.draft.source import Source, Visit
from platformd.files.errors import InputError
from platformd.gtfs.feed import Feed
from platformd.gtfs.schedule import Schedule, read_schedule
from platformd.gtfs.timetable import Calls, service_span
from platformd_schemas.errors import quote
from platformd_schemas.values import MAX_NAME


def import_station(
    feed: Feed,
    stop: str | None,
    timezone: str | None = None,
    first: date | None = None,
    last: date | None = None,
) -> Source:
    """The calls at a stop. By default they begin yesterday, or with the feed if it has ended."""
    schedule = read_schedule(feed, stop)
    station = schedule.station
    timezone = timezone or station.timezone or schedule.zone.key
    try:
        zone = ZoneInfo(timezone)
    except (KeyError, ValueError, OSError):
        cause = f"unknown time zone {quote(timezone)}; give --timezone"
        raise InputError(feed.path, None, cause) from None
    today = datetime.now(zone).date()
    try:
        begins, ends = service_span(schedule)
        calls = Calls(schedule, feed.faults)
        # Yesterday's service runs on past midnight.
        current = today <= min(ends, last or ends)
        first = first or (today - timedelta(calls.days_under_way) if current else begins)
        visits = calls.unroll(zone, max(first, begins), last and min(last, ends))
        if not visits:
            covers = f"the feed covers {begins} to {ends}"
            raise ValueError(f"no train calls at {station.name} on those days; {covers}")
    except ValueError as error:
        raise InputError(
            feed.path, None, ". ".join([str(error), *feed.faults.sentences()])
        ) from None
    covered = f"The timetable covers {visits[0].day} to {max(visit.day for visit in visits)}"
    span = f"{covered}, of the feed's {begins} to {ends}. Import again before it ends."
    if ends < today:
        span = f"{covered}. That is past, so serve it with `run --clock events`."
    return Source(
        feed.path,
        station.id.replace("/", "-")[:MAX_NAME],
        schedule.place(station.id),
        timezone,
        visits,
        names_platforms=calls.names_platforms,
        lines_are_guessed=True,
        guesses=[span, *_guesses(schedule, calls, visits)],
        left_out=list(_left_out(feed, schedule, visits)),
        faults=feed.faults,
        islands=list(_shared_stops(schedule)),
        stop_ids={code: id for id, code in reversed(schedule.platforms.codes().items())},
    )


def _shared_stops(schedule: Schedule) -> Iterator[tuple[str, ...]]:
    """The two tracks of each stop that is one platform, by its code or by the trains at it."""
    stops = schedule.platforms.stops
    tracks: dict[str, set[str]] = defaultdict(set)
    for trip in schedule.trips.values():
        for time in (time for time in trip.stop_times() if time.stop in stops):
            stop, track = stops[time.stop], schedule.platform_of(trip, time)
            if track and not tracks_in(track) and stop.location_type != "1":
                tracks[stop.parent if stop.location_type == "4" else stop.id].add(track_of(track))
    # A station's only stop stands for all its tracks, wherever they lie.
    if len(tracks) > 1:
        yield from (tuple(sorted(pair)) for pair in tracks.values() if len(pair) == 2)
    for stop in stops.values():
        if pair := tracks_in(stop.platform_code) or tracks_in(stop.name):
            yield pair


def _guesses(schedule: Schedule, calls: Calls, visits: list[Visit]) -> Iterator[str]:
    yield (
        "Lines are named after the nearest stop, one for each direction. An express shares the "
        "line of the trains that call where it passes."
    )
    station, trips = schedule.station, schedule.trips.values()
    called = {trip.stop_ids[row[1]] for trip in trips for row in trip.rows()}
    parts = schedule.platforms.stops.values()
    orphans = [stop.id for stop in parts if not stop.parent and stop.id in called]
    if orphans and station.location_type == "1":
        yield (
            "Stops that name no parent station are part of this one, as they have its name and "
            f"lie near it: {', '.join(orphans)}."
        )
    if calls.kinds or any(not trip.short_name for trip in trips):
        yield "Trains with no number in trip_short_name are named by their trip_id."
    if any(trip.frequencies for trip in trips):
        yield "Trips in frequencies.txt run at exactly their headway, and are named by their start."
    if passing := sum(not visit.row.stops for visit in visits):
        yield f"Calls that pass, as they take no time and nobody may board or alight: {passing:,}."
    yield "A feed has no freight, empty or non-stop trains. Add those that use a platform track."


def _left_out(feed: Feed, schedule: Schedule, visits: list[Visit]) -> Iterator[str]:
    for mode, count in Counter(schedule.left_out.values()).items():
        yield f"Not on the station's tracks: {count:,} trip{'s' * (count != 1)} by {mode}."
    for stop, count in schedule.nearby.items():
        yield (
            f"At {schedule.place(stop)} ({stop}), which is near but no part of the station: "
            f"{count:,} trip{'s' * (count != 1)}. To plan them too, set that stop's parent_station."
        )
    days = {visit.day for visit in visits}
    trips = schedule.trips.values()
    services = {id(trip.service): trip.service for trip in trips}
    idle = {key for key, service in services.items() if not any(map(service.runs_on, days))}
    if count := sum(id(trip.service) in idle for trip in trips):
        yield f"Trips that run on none of these days: {count:,}."
    used = {visit.row.platform for visit in visits}
    if unused := sorted(set(schedule.platforms.codes().values()) - used):
        yield f"Platforms at which no train calls on these days: {', '.join(unused)}."
    if unread := feed.unread_columns():
        tables = (f"{table}: {', '.join(columns)}" for table, columns in unread.items())
        yield f"Columns that are not read. {'; '.join(tables)}."

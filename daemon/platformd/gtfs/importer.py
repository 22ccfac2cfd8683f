"""A station of a static feed, as the source of a drafted station file."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from platformd.files.draft import Source
from platformd.files.errors import InputError
from platformd.gtfs.feed import Feed
from platformd.gtfs.schedule import Schedule, read_schedule
from platformd.gtfs.timetable import service_span, unroll
from platformd_schemas import TimetableRow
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
        # Yesterday's service runs on past midnight.
        first = first or (today - timedelta(1) if today <= min(ends, last or ends) else begins)
        rows = unroll(schedule, zone, max(first, begins), last and min(last, ends))
    except ValueError as error:
        raise InputError(feed.path, None, str(error)) from None
    if not rows:
        cause = (
            f"no train calls at {station.name} on those days; the feed covers {begins} to {ends}"
        )
        raise InputError(feed.path, None, cause)
    covered = f"The timetable covers {rows[0].date} to {rows[-1].date}"
    guesses = [f"{covered}, of the feed's {begins} to {ends}. Import again before it ends."]
    if ends < today:
        guesses = [f"{covered}. That is past, so serve it with `run --clock events`."]
    guesses += _guesses(schedule, rows)
    id = station.id.replace("/", "-")[:MAX_NAME]
    return Source(feed.path, id, station.name[:MAX_NAME] or None, timezone, rows, None, guesses)


def _guesses(schedule: Schedule, rows: list[TimetableRow]) -> Iterator[str]:
    yield (
        "Lines are named after the nearest stop, one for each direction. An express shares the "
        "line of the trains that call where it passes. Parallel tracks cannot be told apart."
    )
    trips = schedule.trips.values()
    if any(not trip.short_name for trip in trips):
        yield "Trains with no trip_short_name are named by their trip_id."
    if any(trip.frequencies for trip in trips):
        yield "Trips in frequencies.txt run at exactly their headway, and are named by their start."
    used = {row.platform for row in rows}
    if uncoded := [id for id, platform in schedule.platforms.items() if id == platform in used]:
        yield f"Stops with no platform_code are one platform each: {', '.join(sorted(uncoded))}."
    for mode, count in Counter(schedule.left_out.values()).items():
        yield f"Left out as not on the station's tracks: {count:,} trips by {mode}."
    yield "A feed has no freight, empty or non-stop trains. Add those that use a platform track."

"""Between a station's local time and Unix seconds, in which all planning is done."""

from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache
from zoneinfo import ZoneInfo

from platformd_schemas.values import DAY_S


def instant(moment: datetime, zone: ZoneInfo) -> float:
    """Unix time. Refuses a local time that a change of the clocks repeats or skips."""
    if moment.tzinfo is not None:
        return moment.timestamp()
    first, second = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    if first != second:
        fault = "happens twice" if first < second else "does not exist"
        raise ValueError(f"{moment.isoformat()} {fault} in {zone.key}; give its offset from UTC")
    return first


@lru_cache(maxsize=1024)
def day_start(day: date, zone: ZoneInfo) -> int:
    """Noon minus 12 hours, from which a service day counts as in GTFS."""
    return int(datetime.combine(day, time(12), zone).timestamp()) - DAY_S // 2


def on_day(value: timedelta | datetime, day: date, zone: ZoneInfo) -> int:
    """The Unix time of a timetable's time."""
    if isinstance(value, datetime):
        return int(instant(value, zone))
    return day_start(day, zone) + int(value.total_seconds())


def on_wall(value: timedelta | datetime, day: date, zone: ZoneInfo) -> int:
    """As `on_day`, but a time before 24:00 is what the clocks show.

    One that the clocks repeat is the first of the two, and one that they skip is an hour later.
    """
    if isinstance(value, datetime) or value.days:
        return on_day(value, day, zone)
    if not _clocks_change(day, zone):
        return day_start(day, zone) + value.seconds
    return int((datetime.combine(day, time(), zone) + value).timestamp())


def short_stop(arrival: object, departure: object) -> int | None:
    """The seconds between two clock times, if under an hour.

    Such a stop keeps its length and its departure when the clocks change during it.
    """
    if not (isinstance(arrival, timedelta) and isinstance(departure, timedelta)):
        return None
    seconds = int((departure - arrival).total_seconds())
    return seconds if 0 <= seconds < 3_600 else None


@lru_cache(maxsize=1024)
def _clocks_change(day: date, zone: ZoneInfo) -> bool:
    first, last = (datetime.combine(day, moment, zone) for moment in (time.min, time.max))
    return first.utcoffset() != last.utcoffset()


@lru_cache(maxsize=16_384)  # Each second of a plan's span.
def local(seconds: float, zone: ZoneInfo) -> datetime:
    """With a fixed offset, since datetimes of one zone compare wrongly across a clock change."""
    moment = datetime.fromtimestamp(seconds, zone)
    return moment.astimezone(_fixed(moment.utcoffset()))


@lru_cache
def _fixed(offset: timedelta | None) -> timezone:
    return timezone(offset or timedelta())


def clock(seconds: float, zone: ZoneInfo) -> str:
    """HH:MM, with the seconds if there are any."""
    return local(seconds, zone).time().isoformat("seconds").removesuffix(":00")


def duration(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"

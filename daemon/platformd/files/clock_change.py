"""The nights on which the clocks change, when a dated row's 01:30 is not 01:30 on the wall."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from platformd.station import Run
from platformd.station.times import day_start, short_stop
from platformd_schemas.values import DAY_S


def wall_times(run: Run, zone: ZoneInfo) -> tuple[int | None, int | None]:
    """A run's arrival and departure, if its clock times mean the clock on the wall.

    A time that happens twice is the first. One that is skipped falls in the hour after the change.
    """
    if not _changes_near(run.date, zone):
        return run.arrival, run.departure

    def on_wall(written: object, seconds: int | None) -> int | None:
        if seconds is None or not isinstance(written, timedelta):
            return seconds
        clock = timedelta(seconds=seconds - day_start(run.date, zone))
        return int((datetime.combine(run.date, time(), zone) + clock).timestamp())

    arrival = on_wall(run.row.arrival, run.arrival)
    departure = on_wall(run.row.departure, run.departure)
    if departure and (stop := short_stop(run.row.arrival, run.row.departure)):
        arrival = departure - stop
    elif arrival and departure and departure < arrival:
        departure = arrival + run.last_time - run.time
    return arrival, departure


@lru_cache(maxsize=1024)
def _changes_near(day: date, zone: ZoneInfo) -> bool:
    before, after = (day_start(day + timedelta(days), zone) for days in (-1, 4))
    return after - before != 5 * DAY_S

"""What a trip update predicts for one stop of its trip, by the rules of GTFS-Realtime."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from platformd.gtfs.realtime.message import StopKind
from platformd.gtfs.trip import StopTime


class Prediction(NamedTuple):
    """Times are Unix seconds. None means unknown, and not punctual."""

    arrival: int | None = None
    departure: int | None = None
    arrived: bool = False
    departed: bool = False
    cancelled: frozenset[str | None] = frozenset()
    """The parts that do not run, where None is the whole call."""
    assigned_stop: str = ""


CANCELLED = Prediction(cancelled=frozenset([None]))


def align(
    updates: Sequence[Any], times: Sequence[StopTime], station_of: Callable[[str], object]
) -> dict[int, Any]:
    """Stop time updates by their position in the trip. One that fits nowhere is dropped."""
    by_sequence = {time.sequence: n for n, time in enumerate(times)}
    stations = [station_of(time.stop) for time in times]
    aligned: dict[int, Any] = {}
    for update in updates:
        n = by_sequence.get(update.stop_sequence) if update.HasField("stop_sequence") else None
        # Where a feed counts stops differently from the static one, the stop's id is right.
        if update.stop_id and (n is None or stations[n] != station_of(update.stop_id)):
            onward = range(max(aligned, default=-1) + 1, len(times))
            fitting = [k for k in onward if stations[k] == station_of(update.stop_id)]
            time = update.arrival.time or update.departure.time
            if time:
                fitting.sort(key=lambda k: abs(times[k].arrival - time))
            n = fitting[0] if fitting else None
        if n is not None:
            aligned[n] = update
    return aligned


def stop_named(update: Any) -> str:
    return str(update.stop_time_properties.assigned_stop_id or update.stop_id)


def predict(
    n: int, times: Sequence[StopTime], aligned: dict[int, Any], delay: int | None, now: int
) -> Prediction:
    """For position `n` of a trip whose times are Unix seconds. `delay` is the trip's own."""
    skipped = {k for k in aligned if aligned[k].schedule_relationship == StopKind.SKIPPED}
    sides = {"arrival": range(n), "departure": range(n + 1, len(times))}
    lost = frozenset(part for part, side in sides.items() if side and skipped.issuperset(side))
    if n in skipped or all(part in lost or not side for part, side in sides.items()):
        return CANCELLED
    for k in sorted(aligned.keys() - skipped):
        if k < n:
            delay = _delay_leaving(aligned[k], times[k], delay)
    update = aligned.get(n, StopKind())
    known = Prediction(cancelled=lost, assigned_stop=update.stop_time_properties.assigned_stop_id)
    if update.schedule_relationship == StopKind.NO_DATA:
        return known
    arrival = estimate(update.arrival, times[n].arrival)
    departure = estimate(update.departure, times[n].departure)
    if arrival is None and delay is not None:
        # A delay from further back is older news than this stop's own departure.
        arrival = min(times[n].arrival + delay, departure or times[n].arrival + delay)
    return known._replace(
        arrival=arrival,
        departure=departure,
        arrived=_happened(update.arrival, now),
        departed=_happened(update.departure, now),
    )


def estimate(event: Any, scheduled: int) -> int | None:
    """A time of 0 is a producer's way to say none, but a delay of 0 means on time."""
    if event.time:
        return int(event.time)
    return scheduled + event.delay if event.HasField("delay") else None


def _delay_leaving(update: Any, time: StopTime, before: int | None) -> int | None:
    if update.schedule_relationship == StopKind.NO_DATA:
        return None
    for event, scheduled in ((update.departure, time.departure), (update.arrival, time.arrival)):
        if (expected := estimate(event, scheduled)) is not None:
            return expected - scheduled
    return before


def _happened(event: Any, now: int) -> bool:
    """A past time is a fact only if it is stated to be certain."""
    return bool(0 < event.time <= now and event.HasField("uncertainty") and not event.uncertainty)

"""What a trip's stop time updates predict for one of its stops, by the rules of GTFS-Realtime."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import deepcopy
from typing import Any

from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet
from google.protobuf.wrappers_pb2 import StringValue

from platformd.bridge.gtfs_realtime.message import StopKind
from platformd.bridge.report import CANCELLED, Prediction
from platformd.bridge.runs import Part
from platformd.gtfs.trip import StopTime

_TRACK_EXTENSION = 1005


def align(
    updates: Sequence[Any],
    times: Sequence[StopTime],
    station_of: Callable[[str], str | None],
    now: int,
) -> dict[int, Any]:
    """Stop time updates by their position in the trip. One that fits nowhere is dropped."""
    by_sequence = {time.sequence: n for n, time in enumerate(times)}
    by_station: dict[str | None, list[int]] = {}
    for n, time in enumerate(times):
        by_station.setdefault(station_of(time.stop), []).append(n)

    def positions(update: Any) -> list[int]:
        n = by_sequence.get(update.stop_sequence) if update.HasField("stop_sequence") else None
        station = station_of(update.stop_id)
        named = by_station.get(station, []) if station else None
        # Where a feed counts stops differently from the static one, the stop's id is right.
        return [n] if n is not None and (named is None or n in named) else named or []

    fitting = [(update, places) for update in updates if (places := positions(update))]
    aligned: dict[int, Any] = {}
    for k, (update, places) in enumerate(fitting):
        if len(places) > 1:
            last = max(aligned, default=-1)
            # Some feeds give a new platform as a second update beside the SKIPPED old one.
            twin = last in places and is_skipped(update) != is_skipped(aligned[last])
            if twin and update.stop_id != aligned[last].stop_id:
                places = [last]
            following = fitting[k + 1][1] if k + 1 < len(fitting) else []
            onward = [n for n in places if n > last] or places
            places = [min(onward, key=lambda n: _misfit(update, n, times, following, now))]
        if places[0] not in aligned or not is_skipped(update):
            aligned[places[0]] = update
    return aligned


def _misfit(
    update: Any, n: int, times: Sequence[StopTime], following: list[int], now: int
) -> tuple[int, ...]:
    """Ranks the visits of a trip that calls twice, for an update that names only the stop."""
    if stated := update.arrival.time or update.departure.time:
        return (abs(times[n].arrival - stated),)
    lacks = (n == 0 and not update.HasField("departure") and update.HasField("arrival")) or (
        n == len(times) - 1 and not update.HasField("arrival") and update.HasField("departure")
    )
    out_of_order = bool(following) and max(following) <= n
    past = times[n].departure + (update.departure.delay or update.arrival.delay) < now
    return out_of_order, lacks, n + 1 not in following, past, -n if past else n


def dropped_past(
    old: dict[int, Any], new: dict[int, Any], times: Sequence[StopTime], now: int
) -> dict[int, Any]:
    """The last updates of the stops that a trip no longer lists, as they are past."""
    first = min(new, default=len(times))

    def is_past(n: int) -> bool:
        scheduled = times[n].arrival
        return (
            n < first and min(_estimate(old[n].arrival, scheduled) or scheduled, scheduled) <= now
        )

    return {n: update for n, update in old.items() if is_past(n)}


def without_times(update: Any) -> Any:
    """A past stop stays skipped, or at its platform. Its delay is no longer news."""
    kept = deepcopy(update)
    for part in ("arrival", "departure"):
        if kept.HasField(part):
            getattr(kept, part).Clear()
    if not is_skipped(kept):
        kept.schedule_relationship = StopKind.SCHEDULED
    return kept


def closed(update: Any) -> set[Part]:
    """The movements with which nobody may alight or board."""
    own = update.stop_time_properties
    kinds: dict[Part, int] = {"arrival": own.drop_off_type, "departure": own.pickup_type}
    return {part for part, kind in kinds.items() if kind == own.NONE}


def track_of(update: Any) -> str | None:
    """The track in an extension of New York's railroads: text 1 of the message in field 1005."""
    for field in UnknownFieldSet(update):
        if field.field_number == _TRACK_EXTENSION and isinstance(field.data, bytes):
            with suppress(DecodeError):
                return str(StringValue.FromString(field.data).value).strip() or None
    return None


def stated_time(stop: Any) -> int:
    events = stop.arrival, stop.departure
    return int(next(filter(None, (event.time or event.scheduled_time for event in events)), 0))


def scheduled_time(event: Any) -> int | None:
    return event.scheduled_time or (event.time and event.time - event.delay) or None


def is_skipped(update: Any) -> bool:
    return bool(update.schedule_relationship == StopKind.SKIPPED)


def stop_named(update: Any) -> str:
    return str(update.stop_time_properties.assigned_stop_id or update.stop_id)


def predict(
    n: int, times: Sequence[StopTime], aligned: dict[int, Any], delay: int | None, now: int
) -> Prediction:
    """For position `n` of a trip whose times are Unix seconds. `delay` is the trip's own.

    `now` is when the update was measured.
    """
    skipped = {k for k in aligned if is_skipped(aligned[k])}
    sides: dict[Part, range] = {"arrival": range(n), "departure": range(n + 1, len(times))}
    lost = frozenset(part for part, side in sides.items() if side and skipped.issuperset(side))
    if n in skipped or all(part in lost or not side for part, side in sides.items()):
        return CANCELLED
    for k in (k for k in sorted(aligned) if k < n and "arrival" not in lost):
        leaving = _delay_leaving(aligned[k], times[k], delay)
        # Feeds fill a skipped stop with a delay of 0, so its own figure can only add.
        if k not in skipped or (leaving or 0) > (delay or 0):
            delay = leaving
    update = aligned.get(n, StopKind())
    if update.schedule_relationship == StopKind.NO_DATA:
        return Prediction(cancelled=lost)
    own = own_prediction(update, times[n].arrival, times[n].departure, now)
    if own.arrival is None and delay is not None:
        # A delay from further back is older news than this stop's own departure.
        carried = times[n].arrival + delay
        own = own._replace(arrival=min(carried, own.departure or carried), carried=True)
    return own._replace(cancelled=own.cancelled | lost)


def own_prediction(update: Any, arrival: int | None, departure: int | None, now: int) -> Prediction:
    """What one update says by itself, against the given scheduled times.

    A movement that it closes to passengers and leaves out, while it has the other, is not made.
    """
    given = {part for part in ("arrival", "departure") if update.HasField(part)}
    return Prediction(
        _estimate(update.arrival, arrival),
        _estimate(update.departure, departure),
        _happened(update.arrival, now),
        _happened(update.departure, now),
        frozenset(part for part in closed(update) if given and part not in given),
    )


def _estimate(event: Any, scheduled: int | None) -> int | None:
    """A time of 0 is a producer's way to say none, but a delay of 0 means on time."""
    if event.time:
        return int(event.time)
    return scheduled + event.delay if scheduled and event.HasField("delay") else None


def _delay_leaving(update: Any, time: StopTime, before: int | None) -> int | None:
    if update.schedule_relationship == StopKind.NO_DATA:
        return None
    for event, scheduled in ((update.departure, time.departure), (update.arrival, time.arrival)):
        if (expected := _estimate(event, scheduled)) is not None:
            return expected - scheduled
    return before


def _happened(event: Any, now: int) -> bool:
    """A past time is a fact only if it is stated to be certain."""
    return bool(0 < event.time <= now and event.HasField("uncertainty") and not event.uncertainty)

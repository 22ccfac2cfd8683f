"""Puts a journey together from its updates, as `bridge.memory` describes."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple
from zoneinfo import ZoneInfo

from platformd.bridge.runs import MAX_MISMATCH_S
from platformd.bridge.siri.calls import PARTS, Call
from platformd.bridge.siri.document import MAX_CALLS, Fields, Journey, is_false, is_true

_COMPLETE = "IsCompleteStopSequence"
_RUNNING = {"ontime", "early", "delayed", "arrived", "departed"}
_ESTIMATE = re.compile(r"Expected\w+Time|\w+PredictionUnknown|PredictionInaccurate")
_PLATFORM = re.compile(r"\w+(PlatformName|Quay(Ref|Name))")


class Updates(NamedTuple):
    zone: ZoneInfo
    now: int
    station_of: Callable[[str], str | None]

    def apply(self, old: Journey | None, new: Journey) -> Journey:
        """The journey as it stands after an update, with its calls in the order of travel."""
        listed = _in_order([self._call(_with_doubt(call, new.fields)) for call in new.calls])
        if old is None:
            return replace(new, calls=[call.fields for call in listed])
        fields, known = old.fields | new.fields, [self._call(call) for call in old.calls]
        # Only an update that calls itself incremental leaves a journey cancelled, or on the road.
        if not is_false(new.fields, _COMPLETE):
            for name in {"Cancellation", "VehicleMode"} - new.fields.keys():
                fields.pop(name, None)
        if is_true(old.fields, "Cancellation") and not is_true(fields, "Cancellation"):
            known = []
        if is_true(new.fields, _COMPLETE) and listed:
            calls = self._dropped_past(known, listed) + listed
        else:
            calls = self._added(known, listed)
            fields[_COMPLETE] = old.fields.get(_COMPLETE, "false") if known else "false"
        if len(calls) > MAX_CALLS:
            raise ValueError(f"its updates add up to over {MAX_CALLS:,} calls")
        return Journey(fields, [call.fields for call in calls], new.numbers or old.numbers)

    def _dropped_past(self, known: list[Call], listed: list[Call]) -> list[Call]:
        first = listed[0]
        if first.order is not None and first.order <= 1:
            return []
        past = []
        for call in known:
            if self._is_same(call, first) or not 0 < (call.time or 0) < (first.time or 0):
                break
            if (call.time or 0) + min(call.delay or 0, 0) <= self.now:
                past.append(call)
        return past

    def _added(self, known: list[Call], listed: list[Call]) -> list[Call]:
        calls, renewed = list(known), {}
        # A new quay may be listed beside the old one, which is then the call that is known.
        stops = {call.stop for call in known}
        for call in sorted(listed, key=lambda call: call.stop not in stops):
            same = [
                n for n, old in enumerate(known) if n not in renewed and self._is_same(old, call)
            ]
            if same:
                n = min(same, key=lambda n: known[n].stop != call.stop)
                renewed[n], calls[n] = call, self._call(_inherit(known[n].fields, call))
            else:
                renewed[len(calls)] = call
                calls.append(call)
        # A new delay is newer than the estimates further on that the update does not repeat.
        positions = {call: n for n, call in enumerate(calls)}
        ordered, outdated = _in_order(calls), False
        for k, call in enumerate(ordered):
            n = positions[call]
            delay = renewed[n].delay if n in renewed else None
            if delay is not None:
                outdated |= n >= len(known) or delay != known[n].delay
            elif outdated and n < len(known):
                ordered[k] = self._call(_without_estimates(call.fields))
        return ordered

    def _is_same(self, old: Call, new: Call) -> bool:
        """Whether two updates speak of one call, of which a train may have several at a station."""
        if (self.station_of(old.stop) or old.stop) != (self.station_of(new.stop) or new.stop):
            return False
        apart = abs(old.time - new.time) if old.time and new.time else None
        if apart != 0 and old.order is not None and new.order is not None:
            return old.order == new.order
        return (apart or 0) < MAX_MISMATCH_S

    def _call(self, fields: Fields) -> Call:
        return Call(fields, self.zone, self.now)


def _with_doubt(call: Fields, journey: Fields) -> Fields:
    """What a journey says of its predictions holds for each of its calls."""
    doubted = is_false(journey, "Monitored") or is_true(journey, "PredictionInaccurate")
    return {"PredictionInaccurate": "true"} | call if doubted else call


def _in_order(calls: list[Call]) -> list[Call]:
    """A call that was not recorded is listed after later ones that were."""
    orders = {call.order for call in calls}
    if None not in orders and len(orders) == len(calls):
        return sorted(calls, key=lambda call: call.order or 0)
    aimed = all("AimedArrivalTime" in c.fields or "AimedDepartureTime" in c.fields for c in calls)
    if aimed and all(call.time for call in calls):
        return sorted(calls, key=lambda call: call.time or 0)
    return calls


def _inherit(old: Fields, call: Call) -> Fields:
    """A call keeps each value that the update neither repeats nor contradicts."""
    new, gone = call.fields, {"RecordedCall", "EstimatedCall"}
    for part in PARTS:
        name, status = part.title(), call.status(part)
        times = {f"Expected{name}Time", f"Actual{name}Time", f"{name}PredictionUnknown"}
        if status == "ontime" or not times.isdisjoint(new):
            gone |= times | {"PredictionInaccurate"}
            if old.get(f"{name}Status", "").lower() != "cancelled":
                gone.add(f"{name}Status")
        if "Cancellation" in new:
            gone.add(f"{name}Status")
        if status in _RUNNING:
            gone.add("Cancellation")
    platforms = list(filter(_PLATFORM.fullmatch, new))
    moved = call.stop != old.get("StopPointRef") or any("Arrival" in key for key in platforms)
    gone.update(
        k for k in old if _PLATFORM.fullmatch(k) and (moved or (platforms and "Departure" in k))
    )
    return {key: value for key, value in old.items() if key not in gone} | new


def _without_estimates(fields: Fields) -> Fields:
    return {
        key: value
        for key, value in fields.items()
        if not _ESTIMATE.fullmatch(key) and value.lower() not in ("ontime", "noreport")
    }

"""The ways in which a journey says which train it is."""

from collections.abc import Container
from contextlib import suppress
from datetime import date
from zoneinfo import ZoneInfo

from platformd.bridge.numbers import with_digits
from platformd.bridge.siri.calls import parse_time
from platformd.bridge.siri.document import Journey
from platformd.bridge.trains import Aimed

_IDS = "DatedVehicleJourneyRef", "EstimatedVehicleJourneyCode", "VehicleJourneyRef"


def id_of(journey: Journey, known: Container[str]) -> str:
    """By preference an id that is `known`. One with no id goes by its number, or by its start."""
    ids = [journey.fields[key] for key in _IDS if key in journey.fields] or journey.numbers
    if ids:
        return next((id for id in ids if id in known), ids[0])
    start = journey.fields if "OriginRef" in journey.fields else next(iter(journey.calls), {})
    stop = start.get("OriginRef") or start.get("StopPointRef", "")
    time = start.get("AimedDepartureTime") or start.get("OriginAimedDepartureTime", "")
    return f"{stop} {time[11:16]}".strip()


def numbers_of(journey: Journey) -> list[str]:
    """Wherever feeds put a train's number. A vehicle's name counts only beside calls."""
    others = [journey.fields.get(key, "") for key in ("VehicleRef", "VehicleJourneyName")]
    return with_digits(journey.numbers + others * bool(journey.calls))


def day_of(journey: Journey) -> date | None:
    """The data frame is usually the service date, but need not be."""
    with suppress(ValueError):
        day = date.fromisoformat(journey.fields.get("DataFrameRef", "")[:10])
        return day if 2000 <= day.year < 3000 else None
    return None


def ends_of(journey: Journey, zone: ZoneInfo, now: int) -> list[Aimed]:
    """Its first and last stop, as an indirect reference or its own fields give them."""
    fields, ends = journey.fields, []
    with suppress(ValueError):
        leaves = fields.get("AimedDepartureTime") or fields.get("OriginAimedDepartureTime")
        arrives = fields.get("AimedArrivalTime") or fields.get("DestinationAimedArrivalTime")
        ends = [
            Aimed(fields.get("OriginRef", ""), None, parse_time(leaves, zone, now)),
            Aimed(fields.get("DestinationRef", ""), parse_time(arrives, zone, now), None),
        ]
    return [end for end in ends if end.stop and end.time]

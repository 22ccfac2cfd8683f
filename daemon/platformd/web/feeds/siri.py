"""Writes journeys as a SIRI 2.1 Estimated Timetable. Elements follow the order of its schema."""

import re
from collections.abc import Sequence
from datetime import datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from platformd.web.feeds.journeys import Journey, Movement, Stop
from platformd_schemas import Station

VERSION = "2.1"
_NAMESPACE = "http://www.siri.org.uk/siri"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Letters that every edition of XML allows in a name token: Latin, Cyrillic and Chinese ones.
_NOT_IN_CODE = re.compile(
    "[^-.:_0-9A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\u0131\u0134-\u013e\u0141-\u0148\u014a-\u017e"
    "\u0410-\u044f\u4e00-\u9fa5]"
)
_NOT_IN_PLACE_NAME = re.compile(r"[,\[\]{}?$%^=@#;:]")


def write_estimated_timetable(
    station: Station, journeys: Sequence[Journey], made: datetime, stale: bool
) -> bytes:
    """The schema needs at least one journey."""
    root = Element("Siri", xmlns=_NAMESPACE, version=VERSION)
    service = SubElement(root, "ServiceDelivery")
    _add(service, ResponseTimestamp=made, ProducerRef=_code(station.id))
    delivery = SubElement(service, "EstimatedTimetableDelivery", version=VERSION)
    _add(delivery, ResponseTimestamp=made)
    frame = SubElement(delivery, "EstimatedJourneyVersionFrame")
    _add(frame, RecordedAtTime=made)
    for journey in journeys:
        _add_journey(SubElement(frame, "EstimatedVehicleJourney"), journey, station, stale)
    return bytes(tostring(root, encoding="UTF-8", xml_declaration=True))


def _add_journey(element: Element, journey: Journey, station: Station, stale: bool) -> None:
    trip, number = journey.trip, journey.number
    line = trip.route or journey.label or number
    _add(element, LineRef=_code(line), DirectionRef=_code(trip.direction or "unknown"))
    _add(
        SubElement(element, "FramedVehicleJourneyRef"),
        DataFrameRef=str(journey.day),
        DatedVehicleJourneyRef=_code(f"{trip.id}:{trip.start}" if trip.start else trip.id),
    )
    _add(
        element,
        ExtraJourney=journey.extra or None,
        PublishedLineName=journey.label,
        OriginName=_place_name(journey.origin),
        DestinationName=_place_name(journey.destination),
        VehicleJourneyName=number,
        PredictionInaccurate=stale or None,
    )
    if _code(number) == number:
        _add(SubElement(element, "TrainNumbers"), TrainNumberRef=number)
    reports = [any(movement.reported for movement in stop.movements) for stop in journey.stops]
    recorded = max((n for n, reported in enumerate(reports, 1) if reported), default=0)
    for kind, stops in (
        ("RecordedCall", journey.stops[:recorded]),
        ("EstimatedCall", journey.stops[recorded:]),
    ):
        calls = SubElement(element, f"{kind}s") if stops else element
        for stop in stops:
            _add_call(SubElement(calls, kind), stop, journey, station)
    _add(element, IsCompleteStopSequence=False)


def _add_call(call: Element, stop: Stop, journey: Journey, station: Station) -> None:
    _add(
        call,
        StopPointRef=_code(stop.id),
        StopPointName=station.name or station.id,
        Cancellation=stop.cancelled or None,
        PredictionInaccurate=any(movement.assumed for movement in stop.movements) or None,
        OriginDisplay=journey.origin,
        DestinationDisplay=journey.destination,
    )
    for part, movement in (("Arrival", stop.arrival), ("Departure", stop.departure)):
        if movement is None:
            continue
        fields = {
            "Aimed{}Time": movement.scheduled,
            "Expected{}Time": None if movement.reported else movement.time,
            "Actual{}Time": movement.time if movement.reported else None,
            "{}Status": _status(movement, part),
            "{}PlatformName": stop.platform,
            "{}BoardingActivity": "passThru" if stop.passes else None,
        }
        order = list(fields)
        if call.tag == "RecordedCall" and part == "Departure":
            # The schema has this one element earlier here than anywhere else.
            order.insert(2, order.pop(4))
        _add(call, **{name.format(part): fields[name] for name in order})
        if stop.id != stop.scheduled_id:
            _add(
                SubElement(call, f"{part}StopAssignment"),
                AimedQuayRef=_code(stop.scheduled_id),
                ExpectedQuayRef=_code(stop.id),
            )


def _status(movement: Movement, part: str) -> str:
    if movement.time is None:
        return "cancelled"
    if movement.reported:
        return "arrived" if part == "Arrival" else "departed"
    return "delayed" if movement.time.timestamp() > movement.scheduled.timestamp() else "onTime"


def _add(parent: Element, **children: str | bool | datetime | None) -> None:
    """An element for each value that is not None."""
    for name, value in children.items():
        if isinstance(value, bool):
            value = str(value).lower()
        elif isinstance(value, datetime):
            value = value.isoformat(timespec="seconds")
        if value is not None:
            SubElement(parent, name).text = _NOT_IN_XML.sub("\ufffd", value)


def _code(id: str) -> str:
    """References are XML name tokens, so "RE 1" is written RE_x0020_1, as in SQL/XML."""
    return _NOT_IN_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", id)


def _place_name(name: str | None) -> str | None:
    """Without the signs that the schema forbids here. Each call has the name in full."""
    return " ".join(_NOT_IN_PLACE_NAME.sub(" ", name or "").split()) or None

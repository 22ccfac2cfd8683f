"""Parses an Estimated Timetable as a stream, and keeps only the elements that the bridge reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree
from pydantic_core import from_json

from platformd.bridge.reading import UNKNOWN_FORMAT, FeedError
from platformd.files.text import MB, marked_encoding
from platformd_schemas.errors import quote

CHUNK = 2**16
MAX_CALLS = 2_000
MAX_DEPTH = 100
MAX_TEXT = 1_000
MAX_NUMBERS = 100
MAX_JSON_BYTES = 50 * MB
"""JSON is not read as a stream, and takes several times its size."""

_CALLS = {"RecordedCall", "EstimatedCall"}
# Operators deliver the second to an aggregator, without an envelope.
_DELIVERIES = {"EstimatedTimetableDelivery", "EstimatedTimetableDeliveryStructure"}
# These describe other journeys, or parts of this one, under the same names.
_PASSED_OVER = {"Extensions", "JourneyRelations", "EstimatedServiceJourneyInterchange"}
_READ = re.compile(
    r"(Aimed|Expected|Actual)(Arrival|Departure)Time|(Expected|Actual)Quay(Ref|Name)"
    r"|(Arrival|Departure)(Status|PlatformName|BoardingActivity)|StopPoint(Ref|Name)|Order"
    r"|Cancellation|Extra(Call|Journey)|(Dated)?VehicleJourneyRef|DataFrameRef|LineRef"
    r"|EstimatedVehicleJourneyCode|TrainNumberRef|Vehicle(Ref|Mode|JourneyName)|PublishedLineName"
    r"|(Origin|Destination)(Name|Ref)|OriginAimedDepartureTime|DestinationAimedArrivalTime"
    r"|IsCompleteStopSequence|Monitored|PredictionInaccurate|RecordedAtTime|ResponseTimestamp"
    r"|Status|ErrorText|Description|MoreData"
)
_FLAGS = {"ArrivalPredictionUnknown", "DeparturePredictionUnknown"}
"""These say something by being there."""
_NO_DATA = "NoInfoForTopicError"
_MERE_WARNINGS = {_NO_DATA, "ParametersIgnoredError", "UnknownExtensionsError"}
_ESCAPE = re.compile(r"_x(?!D[89A-F])([0-9A-F]{4}|1[0-9A-F]{4})_")
"""A reference can hold no space or sign, so "RE 1" may be written as RE_x0020_1."""
_JSON_TEXT = ("value", "Value", "#text", "$")

Fields = dict[str, str]
"""The text of the first element of each name, however deep it lies.

A quay's name begins with the movement that it is assigned to: `ArrivalExpectedQuayRef`.
"""


@dataclass
class Journey:
    fields: Fields = field(default_factory=dict)
    calls: list[Fields] = field(default_factory=list)
    """In the order of the document. A recorded one has the field `RecordedCall`."""
    numbers: list[str] = field(default_factory=list)
    frame: Fields = field(default_factory=dict, compare=False)


def is_xml(data: bytes) -> bool:
    # A protobuf message may begin with a line feed and "<", but no name follows those.
    return re.match(r"\s*<[?!A-Za-z]", _beginning(data)) is not None


def is_json(data: bytes) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*["}]', _beginning(data)) is not None


def is_true(fields: Fields, name: str) -> bool:
    return fields.get(name, "").lower() in ("true", "1")


def is_false(fields: Fields, name: str) -> bool:
    return fields.get(name, "").lower() in ("false", "0")


def _beginning(data: bytes) -> str:
    return data[:1024].decode(marked_encoding(data) or "latin-1", "ignore")


class Document:
    """The target of the XML parser, which calls `doctype`, `start`, `data`, `end` and `close`.

    SIRI Lite's JSON has the same names, and is read through the same methods.
    """

    def __init__(self) -> None:
        self.header: Fields = {}
        """What stands outside the journeys. It is whole once `journeys` has ended."""
        self.warning: str | None = None
        """What the service complains of in a reply that can still be used."""
        self._finished: list[Journey] = []
        self._journey: Journey | None = None
        self._fields = self.header
        self._frame: Fields = {}
        self._open: list[str] = []
        self._errors: set[str] = set()
        self._statuses: set[bool] = set()
        """Whether each part of the request has succeeded."""
        self._text = ""
        self._passing_over = 0
        self._delivery = self._complains = self._has_journeys = False

    def journeys(self, data: bytes) -> Iterator[Journey]:
        """Raises `FeedError`, possibly after the last journey."""
        for _ in self._read_json(data) if is_json(data) else self._read_xml(data):
            yield from self._finished
            self._finished.clear()
        if (self._complains or False in self._statuses) and self._errors != {_NO_DATA}:
            said = self.header.get("ErrorText") or self.header.get("Description")
            named = [*sorted(self._errors)[:3], *map(quote, filter(None, [said]))]
            cause = f": {', '.join(named)}" * bool(named)
            harmless = bool(self._errors) and self._errors <= _MERE_WARNINGS
            if not (self._has_journeys or harmless or self._statuses == {True}):
                raise FeedError(f"the SIRI service reports an error{cause}")
            self.warning = f"the SIRI service warns{cause}"
        elif not (self._delivery or self._errors):
            raise FeedError(f"{UNKNOWN_FORMAT}: it has no EstimatedTimetableDelivery")

    def doctype(self, *_: object) -> None:
        raise FeedError(f"{UNKNOWN_FORMAT}: it has a DOCTYPE, and entities are not read")

    def start(self, tag: str, _: object = None) -> None:
        name, self._text = tag.rpartition("}")[2], ""
        if len(self._open) == MAX_DEPTH:
            raise FeedError(f"the document is nested over {MAX_DEPTH} levels deep")
        if self._passing_over or name in _PASSED_OVER:
            self._passing_over += 1
        elif name == "EstimatedVehicleJourney":
            self._journey = Journey(frame=self._frame)
            self._fields = self._journey.fields
        elif name in _CALLS and self._journey:
            if len(self._journey.calls) == MAX_CALLS:
                raise FeedError(f"a journey has over {MAX_CALLS:,} calls")
            self._fields = {name: "true"}
            self._journey.calls.append(self._fields)
        elif name == "EstimatedJourneyVersionFrame":
            self._frame = {}
        elif name == "ErrorCondition":
            self._complains = True
        elif self._open[-1:] == ["ErrorCondition"] and re.fullmatch(r"\w{1,60}Error", name):
            self._errors.add(name)
        at_top = len(self._open) < 2 and name == "EstimatedJourneyVersionFrame"
        self._delivery |= at_top or _name(name) in _DELIVERIES
        self._open.append(name)

    def data(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:MAX_TEXT]

    def end(self, _: object = None) -> None:
        name, text, self._text = self._open.pop(), self._text.strip(), ""
        if self._passing_over:
            self._passing_over -= 1
        elif name == "EstimatedVehicleJourney" and self._journey:
            self._finished.append(self._journey)
            self._journey, self._fields, self._has_journeys = None, self.header, True
        elif name in _CALLS and self._journey:
            self._fields = self._journey.fields
        elif name in _FLAGS:
            self._fields[name] = text or "true"
        elif text and _READ.fullmatch(name):
            self._keep(name, text)

    def close(self) -> None:
        pass

    def _keep(self, name: str, text: str) -> None:
        parent = self._open[-1] if self._open else ""
        if name.endswith("Ref") and "_x" in text:
            text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
        if "Quay" in name:
            name = ("Departure" if "DepartureStopAssignment" in self._open else "Arrival") + name
        if name == "TrainNumberRef" and self._journey:
            if len(self._journey.numbers) == MAX_NUMBERS:
                raise FeedError(f"a journey has over {MAX_NUMBERS} train numbers")
            self._journey.numbers.append(text)
        elif name == "Status" and not self._journey:
            self._statuses.add(not is_false({name: text}, name))
        elif parent == "EstimatedJourneyVersionFrame":
            self._frame[name] = text
        self._fields.setdefault(name, text)

    def _read_xml(self, data: bytes) -> Iterator[None]:
        """Pauses after each chunk."""
        # An editor that saves a file in another encoding leaves its declaration as it was.
        marked = marked_encoding(data)
        if marked:
            data = data.decode(marked, "replace").encode()
        parser = etree.XMLParser(
            target=self,
            encoding=marked and "utf-8",
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
        )
        try:
            for start in range(max(data.find(b"<"), 0), len(data), CHUNK):
                parser.feed(data[start : start + CHUNK])
                yield
            parser.close()
        except etree.XMLSyntaxError as error:
            cause = "the XML is broken or cut short" if self._delivery else UNKNOWN_FORMAT
            raise FeedError(f"{cause}: {error.msg[:200]}") from None
        yield

    def _read_json(self, data: bytes) -> Iterator[None]:
        if len(data) > MAX_JSON_BYTES:
            raise FeedError(f"the JSON is over the limit of {MAX_JSON_BYTES // MB} MB; ask for XML")
        try:
            tree = from_json(data.decode(marked_encoding(data) or "utf-8"))
        except ValueError as error:
            raise FeedError(f"the JSON is broken or cut short: {str(error)[:200]}") from None
        self._walk("", tree)
        yield

    def _walk(self, name: str, value: object) -> None:
        """A list is an element that repeats."""
        if isinstance(value, list):
            for item in value:
                # Some producers list the calls directly under `EstimatedCalls`.
                bare = isinstance(item, dict) and not any(
                    map(_CALLS.__contains__, map(_name, item))
                )
                self._walk(name[:-1] if bare and name[:-1] in _CALLS else name, item)
        elif value is not None:
            self.start(name)
            for key, part in value.items() if isinstance(value, dict) else ():
                self._walk(_name(key), part)
            texts = map(value.get, _JSON_TEXT) if isinstance(value, dict) else [value]
            self.data(next((str(t) for t in texts if isinstance(t, str | int | float)), ""))
            self.end()


def _name(key: str) -> str:
    """Some producers begin a name in lower case."""
    return key[:1].upper() + key[1:]

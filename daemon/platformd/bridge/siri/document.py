"""Parses an Estimated Timetable as a stream, and keeps only the elements that the bridge reads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from platformd.bridge.reading import UNKNOWN_FORMAT, FeedError
from platformd.files.text import marked_encoding
from platformd_schemas.errors import quote

CHUNK = 2**16
MAX_CALLS = 2_000
MAX_DEPTH = 100
MAX_TEXT = 1_000

_CALLS = {"RecordedCall", "EstimatedCall"}
# These describe other journeys, or parts of this one, under the same names.
_PASSED_OVER = {"Extensions", "JourneyRelations", "EstimatedServiceJourneyInterchange"}
_READ = re.compile(
    r"(Aimed|Expected|Actual)(Arrival|Departure)Time|(Expected|Actual)Quay(Ref|Name)"
    r"|(Arrival|Departure)(Status|PlatformName)|StopPoint(Ref|Name)|Order|Cancellation"
    r"|Extra(Call|Journey)|DatedVehicleJourneyRef|DataFrameRef|EstimatedVehicleJourneyCode"
    r"|TrainNumberRef|Vehicle(Ref|Mode|JourneyName)|LineRef|PublishedLineName"
    r"|(Origin|Destination)Name|IsCompleteStopSequence|RecordedAtTime|ResponseTimestamp"
    r"|Status|ErrorText|Description"
)

Fields = dict[str, str]
"""The text of the first element of each name, however deep it lies."""


@dataclass
class Journey:
    fields: Fields = field(default_factory=dict)
    calls: list[Fields] = field(default_factory=list)
    """The recorded ones, and then the estimated ones."""


def is_xml(data: bytes) -> bool:
    start = data[:1024].decode(marked_encoding(data) or "latin-1", "ignore")
    # A protobuf message may begin with a line feed and "<", but no name follows those.
    return re.match(r"\s*<[?!A-Za-z]", start) is not None


class Document:
    """The target of the XML parser, which calls `doctype`, `start`, `data`, `end` and `close`."""

    def __init__(self) -> None:
        self.header: Fields = {}
        """What stands outside the journeys. It is whole once `journeys` has ended."""
        self._finished: list[Journey] = []
        self._journey: Journey | None = None
        self._fields = self.header
        self._text = ""
        self._depth = self._passing_over = 0
        self._delivery = self._failed = False

    def journeys(self, data: bytes) -> Iterator[Journey]:
        """Raises `FeedError`, possibly after the last journey."""
        parser = etree.XMLParser(
            target=self, resolve_entities=False, load_dtd=False, no_network=True
        )
        begin = 0 if marked_encoding(data) else data.index(b"<")
        try:
            for start in range(begin, len(data), CHUNK):
                parser.feed(data[start : start + CHUNK])
                yield from self._finished
                self._finished.clear()
            parser.close()
        except etree.XMLSyntaxError as error:
            cause = "the XML is broken or cut short" if self._delivery else UNKNOWN_FORMAT
            raise FeedError(f"{cause}: {error.msg[:200]}") from None
        yield from self._finished
        if self._failed or self.header.get("Status", "").lower() in ("false", "0"):
            said = self.header.get("ErrorText") or self.header.get("Description")
            raise FeedError("the SIRI service reports an error" + f": {quote(said)}" * bool(said))
        if not self._delivery:
            raise FeedError(f"{UNKNOWN_FORMAT}: it has no EstimatedTimetableDelivery")

    def doctype(self, *_: object) -> None:
        raise FeedError(f"{UNKNOWN_FORMAT}: it has a DOCTYPE, and entities are not read")

    def start(self, tag: str, _: object) -> None:
        name, self._text = tag.rpartition("}")[2], ""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise FeedError(f"the XML is nested over {MAX_DEPTH} levels deep")
        if self._passing_over or name in _PASSED_OVER:
            self._passing_over += 1
        elif name == "EstimatedVehicleJourney":
            self._journey = Journey()
            self._fields = self._journey.fields
        elif name in _CALLS and self._journey:
            if len(self._journey.calls) == MAX_CALLS:
                raise FeedError(f"a journey has over {MAX_CALLS:,} calls")
            self._fields = {}
            self._journey.calls.append(self._fields)
        self._delivery |= name == "EstimatedTimetableDelivery"
        self._failed |= name == "ErrorCondition"

    def data(self, text: str) -> None:
        self._text = (self._text + text).lstrip()[:MAX_TEXT]

    def end(self, tag: str) -> None:
        name, text, self._text = tag.rpartition("}")[2], self._text.strip(), ""
        self._depth -= 1
        if self._passing_over:
            self._passing_over -= 1
        elif name == "EstimatedVehicleJourney" and self._journey:
            self._finished.append(self._journey)
            self._journey, self._fields = None, self.header
        elif name in _CALLS and self._journey:
            self._fields = self._journey.fields
        elif text and _READ.fullmatch(name):
            self._fields.setdefault(name, text)

    def close(self) -> None:
        pass

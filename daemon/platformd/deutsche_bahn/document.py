"""The API's one kind of document: a station's stops, with their plans or their changes.

Attributes keep the API's short names. Those that begin with `p` are planned, and those that begin
with `c` have changed: `pt` and `ct` are times, `pp` and `cp` platforms, `ps` and `cs` the status,
and `ppth` and `cpth` the stations before an arrival or after a departure.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

from platformd.files.errors import InputError
from platformd.files.text import MB, decode, marked_encoding, trim

MAX_BYTES = 20 * MB
MAX_STOPS = 20_000
MAX_DEPTH = 20
MAX_TEXT = 10_000

PLANNED = frozenset(["pt", "pp", "ps", "ppth", "pde", "l", "wings", "tra"])
CHANGED = frozenset(["ct", "cp", "cs", "cpth"])
_READ = {"tl": frozenset("cnt"), "ar": PLANNED | CHANGED, "dp": PLANNED | CHANGED}

Parts = dict[str, dict[str, str]]
"""The attributes of a stop's train label `tl`, arrival `ar` and departure `dp`."""


@dataclass
class Document:
    station: str = ""
    eva: str = ""
    """The station's number, which a plan need not give."""
    stops: dict[str, Parts] = field(default_factory=dict)
    """By the stop's id, which alone ties a change to its plan."""
    newest_message: str = ""
    """The stamp of the last message, as the document itself has none."""

    @property
    def is_plan(self) -> bool:
        """Whether it has stops, and nothing but what is planned for them."""
        movements = [parts[k] for parts in self.stops.values() for k in ("ar", "dp") if k in parts]
        changed = self.newest_message or any(CHANGED & each.keys() for each in movements)
        return not changed and any("pt" in each for each in movements)


def is_timetable(data: bytes) -> bool:
    start = data[:4096].decode(marked_encoding(data) or "latin-1", "ignore")
    root = re.search(r"<(?:\w+:)?([A-Za-z]+)", re.sub(r"(?s)<!--.*?-->", "", start))
    return bool(root and root[1] == "timetable" and start.lstrip().startswith("<"))


def merged(old: Parts, new: Parts) -> Parts:
    """A stop with what a later document adds."""
    return {name: old.get(name, {}) | new.get(name, {}) for name in old | new}


def parse(data: bytes, path: Path, limit: int = MAX_STOPS) -> Document:
    """Raises `InputError`, with `path` as the place."""
    if len(data) > limit * MAX_BYTES // MAX_STOPS:
        raise InputError(
            path, None, f"is over the limit of {limit * MAX_BYTES // MAX_STOPS // MB} MB"
        )
    text = decode(data, path, "Europe/Berlin")
    reader, parser = _Reader(limit), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.StartDoctypeDeclHandler = reader.doctype
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")
    try:
        parser.Parse(text.strip(), True)
    except expat.ExpatError as error:
        cause = f"the XML is broken or cut short: {expat.ErrorString(error.code)}"
        raise InputError(path, blank_lines + error.lineno, cause) from None
    except ValueError as error:
        raise InputError(path, blank_lines + parser.CurrentLineNumber, str(error)) from None
    return reader.document


def as_xml(document: Document) -> bytes:
    root = ElementTree.Element("timetable", station=document.station, eva=document.eva)
    for id, parts in document.stops.items():
        stop = ElementTree.SubElement(root, "s", id=id)
        stop.extend([ElementTree.Element(name, part) for name, part in parts.items()])
        stop.tail = "\n"
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


class _Reader:
    def __init__(self, limit: int) -> None:
        self.document, self._limit = Document(), limit
        self._open: list[str] = []
        self._stop: Parts = {}

    def doctype(self, *_: object) -> None:
        raise ValueError("it has a DOCTYPE, and entities are not read")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        document, name = self.document, tag.rpartition(":")[2]
        self._open.append(name)
        if len(self._open) > MAX_DEPTH:
            raise ValueError(f"the XML is nested over {MAX_DEPTH} levels deep")
        if any(len(value) > MAX_TEXT for value in attributes.values()):
            raise ValueError(f"an attribute is over the limit of {MAX_TEXT:,} characters")
        values = {key: trim(value) for key, value in attributes.items()}
        # A connection holds the stop of another train, under the same names but deeper down.
        match self._open:
            case ["timetable"]:
                document.station, document.eva = values.get("station", ""), values.get("eva", "")
            case [_]:
                raise ValueError("is no timetable of Deutsche Bahn: it does not begin <timetable>")
            case [_, "s"]:
                if not values.get("id"):
                    raise ValueError("a stop has no id")
                self._stop = document.stops.setdefault(values["id"], {})
                if len(document.stops) > self._limit:
                    raise ValueError(f"it has over {self._limit:,} stops")
            case [_, "s", "tl" | "ar" | "dp"]:
                read = {key: value for key, value in values.items() if key in _READ[name]}
                self._stop.setdefault(name, {}).update(read)
            case [*_, "m"] if re.fullmatch(r"[0-9]{10}", stamp := values.get("ts", "")):
                document.newest_message = max(document.newest_message, stamp)

    def end(self, _: str) -> None:
        self._open.pop()

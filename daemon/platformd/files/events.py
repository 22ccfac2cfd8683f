"""A file of events: JSON Lines, or a JSON array."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from platformd.files.clocks import Clocks, date_part
from platformd.files.dates import Dates
from platformd.files.errors import InputError
from platformd.files.text import MB, decode, read_bytes, trim
from platformd_schemas import Event
from platformd_schemas.events import MAX_EVENT_BYTES, validate_event

MAX_BYTES = 100 * MB

_GAP = re.compile(r"(?:[\s,]+|(?:#|//)[^\n]*)*+")
_TIMES = {"at", "time", "start", "end", "estimated_arrival", "estimated_departure"}
_TIMES |= {"scheduled", "arrival", "departure"}


def read_events(path: Path) -> Iterator[tuple[int, Event]]:
    """Each event with the line on which it starts. The path "-" is standard input."""
    text = decode(read_bytes(path, MAX_BYTES), path)
    spelt_out = re.findall(r'"(\d\d?[-/]\d\d?[-/]\d{2,4})\b', text)
    dates = Dates(spelt_out)
    clocks = Clocks((), dates)
    for line, data in _values(text, path):
        try:
            event = validate_event(_tidy(data, dates, clocks) if isinstance(data, dict) else data)
        except (ValueError, OverflowError) as error:
            raise InputError(path, line, str(error)) from None
        yield line, event


def _values(text: str, path: Path) -> Iterator[tuple[int, object]]:
    """The values at the top of a text or of its arrays, however they are spread over lines."""
    decoder = json.JSONDecoder()
    position, counted, line, in_array = 0, 0, 1, False
    while (gap := _GAP.match(text, position)) and (position := gap.end()) < len(text):
        line += text.count("\n", counted, position)
        counted = position
        if text[position] == ("]" if in_array else "["):
            position, in_array = position + 1, not in_array
            continue
        try:
            value, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            # A line that is cut short is only found out on the next one.
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(path, line, f"not JSON: {error.msg} ({place})") from None
        except (ValueError, RecursionError):
            raise InputError(path, line, "is nested too deeply, or holds a huge number") from None
        if position - counted > MAX_EVENT_BYTES:
            raise InputError(path, line, f"an event is over the limit of {MAX_EVENT_BYTES:,} bytes")
        yield line, value
    if in_array:
        raise InputError(path, line, "the array is never closed; the file may be cut short")


def _tidy(data: dict[str, object], dates: Dates, clocks: Clocks) -> dict[str, object]:
    """The event as a program would have written it."""
    tidy: dict[str, object] = {}
    for spelt, value in data.items():
        key = re.sub("[ -]", "_", spelt.strip().lower())
        if key in tidy:
            raise ValueError(f"{key!r} is given twice")
        try:
            tidy[key] = _tidy_text(key, trim(value), dates, clocks) if type(value) is str else value
        except ValueError as error:
            raise ValueError(f"{key}: {error}") from None
    return tidy


def _tidy_text(key: str, text: str, dates: Dates, clocks: Clocks) -> object:
    if not text:
        return None
    if key in ("type", "part"):
        return text.lower()
    if key == "date":
        return dates.read(text)
    if key in _TIMES and date_part(text):
        try:
            return datetime.fromisoformat(text)  # keeps the fraction of a second that orders events
        except ValueError:
            return clocks.read(text)
    if key.endswith("_delay_s"):
        return re.sub(r"^([-+]?\d+),(\d\d?)$", r"\1.\2", text)
    return text

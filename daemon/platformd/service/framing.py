"""Takes the events out of a record, in whichever wrapping its sender has put them."""

import base64
import codecs
from contextlib import suppress
from typing import Any

from pydantic_core import from_json, to_json

from platformd.log import Record
from platformd_schemas import EventError
from platformd_schemas.events import MAX_EVENT_BYTES

MAX_LIST_BYTES = 1_048_576
MAX_LIST_EVENTS = 1_000

_REGISTRY_HEADERS = (5, 9)
"""A zero byte and the schema's id, which has four bytes at Confluent and eight at Apicurio."""
_OTHER_FORMATS = {
    b"\x00": "Avro or Protobuf in Schema Registry's framing",
    b"Obj\x01": "an Avro container file",
    b"\xc3\x01": "Avro in its single-object encoding",
    b"\x1f\x8b": "compressed with gzip by its sender",
    codecs.BOM_UTF16_LE + b"{\x00": "UTF-16 text",
    codecs.BOM_UTF16_BE + b"\x00{": "UTF-16 text",
}


def unwrap(record: Record) -> list[bytes]:
    """The JSON of each event. Raises `EventError` if the record as a whole is unusable."""
    if record.fault:
        raise EventError(record.fault)
    value = record.value
    if value.startswith(b"\x00"):
        bodies = (value[size:] for size in _REGISTRY_HEADERS)
        value = next((body for body in bodies if _decode(body) is not None), value)
    for start, name in _OTHER_FORMATS.items():
        if value.startswith(start):
            raise EventError(f"the record is {name}, and events must be JSON in UTF-8")
    if _first_sign(value) == b"[":
        return _items(value)
    if b'"specversion"' in value and len(value) <= MAX_EVENT_BYTES and (data := _decode(value)):
        inside = _payload(data)
        return _items(inside) if _first_sign(inside) == b"[" else [inside]
    return [value]


def _items(value: bytes) -> list[bytes]:
    if len(value) > MAX_LIST_BYTES:
        raise EventError(f"a list of {len(value):,} bytes is over the limit of {MAX_LIST_BYTES:,}")
    items = _decode(value)
    if items is None:
        return [value]  # The parser of events says what is wrong with it.
    if not 0 < len(items) <= MAX_LIST_EVENTS:
        raise EventError(f"a list needs 1 to {MAX_LIST_EVENTS:,} events, not {len(items):,}")
    events = []
    for item in items:
        try:
            events.append(_payload(item))
        except EventError:
            events.append(to_json(item))  # It is rejected alone, as it is no event.
    return events


def _payload(data: Any) -> bytes:
    """What a structured CloudEvent carries, or else the data itself."""
    if not (isinstance(data, dict) and "specversion" in data) or _is_bare(data):
        return to_json(data)
    inside = data.get("data")
    if isinstance(data.get("data_base64"), str):
        with suppress(ValueError):
            inside = _decode(base64.b64decode(data["data_base64"]))
    elif isinstance(inside, str):
        inside = _decode(inside.encode(errors="replace"))
    if inside is None:
        raise EventError("the CloudEvent has no JSON in `data`")
    if isinstance(inside, dict) and isinstance(data.get("type"), str):
        inside.setdefault("type", data["type"].rpartition(".")[2])
    return to_json(inside)


def _is_bare(data: dict[str, Any]) -> bool:
    return "station" in data and "data" not in data and "data_base64" not in data


def _first_sign(value: bytes) -> bytes:
    return value[:256].removeprefix(codecs.BOM_UTF8).lstrip()[:1]


def _decode(value: bytes) -> Any:
    """The object or list that the bytes hold, or None."""
    if _first_sign(value) in (b"{", b"[") and len(value) <= MAX_LIST_BYTES:
        with suppress(ValueError):
            return from_json(value.removeprefix(codecs.BOM_UTF8))
    return None

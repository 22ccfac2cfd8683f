"""The small values that every format shares, and their limits."""

import re
import unicodedata
from datetime import date, datetime
from typing import Annotated

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    WithJsonSchema,
)
from pydantic.config import JsonDict

DAY_S = 86_400
MAX_NAME = 80
MAX_NOTE = 500
FIRST_YEAR, LAST_YEAR = 1971, 2999
_TIME_START = r"\d{4}-?\d\d-?\d\d[Tt ]\d\d"


def _as_text(value: object) -> object:
    """Train 4711 and platform 2 may come as numbers."""
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    if not text.isprintable() and any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("must not hold control characters")
    return unicodedata.normalize("NFC", text)


def _one_line(value: object) -> object:
    return " ".join(value.split()) if isinstance(value, str) else value


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _iso_time(value: object) -> object:
    if isinstance(value, datetime):
        return value
    # A date alone would otherwise read as midnight, and a number as Unix time.
    if isinstance(value, str) and re.match(_TIME_START, value.lstrip()):
        return datetime.fromisoformat(value.strip().upper())
    raise ValueError("must be an ISO 8601 date and time, such as 2026-03-02T08:21:00+01:00")


def _iso_date(value: object) -> object:
    if isinstance(value, date):
        return value
    if isinstance(value, str) and re.fullmatch(r"\d{4}-?\d\d-?\d\d", value.strip()):
        return date.fromisoformat(value.strip())
    raise ValueError("must be a date such as 2026-03-02")


def _plausible(day: date) -> date:
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise ValueError(f"must lie in the years {FIRST_YEAR} to {LAST_YEAR}")
    return day


def needs_one_of(*fields: str) -> ConfigDict:
    """Says so in JSON Schema. Code generators would turn the usual `anyOf` into a union."""
    all_absent: JsonDict = {field: {"type": "null"} for field in fields}
    return ConfigDict(json_schema_extra={"not": {"properties": all_absent}})


_Number = BeforeValidator(_not_boolean)
_TEXT = {"type": "string", "minLength": 1, "maxLength": MAX_NAME}
# JSON Schema's "date-time" would demand an offset.
_TIME = {"type": "string", "pattern": f"^{_TIME_START}", "examples": ["2026-03-02T08:21:00+01:00"]}

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME),
    BeforeValidator(_as_text),
    AfterValidator(_printable),
    WithJsonSchema({"anyOf": [_TEXT, {"type": "integer"}]}, mode="validation"),
]
Note = Annotated[
    str,
    StringConstraints(max_length=MAX_NOTE),
    BeforeValidator(_one_line),
    AfterValidator(_printable),
]
Seconds = Annotated[int, Field(ge=0, le=DAY_S), _Number]
Delay = Annotated[float, Field(ge=-DAY_S, le=DAY_S, allow_inf_nan=False), _Number]
Minutes = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False), _Number]
Metres = Annotated[float, Field(gt=0, le=10_000, allow_inf_nan=False), _Number]
Weight = Annotated[float, Field(ge=0.001, le=1_000, allow_inf_nan=False), _Number]
Day = Annotated[date, BeforeValidator(_iso_date), AfterValidator(_plausible)]
Time = Annotated[
    datetime, BeforeValidator(_iso_time), AfterValidator(_plausible), WithJsonSchema(_TIME)
]
"""Without an offset it is the station's local time."""

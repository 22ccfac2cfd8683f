"""The small values that every format shares, and their limits."""

import re
import unicodedata
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

DAY_S = 86_400
MAX_NAME = 80
FIRST_YEAR, LAST_YEAR = 1971, 2999


def _as_text(value: object) -> object:
    """Train 4711 and platform 2 may come as numbers."""
    return str(value) if type(value) is int else value


def _printable(text: str) -> str:
    if not text.isprintable() and any(unicodedata.category(c) == "Cc" for c in text):
        raise ValueError("must not hold control characters")
    return unicodedata.normalize("NFC", text)


def _not_boolean(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _iso_time(value: object) -> object:
    if isinstance(value, datetime):
        return value
    # A date alone would otherwise read as midnight, and a number as Unix time.
    if isinstance(value, str) and re.match(r"\s*\d{4}-?\d\d-?\d\d[Tt ]\d\d", value):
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


_Number = BeforeValidator(_not_boolean)

Name = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_NAME),
    BeforeValidator(_as_text, json_schema_input_type=str | int),
    AfterValidator(_printable),
]
Seconds = Annotated[int, Field(ge=0, le=DAY_S), _Number]
Delay = Annotated[float, Field(ge=-DAY_S, le=DAY_S, allow_inf_nan=False), _Number]
Minutes = Annotated[float, Field(ge=0, le=10_000, allow_inf_nan=False), _Number]
Metres = Annotated[float, Field(gt=0, le=10_000, allow_inf_nan=False), _Number]
Weight = Annotated[float, Field(ge=0.001, le=1_000, allow_inf_nan=False), _Number]
Day = Annotated[date, BeforeValidator(_iso_date), AfterValidator(_plausible)]
Time = Annotated[datetime, BeforeValidator(_iso_time), AfterValidator(_plausible)]
"""Without an offset it is the station's local time."""

"""Dates in their usual spellings. What one leaves open, the file's other dates may settle."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from platformd_schemas.errors import quote

SERIAL_EPOCH = date(1899, 12, 30)
"""Day 0 of a spreadsheet's numbered dates."""

_MONTHS = (
    "january januar jänner janvier januari",
    "february februar février februari",
    "march märz mrz mars maart mrt",
    "april avril",
    "may mai mei",
    "june juni juin",
    "july juli juillet",
    "august août augustus",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember décembre",
)
_WEEKDAYS = (
    "monday montag",
    "tuesday dienstag",
    "wednesday mittwoch",
    "thursday donnerstag",
    "friday freitag",
    "saturday samstag",
    "sunday sonntag",
)


class Dates:
    """Reads the dates of one file, which all put day and month in the same order."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._readings = {text: _readings(text) for text in set(texts)}
        telling = [set(found) for found in self._readings.values() if found and "" not in found]
        self._orders = set.intersection(*telling) if telling else set()

    def read(self, text: str) -> date:
        found = self._readings.get(text) or _readings(text)
        if not found:
            raise ValueError(f"{quote(text)} is not a date; write it like 2026-03-02")
        days = {day for order, day in found.items() if order in self._orders}
        first, *others = sorted(days or set(found.values()))
        if others:
            raise ValueError(
                f"{quote(text)} may be {first} or {others[0]}, and nothing in the file settles it; "
                "write dates in that form, year-month-day"
            )
        return first


def _readings(text: str) -> dict[str, date]:
    """The dates that a text can mean, by the order of its parts, or by "" if it shows its order."""
    if len(text) > 60:
        return {}
    if re.fullmatch(r"[3-7]\d{4}([.,]0+)?", text):
        return {"": SERIAL_EPOCH + timedelta(int(text[:5]))}
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b|\bof\b|[年月日]", " ", text.casefold())
    numbers = re.findall(r"\d+", text)
    month = weekday = None
    for word in re.findall(r"[^\W\d]+", text):
        if month is None and len(word) > 2 and (named := _position(word, _MONTHS)) is not None:
            month = str(named + 1)
        elif (weekday := _position(word, _WEEKDAYS)) is None:
            return {}
    if month:
        numbers.insert(1, month)
    if len(numbers) != 3 or ":" in text:
        return {}
    found = {}
    orders = _orders(numbers, day_first=bool(month or re.search(r"\d\. ?\d+\.", text)))
    for order in orders:
        year, month, day = (numbers[order.index(part)] for part in "ymd")
        with suppress(ValueError, OverflowError):
            reading = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
            if len(year) in (2, 4) and weekday in (None, reading.weekday()):
                found[order if len(orders) > 1 else ""] = reading
    return found


def _orders(numbers: list[str], day_first: bool) -> tuple[str, ...]:
    if len(numbers[0]) == 4:
        return ("ymd",)
    if day_first:
        return ("dmy",)
    # 26/03/28 may lie in 2026 or in 2028, whereas 13/03/26 hardly lies in 2013.
    year_may_lead = len(numbers[2]) <= 2 and int(numbers[0]) >= 20
    return ("dmy", "mdy", "ymd") if year_may_lead else ("dmy", "mdy")


def _position(word: str, names: tuple[str, ...]) -> int | None:
    """Which of the names a word abbreviates, if only one."""
    fits = [n for n, full in enumerate(names) if any(f.startswith(word) for f in full.split())]
    return fits[0] if len(fits) == 1 else None

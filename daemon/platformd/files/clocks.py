"""Times in their usual spellings, a spreadsheet's own included."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from platformd.files.dates import SERIAL_EPOCH, Dates
from platformd.files.delimited import Cell
from platformd_schemas.errors import quote
from platformd_schemas.values import DAY_S

_CLOCK = re.compile(
    r"(?P<h>\d{1,3})(?: ?[:.h] ?(?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|uhr|h|hrs)?(?: ?\(?\+(?P<days>[1-3])d?\)?)?",
    re.IGNORECASE,
)
_DATED = re.compile(
    r"(?P<date>.{6,60}?)(?:,? +(?:at )?|T)"
    r"(?P<clock>\d{1,2}[:.]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[ap]\.? ?m\.?| uhr)?)"
    r" ?(?P<offset>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d{1,6}(?:[.,](\d+))?")
# A spreadsheet shows 24:37 as 00:37 on its day 1. Programs differ on which date that is.
_DAY_NUMBERS = {SERIAL_EPOCH: 0, date(1899, 12, 31): 0} | {
    date(1900, 1, day): day for day in (1, 2, 3)
} | {date(1904, 1, day + 1): day for day in (0, 1, 2, 3)}  # fmt: skip


def date_part(text: str) -> str | None:
    """The date of a text that holds a date and a time."""
    dated = _DATED.fullmatch(text) if len(text) > 10 else None
    return dated["date"] if dated else None


class Clocks:
    """Reads the times of one file. What a bare number means depends on the other numbers."""

    def __init__(self, cells: Iterable[Cell], dates: Dates) -> None:
        self._dates = dates
        numbers = [n for cell in cells if isinstance(cell, str) and (n := _NUMBER.fullmatch(cell))]
        self._day_fractions = any(len(number[1] or "") > 2 for number in numbers)
        self._dotted = any(len(n[1] or "") == 2 and _float(n[0]) >= 2 for n in numbers)
        self._compact = any(len(number[0]) == 4 and not number[1] for number in numbers)
        # A spreadsheet saves 7.10 as 7.1. Beside 6.43 that is 07:10, but 7.25 may be decimal hours.
        hundredths = {int(number[1]) for number in numbers if len(number[1] or "") == 2}
        minutes = not hundredths <= {0, 25, 50} and max(hundredths) < 60
        self._drops_zeros = self._dotted and minutes and not (self._compact or self._day_fractions)

    def read(self, cell: Cell) -> timedelta | datetime:
        """A time of the service day, or a date and time."""
        if isinstance(cell, time):
            cell = datetime.combine(SERIAL_EPOCH, cell)
        if isinstance(cell, timedelta):
            return _whole(cell.total_seconds())
        if isinstance(cell, datetime):
            clock = _whole((cell - datetime.combine(cell, time(), cell.tzinfo)).total_seconds())
            if cell.date() in _DAY_NUMBERS:
                return timedelta(_DAY_NUMBERS[cell.date()]) + clock
            return datetime.combine(cell, time(), cell.tzinfo) + clock
        text = str(cell)
        if number := _NUMBER.fullmatch(text):
            return self._number(text, decimals=len(number[1] or ""))
        if dated := _DATED.fullmatch(text):
            offset = re.sub("UTC|GMT", "Z", (dated["offset"] or "").upper())
            midnight = datetime.fromisoformat(f"{self._dates.read(dated['date'])}T00:00{offset}")
            return self.read(midnight + _clock(dated["clock"]))
        return _clock(text)

    def _number(self, text: str, decimals: int) -> timedelta | datetime:
        value = _float(text)
        if self._day_fractions and not (self._dotted or self._compact):
            span = _whole(value * DAY_S)
            if span.days < 4:
                return span
            if 30_000 <= span.days < 80_000:
                return datetime.combine(SERIAL_EPOCH, time()) + span
        elif decimals == 2 and self._dotted:
            return _clock(text.replace(",", "."))
        elif decimals < 2 and value < 100 and self._drops_zeros:
            return _clock(f"{value:.2f}")
        elif not decimals and (len(text) == 6 or (self._compact and len(text) <= 4)):
            digits = text.zfill(4)
            if all(digit < "6" for digit in digits[2::2]):
                return _clock(":".join(re.findall("..", digits)))
        raise ValueError(f"the number {text} is not clearly a time; write it like 08:30")


def _clock(text: str) -> timedelta:
    clock = _CLOCK.fullmatch(unicodedata.normalize("NFKC", text))
    if not clock or not (clock["m"] or clock["half"]) or (clock["half"] and int(clock["h"]) > 12):
        raise ValueError(f"{quote(text)} is not a time; write it like 08:30 or 08:30:15")
    hours = int(clock["h"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].lower() == "p")
    hours += 24 * int(clock["days"] or 0)
    return _whole(hours * 3600 + int(clock["m"] or 0) * 60 + _float(clock["s"] or "0"))


def _whole(seconds: float) -> timedelta:
    """A spreadsheet holds 08:30 as a binary fraction, which may fall just short of it."""
    return timedelta(seconds=round(seconds))


def _float(text: str) -> float:
    return float(text.replace(",", "."))

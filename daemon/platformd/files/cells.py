"""From a table's cells to the values that its rows take."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, time

from platformd.files.clocks import Clocks, date_part
from platformd.files.dates import Dates
from platformd.files.delimited import Cell
from platformd_schemas.errors import quote
from platformd_schemas.values import MAX_NAME

_NOTHING = {"--:--", "n/a", "null", "nan", "nat", "\\n"}
_DASHES = "-\u2013\u2014\uff0d"
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]|#{3,}")
_UNITS = {"min_dwell_s": "s", "release_s": "s", "length_m": "m", "weight": "", "arrival_weight": ""}
_GERMAN_DAYS = {"di": "Tue", "mi": "Wed", "do": "Thu", "so": "Sun", "täglich": "daily"}
_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "ja", "j", "wahr", "oui", "vrai", "x", "1", "1.0"), True),
    **dict.fromkeys(("no", "n", "false", "nein", "falsch", "non", "faux", "0", "0.0"), False),
}


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell.strip(_DASHES) or cell.casefold() in _NOTHING)


class Cells:
    """Reads the cells of one file, each in the light of all the others."""

    def __init__(self, rows: Sequence[dict[str, Cell]]) -> None:
        times = {row.get(column, "") for row in rows for column in ("arrival", "departure")}
        days = {row.get("date", "") for row in rows}
        self._dates = Dates(
            [date_part(day) or day for day in days if isinstance(day, str)]
            + [day for cell in times if isinstance(cell, str) and (day := date_part(cell))]
        )
        self._clocks = Clocks(times, self._dates)
        stops = {str(cell).casefold() for row in rows if not is_blank(cell := row.get("stops", ""))}
        answers = stops & _YES_OR_NO.keys()
        self.has_yes_or_no = answers == stops or any(word.isalpha() for word in answers)
        """False if the column `stops` is something else, such as a count or a list of stations."""
        self._known: dict[tuple[str, Cell], object] = {}

    def read(self, column: str, cell: Cell) -> object:
        """The value, or None for a blank. Raises `ValueError`, naming the column."""
        if (column, cell) not in self._known:
            try:
                self._known[column, cell] = self._convert(column, cell)
            except (ValueError, OverflowError) as error:
                raise ValueError(f"{column}: {error}") from None
        return self._known[column, cell]

    def _convert(self, column: str, cell: Cell) -> object:
        if cell == "" or (is_blank(cell) and column not in ("train", "platform")):
            return None
        if column in ("label", "origin", "destination"):
            return display_name(str(cell))
        if column == "stops":
            return _yes_or_no(str(cell)) if self.has_yes_or_no else None
        if isinstance(cell, str) and _SPREADSHEET_ERROR.fullmatch(cell):
            raise ValueError(f"{cell} is no value; recalculate the sheet and save it again")
        if column in ("arrival", "departure"):
            return self._clocks.read(cell)
        if column == "date":
            return self._date(cell)
        if not isinstance(cell, str) and _UNITS.get(column) == "s":
            raise ValueError(f"{cell} is a time; give a number of seconds")
        if not isinstance(cell, str):
            raise ValueError(
                f"the spreadsheet made a date or time of it ({cell}); format it as text"
            )
        if column in _UNITS:
            return _number(cell, _UNITS[column])
        if column == "days":
            return re.sub(r"(\w+)\.?", lambda day: _GERMAN_DAYS.get(day[1].lower(), day[1]), cell)
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", cell):
            raise ValueError(f"the spreadsheet made a number of it ({cell}); format it as text")
        return re.sub(r"^(\d+)\.0$", r"\1", cell)  # as pandas writes a column with blanks

    def _date(self, cell: Cell) -> date:
        if isinstance(cell, str) and not date_part(cell):
            return self._dates.read(cell)
        moment = cell if type(cell) is date else self._clocks.read(cell)
        if isinstance(moment, datetime) and moment.time() == time():
            return moment.date()
        if type(moment) is date:
            return moment
        raise ValueError(f"{quote(str(cell))} has a time of day; give the service date alone")


def display_name(text: str) -> str | None:
    """A text that is only shown to people, on one line and cut to the length of a name."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text).split())[:MAX_NAME].strip() or None


def _yes_or_no(text: str) -> bool:
    if text.casefold() not in _YES_OR_NO:
        raise ValueError(f"must be yes or no (got {quote(text)})")
    return _YES_OR_NO[text.casefold()]


def _number(text: str, unit: str) -> str:
    text = unicodedata.normalize("NFKC", text).removesuffix(unit).strip()
    text = re.sub(r"(?<=\d)([ '\u2019](?=\d{3}\b)|,(?=\d{3}\.\d)|\.(?=\d{3},\d))", "", text)
    # No weight is in the thousands, but a length or a dwell may be.
    if unit and re.fullmatch(r"[1-9]\d?[.,]\d{3}", text):
        whole = re.sub("[.,]", "", text)
        raise ValueError(f"{text} may be {whole} or a decimal; write it without a separator")
    if re.fullmatch(r"\d([.,]\d+)?[eE][-+]?\d\d?", text):
        return f"{float(text.replace(',', '.')):f}"
    return text.replace(",", ".") if re.fullmatch(r"\d*,\d+", text) else text

"""Recognises a table's header, under the names that people give its columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from platformd.files.errors import InputError
from platformd_schemas.errors import quote

MAX_HEADER_LINE = 50


def header_key(name: object) -> str:
    """A name without its case, accents, punctuation or a note on its format such as (hh:mm)."""
    text = unicodedata.normalize("NFKD", str(name or "")[:200]).casefold()
    return re.sub(r"[(\[][hmsdyjt]+[-:./][-:./hmsdyjt]+[)\]]|[\W_]", "", text)


@dataclass(frozen=True)
class Columns:
    """The columns of one kind of table. Names are listed with ", " between them."""

    needs: str
    """Tells a user which columns the table must have."""
    names: Mapping[str, str]
    """The other names of each column. Two of them in one header are ambiguous."""
    loose_names: Mapping[str, str] = field(default_factory=dict)
    """Names that count where none of the above is found, the likeliest first."""
    grouped: bool = False
    """A name may follow that of a group, as in "Stop:Arrival time"."""

    def likeness(self, cells: Sequence[object]) -> int:
        """How many columns a row names. A title or a row of values names one at most."""
        keys = {key for cell in cells for key in self._keys(cell)}
        return len({self._by_key[key] for key in keys & self._by_key.keys()})

    def no_header(self, first_row: Sequence[object]) -> str:
        cause = f"no header in the first {MAX_HEADER_LINE} lines; {self.needs}"
        found = ", ".join(quote(str(cell)) for cell in first_row[:12] if cell != "")
        return f"{cause}. If {found} is the header, rename its columns" if found else cause

    def locate(self, header: Sequence[object], path: Path, line: int) -> dict[str, int]:
        """The position of each column that the header names."""
        keys = [self._keys(name) for name in header]
        found: dict[str, int] = {}

        def free(*names: str) -> list[int]:
            wanted = set(map(header_key, names)) - {""}
            places = [n for n, own in enumerate(keys) if own & wanted and n not in found.values()]
            return [n for n in places if header_key(header[n]) in wanted] or places

        for column, names in self.names.items():
            places = free(column) or free(*names.split(", "))
            if len(places) > 1:
                first, second = (quote(header[place]) for place in places[:2])
                cause = f"columns {first} and {second} both give the {column}; rename one"
                raise InputError(path, line, cause)
            if places:
                found[column] = places[0]
        for column, names in self.loose_names.items():
            places = [place for name in names.split(", ") for place in free(name)]
            if places and column not in found:
                found[column] = places[0]
        return found

    def near_match(self, column: str, header: Sequence[object]) -> str:
        """A hint at the unknown name that is most like a column's, or nothing."""
        unknown = {
            key: name
            for name in header
            if (key := header_key(name)) and not self._keys(name) & self._by_key.keys()
        }
        near = [key for key in unknown if header_key(column) in key]
        near += get_close_matches(header_key(column), unknown, cutoff=0.75)
        return f"; if {quote(unknown[near[0]])} is meant, rename it" if near else ""

    def missing(self, column: str, header: Sequence[object]) -> str:
        """Says that a column is missing, and what to do."""
        names = ", ".join(quote(str(name)) for name in header[:20] if name != "")
        hint = self.near_match(column, header) or f"; add it, or rename one of {names}"
        return f"there is no column {column!r}{hint}"

    def _keys(self, name: object) -> set[str]:
        last = re.split(r":|\.(?=\w)", str(name)[:200])[-1] if self.grouped else name
        return {header_key(name), header_key(last)}

    @cached_property
    def _by_key(self) -> dict[str, str]:
        listed = [*self.loose_names.items(), *((c, f"{c}, {n}") for c, n in self.names.items())]
        return {
            key: column
            for column, names in listed
            for key in map(header_key, names.split(", "))
            if key
        }

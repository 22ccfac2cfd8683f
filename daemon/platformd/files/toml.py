"""TOML, with the line of each fault. The standard parser forgets where a key stood."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from platformd.files.errors import InputError

_Place = tuple[str | int, ...]
_HINTS = {
    r"[\u201c\u201d\u201e\u2018\u2019]": 'use straight quotes (")',
    r"= *\d+,\d": "write a decimal point, not a comma",
    r'= *"[^"]*\\': "write / in a path",
    r"= *(?!true|false)\w*[^\W\d]": "put text in quotes, and leave units out of numbers",
}


def parse_toml(text: str, path: Path) -> Any:
    """The document, with its keys in lower case."""
    try:
        return _lower_keys(tomllib.loads(text.replace("\xa0", " ")))
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).rpartition(" (at ")
        lines = text.split("\n")
        line = int(number[1]) if (number := re.match(r"line (\d+)", place)) else len(lines)
        hints = [hint for sign, hint in _HINTS.items() if re.search(sign, lines[line - 1][:500])]
        raise InputError(path, line, "; ".join([f"not TOML: {cause[:200]}", *hints[:1]])) from None
    except RecursionError:
        raise InputError(path, None, "is nested too deeply") from None
    except ValueError as error:
        raise InputError(path, None, str(error)[:200]) from None


def _lower_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_lower_keys(item) for item in value]
    if not isinstance(value, dict):
        return value
    for key, count in Counter(key.lower() for key in value).items():
        if count > 1:
            raise ValueError(f"key {key!r} is given twice, in different letter case")
    # The keys of `sections` are names that the user chose.
    return {
        key.lower(): item if key.lower() == "sections" else _lower_keys(item)
        for key, item in value.items()
    }


def line_of_fault(text: str, error: ValidationError) -> int | None:
    """The line of the first fault's key, or else of the table that holds or lacks it."""
    fault = error.errors()[0]
    place = fault["loc"]
    lines = _key_lines(text)
    if named := re.search(r"unknown key '(.*?)'|(schema_version) \d", fault["msg"]):
        place = (*place, named[1] or named[2])
    elif not place and (names := re.findall(r"'(.*?)'", fault["msg"])):
        # A fault of the whole station names its culprit last: a twin, or an unknown platform.
        kind = re.match(r"Value error, (?:a )?(\w+)", fault["msg"])
        table = f"{kind[1]}s" if kind else ""
        numbered = enumerate(text.split("\n"), 1)
        culprit = re.compile(rf"[\"'\s\[=]{re.escape(names[-1])}([\"',\]\s]|$)")
        tables = {line: key[0] for key, line in lines.items()}
        return max(
            (n for n, line in numbered if tables.get(n) == table and culprit.search(line)),
            default=None,
        )
    while place and place not in lines:
        place = place[:-1]
    return lines.get(place)


def _key_lines(text: str) -> dict[_Place, int]:
    lines: dict[_Place, int] = {}
    lengths: Counter[_Place] = Counter()
    table: _Place = ()
    for number, line in enumerate(text.lower().split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)([\w.\"' -]+)\]", line):
            table = ()
            *parents, name = _parts(header[2])
            for parent in parents:
                table += (parent,)
                table += (lengths[table] - 1,) * (table in lengths)
            table += (name,)
            lines.setdefault(table, number)
            if header[1] == "[[":
                lengths[table] += 1
                table += (lengths[table] - 1,)
                lines[table] = number
        elif key := re.match(r"([\w.\"'\s-]+)=", line):
            lines.setdefault((*table, *_parts(key[1])), number)
    return lines


def _parts(dotted: str) -> list[str]:
    return [part.strip(" \t\"'") for part in dotted.split(".")]

"""Words and numbers for people to read."""

import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
_DIRECTIONS = re.compile("[\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """Spell out what a terminal would obey, and drop what would reverse the reading order."""
    if text.isprintable():
        return text
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], _DIRECTIONS.sub("", text))


def harmless_json(line: str) -> str:
    """The same value as a line of JSON, with those characters written as escapes."""
    if (line.isascii() and "\x7f" not in line) or line.isprintable():
        return line
    for unsafe in (_CONTROLS, _DIRECTIONS):
        line = unsafe.sub(lambda found: f"\\u{ord(found[0]):04x}", line)
    return line


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"

"""Says in one line why a value was refused."""

from collections.abc import Iterable
from datetime import date, timedelta
from difflib import get_close_matches

from pydantic import ValidationError

MAX_QUOTE = 60


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing if no known word is near."""
    by_folded = {name.casefold(): name for name in known}
    near = get_close_matches(word[:MAX_QUOTE].casefold(), by_folded, n=1)
    return f"; did you mean {by_folded[near[0]]!r}?" if near else ""


def quote(value: object) -> str:
    """A user's value, cut short and with its control characters spelt out."""
    if isinstance(value, timedelta):
        minutes = int(abs(value.total_seconds())) // 60
        return f"{'-' * (value < timedelta())}{minutes // 60:02}:{minutes % 60:02}"
    text = str(value) if isinstance(value, date) else repr(value)
    return text if len(text) <= MAX_QUOTE else text[: MAX_QUOTE - 1] + "…"


def describe(error: ValidationError) -> str:
    """The first fault: its field, what is wrong, and the value."""
    fault = error.errors(include_url=False)[0]
    field = ".".join(str(part) for part in fault["loc"])
    if fault["type"] == "missing":
        return f"{field} is missing"
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must", 1)
    if not field:
        return cause[:300]
    value = fault["input"]
    got = "" if isinstance(value, dict) or quote(value) in cause else f" (got {quote(value)})"
    return f"{field}: {cause[:300]}{got}"

"""Results go to standard output; progress and errors go to standard error."""

import re
from typing import NoReturn

import typer
from rich.console import Console

BAD_INPUT = 2

# Without markup or emoji, a train named "[red]" or ":cat:" stays text.
out = Console(markup=False, emoji=False, highlight=False)
err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def harmless(text: str) -> str:
    """Spell out the characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: ascii(found[0])[1:-1], text)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def warn(message: str) -> None:
    err.print(f"warning: {harmless(message)}", style="yellow", soft_wrap=True)


def complain(message: str) -> None:
    err.print(f"error: {harmless(message)}", style="red", soft_wrap=True)


def fail(message: str, code: int = BAD_INPUT) -> NoReturn:
    complain(message)
    raise typer.Exit(code)

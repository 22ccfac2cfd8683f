"""Results go to standard output; progress and errors go to standard error."""

from collections.abc import Iterable
from typing import NoReturn

import typer
from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from platformd.text import counted, harmless, harmless_json

__all__ = [
    "BAD_INPUT",
    "complain",
    "counted",
    "err",
    "fail",
    "harmless",
    "out",
    "print_json",
    "warn",
]

BAD_INPUT = 2


class _PlainConsole(Console):
    """Prints whatever a user wrote as text: no markup, emoji codes or control characters."""

    def __init__(self, stderr: bool = False) -> None:
        super().__init__(markup=False, emoji=False, highlight=False, stderr=stderr)

    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            if segment.control:  # rich's own, such as the cursor moves of a progress bar
                yield segment
            else:
                yield segment._replace(text="\n".join(map(harmless, segment.text.split("\n"))))


out = _PlainConsole()
err = _PlainConsole(stderr=True)


def print_json(line: str) -> None:
    print(harmless_json(line), flush=True)


def warn(message: str) -> None:
    err.print(f"warning: {harmless(message)}", style="yellow", soft_wrap=True)


def complain(message: str) -> None:
    err.print(f"error: {harmless(message)}", style="red", soft_wrap=True)


def fail(message: str, code: int = BAD_INPUT) -> NoReturn:
    complain(message)
    raise typer.Exit(code)

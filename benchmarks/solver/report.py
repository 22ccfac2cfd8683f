"""What every section is given, and how it measures and prints."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from time import process_time
from typing import TypeVar

from benchmarks.solver.generator import Case

Result = TypeVar("Result")


@dataclass(frozen=True)
class Run:
    cases: list[Case]
    """From the generator, or from the folder that was asked for."""
    quick: bool
    out: Path
    published: Sequence[Case] = ()
    """Cases with published results."""
    day: Path | None = None
    """The folder of a recorded day."""

    @property
    def seeds(self) -> range:
        return range(2 if self.quick else 20)

    def named(self, prefix: str) -> list[Case]:
        return [case for case in self.cases if case.name.startswith(prefix)]


def timed(
    work: Callable[[], Result], repeats: int = 1, clock: Callable[[], float] = process_time
) -> tuple[Result, float]:
    """What some work returns, and the median of the processor seconds that it takes."""
    seconds = []
    for _ in range(repeats):
        start = clock()
        result = work()
        seconds.append(clock() - start)
    return result, median(seconds)


def gap(cost: float, best: float) -> float:
    """How far a cost lies above another, in per cent."""
    return 0.0 if abs(cost - best) < 1e-6 else 100 * (cost - best) / max(best, 1e-9)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """In Markdown, with its columns lined up for a terminal."""
    cells = [list(map(str, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, row, widths))} |\n" for row in cells)

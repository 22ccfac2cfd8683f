"""Splits a table's lines into cells. A stray quote spoils no more than its own line."""

import csv
from collections.abc import Callable, Iterable, Iterator

MAX_SPAN = 50
"""The most lines that one quoted cell may span."""


class Rows:
    def __init__(self, delimiter: str, width: int, mended: Callable[[str, int], None]) -> None:
        """`mended` is told the kind of each fault, and its line."""
        self._delimiter, self._width, self._mended = delimiter, width, mended

    def split(self, lines: Iterable[str], first: int) -> Iterator[tuple[int, list[str]]]:
        """The cells of each row, with the number of the line on which it starts."""
        delimiter = self._delimiter
        held: list[str] = []  # the lines since a quote that is still open
        start = first
        for number, line in enumerate(lines, first):
            if held:
                if len(held) < MAX_SPAN and not (self._whole(held[0]) and self._whole(line)):
                    held.append(line)
                    if line.count('"') % 2:
                        yield from self._spanning(held, start)
                        held = []
                    continue
                yield from self._singly(held, start)
                held = []
            if '"' not in line:
                yield number, line.split(delimiter)
            elif line.count('"') % 2:
                held, start = [line], number
            else:
                yield number, self._cells(line)
        yield from self._singly(held, start)

    def _whole(self, line: str) -> bool:
        return line.count(self._delimiter) >= self._width - 1

    def _spanning(self, lines: list[str], start: int) -> Iterator[tuple[int, list[str]]]:
        cells = self._cells(" ".join(lines))
        if len(cells) == self._width and not any(map(self._whole, lines[1:-1])):
            yield start, cells
        else:
            yield from self._singly(lines, start)

    def _singly(self, lines: list[str], start: int) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(lines, start):
            cells = self._cells(line)
            if line.count('"') % 2:
                self._mended("Rows with a stray quote, read without it", number)
                plain = line.replace('"', "").split(self._delimiter)
                cells = plain if len(cells) != self._width else cells
            yield number, cells

    def _cells(self, line: str) -> list[str]:
        try:
            return next(csv.reader([line], delimiter=self._delimiter, skipinitialspace=True), [])
        except csv.Error:  # a cell is longer than the library allows
            return line.replace('"', "").split(self._delimiter)

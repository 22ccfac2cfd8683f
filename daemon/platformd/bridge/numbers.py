"""Train numbers, as different systems spell them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

from platformd.gtfs.stops import fold

Named = TypeVar("Named")


class Numbers(Generic[Named]):
    """Finds what is named "IC 101" under "ic101", "101" and "00101" too."""

    def __init__(self, named: Iterable[tuple[str, Named]]) -> None:
        self._by_spelling: dict[str, list[Named]] = defaultdict(list)
        for name, value in named:
            for spelling in set(map(_plain, with_digits([name]))) - {""}:
                self._by_spelling[spelling].append(value)

    def find(self, name: str) -> list[Named]:
        return self._by_spelling.get(_plain(name), [])


def with_digits(numbers: Iterable[str]) -> list[str]:
    """The numbers, and then each of those without a category such as "IC" in front."""
    numbers = list(filter(None, numbers))
    categorised = (re.fullmatch(r"[^\W\d_]+[ _-]?(\d+)", number) for number in numbers)
    return numbers + [found[1] for found in categorised if found]


def _plain(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)", "", fold(name))

"""Who uses each platform, line, crossing and section of a plan, in order of time.

The checker and the reasons read plans through this, and never through the solver's arrays.
"""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from operator import attrgetter, itemgetter
from typing import Literal, NamedTuple

from platformd.station.progress.stay import Passage, Stay
from platformd_schemas import Station


class Gate(NamedTuple):
    """A line, taken in one direction, a crossing or a section."""

    kind: Literal["arrival", "departure", "crossing", "section"]
    name: str

    def __str__(self) -> str:
        if self.kind in ("crossing", "section"):
            return f"{self.kind} {self.name}"
        side = "entry" if self.kind == "arrival" else "exit"
        return f"{side} line {self.name}" if self.name else f"the {side} line"


class Use(NamedTuple):
    """A movement holds a gate from when its route is set until the gate is free again."""

    set: int
    free: int
    gate: Gate
    stay: Stay
    passage: Passage


_taken, _set = attrgetter("taken"), itemgetter(0)


class Traffic:
    def __init__(self, station: Station, stays: Iterable[Stay] = ()) -> None:
        self._rules = station.rules
        self._routes: dict[tuple[str, str], dict[Gate, int]] = {}
        for crossing in station.crossings:
            for route in ((r.line, id) for r in crossing.routes for id in r.platforms):
                self._routes.setdefault(route, {})[Gate("crossing", crossing.id)] = (
                    crossing.headway_s
                )
        for each in station.routes:
            held = {Gate("section", name): time for name, time in each.sections.items()}
            self._routes.setdefault((each.line, each.platform), {}).update(held)
        self.at_platform: dict[str, list[Stay]] = defaultdict(list)
        self.through: dict[Gate, list[Use]] = defaultdict(list)
        self.of: dict[Stay, list[Use]] = {}
        self._longest: dict[Gate | str, int] = defaultdict(int)
        """For each gate and platform, how far back a use that is still going on can have begun."""
        for stay in sorted(stays, key=attrgetter("taken", "end")):
            self.add(stay, self.uses(stay, stay.platform))

    def copy(self) -> "Traffic":
        other = copy(self)
        other.at_platform = defaultdict(list, {p: s[:] for p, s in self.at_platform.items()})
        other.through = defaultdict(list, {gate: uses[:] for gate, uses in self.through.items()})
        other.of, other._longest = dict(self.of), copy(self._longest)
        return other

    def uses(self, stay: Stay, platform: str) -> list[Use]:
        """What the stay would hold on its way to and from a platform."""
        uses, rules = [], self._rules
        for passage in stay.passages:
            time, line = passage.time, passage.movement.line
            if passage.part == "arrival":
                time, headway = time - stay.call.approach, rules.arrival_headway_s
            else:
                headway = rules.departure_headway_s
            uses.append(Use(time, time + headway, Gate(passage.part, line), stay, passage))
            if route := self._routes.get((line, platform)):
                uses += [Use(time, time + held, g, stay, passage) for g, held in route.items()]
        return uses

    def add(self, stay: Stay, uses: list[Use]) -> None:
        longest, self.of[stay] = self._longest, uses
        insort(self.at_platform[stay.platform], stay, key=_taken)
        longest[stay.platform] = max(longest[stay.platform], stay.end - stay.taken)
        for use in uses:
            insort(self.through[use.gate], use, key=_set)
            longest[use.gate] = max(longest[use.gate], use.free - use.set)

    def remove(self, stay: Stay) -> None:
        self.at_platform[stay.platform].remove(stay)
        for use in self.of.pop(stay):
            uses = self.through[use.gate]
            del uses[uses.index(use, bisect_left(uses, use.set, key=_set))]

    def occupying(self, platform: str, start: int, end: int) -> list[Stay]:
        """The stays that hold a platform at some time strictly between two moments."""
        stays = self.at_platform[platform]
        first = bisect_left(stays, start - self._longest[platform], key=_taken)
        last = bisect_left(stays, end, key=_taken)
        return [stay for stay in stays[first:last] if stay.end > start]

    def holding(self, gate: Gate, start: int, end: int) -> list[Use]:
        """The uses that hold a gate at some time strictly between two moments."""
        uses = self.through[gate]
        first = bisect_left(uses, start - self._longest[gate], key=_set)
        return [use for use in uses[first : bisect_left(uses, end, key=_set)] if use.free > start]

"""Who uses each platform, line and crossing of a finished plan, in order of time.

The checker and the reasons read plans through this, and never through the solver's arrays.
"""

from collections import defaultdict
from typing import Literal, NamedTuple

from platformd.station.progress.stay import Passage, Situation, Stay


class Gate(NamedTuple):
    """A line, taken in one direction, or a crossing."""

    kind: Literal["arrival", "departure", "crossing"]
    name: str
    headway: int

    def __str__(self) -> str:
        if self.kind == "crossing":
            return f"crossing {self.name}"
        side = "entry" if self.kind == "arrival" else "exit"
        return f"{side} line {self.name}" if self.name else f"the {side} line"


class Traffic:
    def __init__(self, situation: Situation) -> None:
        station = situation.station
        self._headway = {
            "arrival": station.rules.arrival_headway_s,
            "departure": station.rules.departure_headway_s,
        }
        self._crossings: dict[tuple[str, str], list[Gate]] = defaultdict(list)
        for crossing in station.crossings:
            for route in {(r.line, id) for r in crossing.routes for id in r.platforms}:
                self._crossings[route].append(Gate("crossing", crossing.id, crossing.headway_s))
        self._gates: dict[tuple[str, str, str], list[Gate]] = {}
        self.at_platform: dict[str, list[Stay]] = defaultdict(list)
        for stay in sorted(situation.stays, key=lambda stay: (stay.start, stay.end)):
            self.at_platform[stay.platform].append(stay)
        self.passages = [passage for stay in situation.stays for passage in stay.passages]
        self.passages.sort(key=lambda passage: passage.time)
        self.through: dict[Gate, list[Passage]] = defaultdict(list)
        for passage in self.passages:
            for gate in self.gates(passage, passage.stay.platform):
                self.through[gate].append(passage)

    def gates(self, passage: Passage, platform: str) -> list[Gate]:
        """The movement's line, then the crossings between that and a platform."""
        part, line, _ = route = passage.part, passage.movement.line, platform
        if route not in self._gates:
            own = Gate(part, line, self._headway[part])
            self._gates[route] = [own, *self._crossings.get((line, platform), ())]
        return self._gates[route]

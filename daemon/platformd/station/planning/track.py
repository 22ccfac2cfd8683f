"""A station's track, numbered as the solver needs it."""

from collections.abc import Iterable, Sequence

import numpy as np

from platformd.station.events.call import Part
from platformd.station.timetable import Islands
from platformd_schemas import Station, TimetableRow
from platformd_solver import NONE

DirectedLine = tuple[Part, str]


def lines_of(rows: Sequence[TimetableRow]) -> set[DirectedLine]:
    entries: set[DirectedLine] = {
        ("arrival", row.entry or "") for row in rows if row.arrival is not None
    }
    return entries | {("departure", row.exit or "") for row in rows if row.departure is not None}


class Track:
    """Numbers the platforms, then the gates: lines, crossings and sections."""

    def __init__(self, station: Station, lines: Iterable[DirectedLine]) -> None:
        rules = station.rules
        self.platform = {id: number for number, id in enumerate(station.platform_ids)}
        islands, ids = Islands(station), station.platform_ids
        self.change_cost = 60.0 * np.array(
            [[islands.change_min(own, id) for id in ids] for own in (*ids, "")]
        )
        """[scheduled platform or NONE, platform]"""
        self.apart = np.array([[islands.apart(own, id) for id in ids] for own in (*ids, "")])
        """[platform or NONE, platform]"""
        self.line = {line: len(self.platform) + n for n, line in enumerate(sorted(lines))}
        headway = {"arrival": rules.arrival_headway_s, "departure": rules.departure_headway_s}
        gaps = [rules.clearance_s] * len(self.platform) + [headway[part] for part, _ in self.line]

        shared: dict[tuple[str, str], dict[int, int]] = {}
        for crossing in station.crossings:
            for route in ((r.line, id) for r in crossing.routes for id in r.platforms):
                shared.setdefault(route, {})[len(gaps)] = crossing.headway_s
            gaps.append(crossing.headway_s)
        sections: dict[str, int] = {}
        for each in station.routes:
            for name, release in each.sections.items():
                gate = sections.setdefault(name, len(gaps) + len(sections))
                shared.setdefault((each.line, each.platform), {})[gate] = release
        gaps += [0] * len(sections)
        self.siding = len(gaps)
        """The exit line of a train that ends here and is held. Nothing is ever in its way."""
        gaps.append(0)
        self._gaps, self._shared = gaps, shared

        self.gap = np.array(gaps, np.int64)
        longest = 1 + max(map(len, shared.values()), default=0)
        self.routes = np.full((len(gaps), len(self.platform), longest), NONE, np.int64)
        release_after = np.zeros_like(self.routes)
        for line, own in self.line.items():
            for id, platform in self.platform.items():
                gates = self.gates(line, id)
                self.routes[own, platform, : len(gates)] = list(gates)
                release_after[own, platform, : len(gates)] = list(gates.values())
        self.routes[self.siding, :, 0] = self.siding
        self.release = release_after if station.routes else None
        approach = np.zeros_like(self.gap)
        for named in station.lines:
            if ("arrival", named.id) in self.line:
                approach[self.line["arrival", named.id]] = named.approach_s
        self.approach = approach if approach.any() else None
        self.reach = int(release_after.max() + approach.max())
        """For how long a past movement can still be in the way."""

    def gates(self, line: DirectedLine, platform: str) -> dict[int, int]:
        """The gates between a line and a platform, and for how long a route holds each."""
        own = self.line[line]
        return {own: self._gaps[own], **self._shared.get((line[1], platform), {})}

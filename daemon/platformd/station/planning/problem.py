"""Puts a situation to the solver as arrays, and reads its answer back."""

from collections import Counter
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from platformd.station.events.call import Part
from platformd.station.progress.stay import Situation, Stay
from platformd_schemas import Station
from platformd_solver import FOREVER, NONE, Problem, Timing, Yard

NUDGE = 0.01
"""Breaks ties for the published platform, and a tenth of it for the scheduled one."""

Line = tuple[Part, str]


class _Resources:
    """Numbers platforms, lines and crossings, and lists the gates of each route."""

    def __init__(self, station: Station, lines: tuple[Line, ...]) -> None:
        rules = station.rules
        self.platform = {id: number for number, id in enumerate(station.platform_ids)}
        self.line = {line: len(self.platform) + number for number, line in enumerate(lines)}
        headway = {"arrival": rules.arrival_headway_s, "departure": rules.departure_headway_s}
        gaps = [rules.clearance_s] * len(self.platform) + [headway[part] for part, _ in lines]
        self.gates = {(own, p): [own] for own in self.line.values() for p in self.platform.values()}
        for crossing in station.crossings:
            routes = {(route.line, id) for route in crossing.routes for id in route.platforms}
            for (_, name), own in self.line.items():
                for id, platform in self.platform.items():
                    if (name, id) in routes:
                        self.gates[own, platform].append(len(gaps))
            gaps.append(crossing.headway_s)
        self.gap = np.array(gaps, np.int64)
        longest = max(map(len, self.gates.values()), default=1)
        self.routes = np.full((len(gaps), len(self.platform), longest), NONE, np.int64)
        for (own, platform), gates in self.gates.items():
            self.routes[own, platform, : len(gates)] = gates


_resources = lru_cache(maxsize=1024)(_Resources)


class SolverInput:
    """The problem of a situation's open movements.

    `choices` gives the platforms that a stay may take, by its call's id.
    """

    def __init__(self, situation: Situation, choices: dict[str, frozenset[str]]) -> None:
        self._situation = situation
        self._stays = sorted((s for s in situation.stays if s.open), key=_queue_order)
        lines = {
            (passage.part, passage.movement.line) for s in situation.stays for passage in s.passages
        }
        self._resources = _resources(situation.station, tuple(sorted(lines)))
        self._passed = self._past_passages()
        times = np.array([self._times(stay) for stay in self._stays], np.int64).reshape(-1, 3, 2)
        line, scheduled, earliest = times.transpose(1, 0, 2).copy()
        platform_cost, calm_cost = self._platform_costs(choices)
        self.problem = Problem(
            yard=self._yard(),
            line=line,
            scheduled=scheduled,
            earliest=earliest,
            min_dwell=np.array([stay.call.min_dwell for stay in self._stays], np.int64),
            weight=np.array([stay.call.run.row.weight for stay in self._stays], np.float64),
            standing=np.array([stay.arrived for stay in self._stays], np.bool_),
            platform_cost=platform_cost,
            calm_cost=calm_cost,
            time_change_cost=60.0 * situation.station.costs.time_change_min,
            stand=situation.station.rules.stand_s,
        )

    def published(self) -> Timing:
        """The last plan, as a warm start."""
        number = self._resources.platform
        rows = [(number.get(s.published or "", NONE), s.start, s.end) for s in self._stays]
        return Timing(*np.array(rows, np.int64).reshape(-1, 3).T.copy())

    def read(self, timing: Timing) -> Situation:
        """The situation with its open movements planned."""
        ids = self._situation.station.platform_ids
        stays = [stay for stay in self._situation.stays if not stay.open]
        columns = (column.tolist() for column in timing)
        for stay, platform, start, end in zip(self._stays, *columns, strict=True):
            stays.append(stay.moved(ids[platform], start, end))
        return self._situation._replace(stays=stays)

    def _gates(self, stay: Stay, part: Part, line: str) -> list[int]:
        resources = self._resources
        return resources.gates[resources.line[part, line], resources.platform[stay.platform]]

    def _past_passages(self) -> dict[int, list[tuple[int, Stay]]]:
        """For each gate, until when each past movement blocks it."""
        passed: dict[int, list[tuple[int, Stay]]] = {}
        gap = self._resources.gap.tolist()
        for passage in (
            passage for stay in self._situation.stays if stay.arrived for passage in stay.passages
        ):
            for gate in (
                self._gates(passage.stay, passage.part, passage.movement.line)
                if passage.past
                else ()
            ):
                passed.setdefault(gate, []).append((passage.time + gap[gate], passage.stay))
        return passed

    def _times(self, stay: Stay) -> list[int]:
        """Lines, scheduled times and earliest times, each for arrival and departure."""
        line, now = self._resources.line, self._situation.now
        arrival, departure = stay.call.arrival, stay.call.departure
        row = [NONE, NONE, 0, 0, 0, 0]
        if arrival and not stay.arrived:
            row[0::2] = line["arrival", arrival.line], arrival.scheduled, max(arrival.earliest, now)
        if departure:
            earliest = max(departure.earliest, now)
            if stay.arrived:
                # The solver may exempt this train from a crossing, so others' passages count here.
                gates = self._gates(stay, "departure", departure.line)
                others = (t for g in gates for t, by in self._passed.get(g, ()) if by is not stay)
                earliest = max(earliest, stay.start + stay.call.min_dwell, *others)
            row[1::2] = line["departure", departure.line], departure.scheduled, earliest
        return row

    def _platform_costs(
        self, choices: dict[str, frozenset[str]]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        station, number = self._situation.station, self._resources.platform
        columns = np.arange(len(number))
        own = [
            (number.get(s.call.run.row.platform, NONE), number.get(s.published or "", NONE))
            for s in self._stays
        ]
        scheduled, published = np.array(own, np.int64).reshape(-1, 2, 1).transpose(1, 0, 2)
        masks = {ids: [id in ids for id in number] for ids in set(choices.values())}
        allowed = np.array([masks[choices[s.call.id]] for s in self._stays], np.bool_)
        change = 60.0 * station.costs.platform_change_min
        cost = np.where(allowed.reshape(-1, len(number)), change * (columns != scheduled), np.inf)
        revision = 60.0 * station.costs.revision_min if self._situation.live else 0.0
        calm = (revision + NUDGE) * ((columns != published) & (published != NONE))
        return cost, calm if change else calm + NUDGE / 10 * (columns != scheduled)

    def _yard(self) -> Yard:
        resources, stays = self._resources, self._situation.stays
        free = [-FOREVER] * len(resources.gap)
        exempt = [NONE] * len(resources.gap)
        clearance = self._situation.station.rules.clearance_s
        for stay in stays:
            if not stay.open:
                platform = resources.platform[stay.platform]
                free[platform] = max(free[platform], stay.end + clearance)
        standing = Counter(stay.platform for stay in self._stays if stay.arrived)
        for gate, passages in self._passed.items():
            free[gate], last = max(passages, key=lambda passage: passage[0])
            crossing = gate >= len(resources.platform) + len(resources.line)
            if crossing and last.open and standing[last.platform] == 1:
                exempt[gate] = resources.platform[last.platform]
        return Yard(
            resources.routes,
            resources.gap,
            self._closures(),
            np.array(free, np.int64),
            np.array(exempt, np.int64),
        )

    def _closures(self) -> NDArray[np.int64]:
        """Each platform's closures, merged where they overlap."""
        spans: list[list[list[int]]] = [[] for _ in self._resources.platform]
        now = self._situation.now - self._situation.station.rules.stand_s
        for closure in sorted(self._situation.closures, key=lambda closure: closure.start):
            own, end = spans[self._resources.platform[closure.platform]], closure.end or FOREVER
            if own and closure.start <= own[-1][1]:
                own[-1][1] = max(own[-1][1], end)
            elif end > now:
                own.append([closure.start, end])
        width = max(map(len, spans)) + 1
        return np.array([own + [[FOREVER] * 2] * (width - len(own)) for own in spans], np.int64)


def _queue_order(stay: Stay) -> tuple[int, int, str]:
    return stay.call.queue_order

"""Puts a situation to the solver as arrays, and reads its answer back."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platformd.station.planning.prices import Places, calm_prices
from platformd.station.planning.track import Track
from platformd.station.progress.notice import ANSWER_S, notice_for, told_by
from platformd.station.progress.stay import NO_NOTICE, Situation, Stay
from platformd_solver import FOREVER, NONE, Problem, Timing, Yard


class Terms(NamedTuple):
    """How one search may treat the calls that are expected, by their ids."""

    choices: Mapping[str, frozenset[str]]
    """The platforms that each may take."""
    not_before: Mapping[str, int] = {}
    """When a train that waits too long gets its platform."""
    queue_time: Mapping[str, int] = {}
    """Such a train's place on its line, behind those that pass it."""


class SolverInput:
    """The problem of a situation's open movements."""

    def __init__(self, situation: Situation, track: Track, terms: Terms) -> None:
        self._situation, self._track, self._terms = situation, track, terms
        self._stays = sorted((stay for stay in situation.stays if stay.open), key=self._order)
        self._passed = self._past_passages()
        table = np.fromiter(chain(*map(self._row, self._stays)), np.int64).reshape(-1, 13)
        standing, scheduled, current = table[:, 7].astype(np.bool_), table[:, 8], table[:, 9]
        self.last_plan = Timing(current.copy(), table[:, 10].copy(), table[:, 11].copy())
        rows = [stay.call.run.row for stay in self._stays]
        weight = np.array([row.weight for row in rows], np.float64)
        arrival_weight = None
        if any(row.arrival_weight is not None for row in rows):
            inbound = (stay.call.inbound for stay in self._stays)
            arrival_weight = np.array([each.weight if each else 0 for each in inbound], np.float64)
        places = Places(scheduled, table[:, 12], current)
        self.problem = Problem(
            yard=self._yard(),
            line=table[:, 0:2].copy(),
            scheduled=table[:, 2:4].copy(),
            earliest=table[:, 4:6].copy(),
            min_dwell=table[:, 6].copy(),
            weight=weight,
            standing=standing,
            platform_cost=self._platform_costs(scheduled),
            calm_cost=calm_prices(self._stays, places, situation, track),
            time_change_cost=60.0 * situation.station.costs.time_change_min,
            stand=situation.station.rules.stand_s,
            arrival_weight=arrival_weight,
            not_before=self._notices() if situation.live else None,
        )

    def timing(self, planned: Situation) -> Timing:
        """Another plan of the same stays, in the order of this problem."""
        stays = {stay.id: stay.occupation for stay in planned.stays}
        number, found = self._track.platform, (stays[stay.id] for stay in self._stays)
        rows = np.array([(number[at.platform], at.start, at.end) for at in found], np.int64)
        return Timing(*rows.reshape(-1, 3).T.copy())

    def read(self, timing: Timing) -> Situation:
        """The situation with its open movements planned."""
        ids = self._situation.station.platform_ids
        stays = [stay for stay in self._situation.stays if not stay.open]
        columns = (column.tolist() for column in timing)
        for stay, number, start, end in zip(self._stays, *columns, strict=True):
            at = stay.occupation
            start = at.start if stay.arrived else start
            if start != at.start or end != at.end or ids[number] != at.platform:
                stay = stay.but(platform=ids[number], start=start, end=end)
            stays.append(stay)
        return self._situation._replace(stays=stays)

    def _order(self, stay: Stay) -> tuple[int, tuple[int, int, str]]:
        order = stay.call.queue_order
        return self._terms.queue_time.get(stay.id, order[0]), order

    def _past_passages(self) -> dict[int, list[tuple[int, Stay]]]:
        """For each gate, until when each past movement blocks it."""
        passed: dict[int, list[tuple[int, Stay]]] = {}
        matters_from = self._situation.now - self._track.reach
        for stay in self._situation.stays:
            for time, part, past, movement in stay.passages if stay.arrived else ():
                if past and time >= matters_from:
                    time -= stay.call.approach * (part == "arrival")
                    for gate, held in self._track.gates(
                        (part, movement.line), stay.platform
                    ).items():
                        passed.setdefault(gate, []).append((time + held, stay))
        return passed

    def _row(self, stay: Stay) -> tuple[int, ...]:
        """Lines, scheduled times and earliest times in pairs, then the rest of a call's numbers."""
        situation, track, call, at = self._situation, self._track, stay.call, stay.occupation
        now, arrival, departure = situation.now, call.arrival, call.departure
        entry = exit = NONE
        scheduled_in = scheduled_out = earliest_in = earliest_out = 0
        dwell = call.min_dwell if at.arrives else 0
        not_before = self._terms.not_before.get(stay.id, 0)
        if arrival and not stay.arrived:
            entry, scheduled_in = track.line["arrival", arrival.line], arrival.scheduled
            # A route that the last plan has not yet set cannot be set in the past.
            soonest = now + call.approach * (situation.live and stay.taken >= now)
            earliest_in = max(arrival.earliest, soonest, not_before)
        if departure:
            exit, scheduled_out = track.line["departure", departure.line], departure.scheduled
            earliest_out = max(
                departure.earliest, now, situation.hold_end(call) if call.hold else 0
            )
            if stay.arrived:
                # The solver exempts this train from its own gates, so others' passages count here.
                gates = track.gates(("departure", departure.line), stay.platform)
                others = (t for g in gates for t, by in self._passed.get(g, ()) if by is not stay)
                ready = situation.earliest_end(call, at.start, at.arrives)
                earliest_out = max(earliest_out, ready, (at.notice or NO_NOTICE).departure, *others)
            elif not arrival and situation.live:
                earliest_out = max(earliest_out, max(now, not_before) + call.stand)
        elif call.hold:
            exit, dwell = track.siding, call.stand
            scheduled_out = earliest_out = max(situation.hold_end(call), earliest_in + dwell)
        return (
            entry,
            exit,
            scheduled_in,
            scheduled_out,
            earliest_in,
            earliest_out,
            dwell,
            stay.arrived,
            track.platform.get(call.run.row.platform, NONE),
            track.platform[stay.platform],
            at.start,
            at.end,
            track.platform.get(at.told, NONE),
        )

    def _notices(self) -> NDArray[np.int64] | None:
        """The earliest times that each platform allows, for the trains that are due soon."""
        now, live = self._situation.now, self._situation.station.live
        soon = now + max(live.notice_s, live.island_notice_s, self._track.reach) + ANSWER_S
        times = None
        for row, stay in enumerate(self._stays):
            call, at = stay.call, stay.occupation
            if stay.arrived or (call.earliest_start > soon and at.notice is None):
                continue
            if times is None:
                times = np.zeros((len(self._stays), len(self._track.platform), 2), np.int64)
            for id in self._terms.choices[stay.id]:
                time = told_by(stay, id, now, live)
                arrival, departure = notice_for(call, at, id, time, live)
                if not call.arrival and id != at.told:  # its stock is sent there only then
                    departure = max(departure, time + call.stand)
                times[row, self._track.platform[id]] = arrival, departure
        return times

    def _platform_costs(self, scheduled: NDArray[np.int64]) -> NDArray[np.float64]:
        platforms, choices = self._track.platform, self._terms.choices
        sets = [frozenset([s.platform]) if s.arrived else choices[s.id] for s in self._stays]
        numbers = {ids: number for number, ids in enumerate(set(sets))}
        masks = np.array([[id in ids for id in platforms] for ids in numbers], np.bool_)
        allowed = masks.reshape(-1, len(platforms))[[numbers[ids] for ids in sets]]
        return np.where(allowed, self._track.change_cost[scheduled], np.inf)

    def _yard(self) -> Yard:
        track, clearance = self._track, self._situation.station.rules.clearance_s
        free, exempt = [-FOREVER] * len(track.gap), [NONE] * len(track.gap)
        for stay in self._situation.stays:
            if not stay.open:
                platform = track.platform[stay.platform]
                free[platform] = max(free[platform], stay.end + clearance)
        standing = Counter(stay.platform for stay in self._stays if stay.arrived)
        for gate, passages in self._passed.items():
            free[gate], last = max(passages, key=lambda passage: passage[0])
            shared = gate >= len(track.platform) + len(track.line)
            if shared and last.open and standing[last.platform] == 1:
                exempt[gate] = track.platform[last.platform]
        return Yard(
            track.routes,
            track.gap,
            self._closures(),
            np.array(free, np.int64),
            np.array(exempt, np.int64),
            track.release,
            track.approach,
        )

    def _closures(self) -> NDArray[np.int64]:
        """Each platform's closures, merged where they overlap."""
        spans: list[list[list[int]]] = [[] for _ in self._track.platform]
        since = self._situation.now - self._situation.station.rules.stand_s - self._track.reach
        for closure in sorted(self._situation.closures, key=lambda closure: closure.start):
            own, end = spans[self._track.platform[closure.platform]], closure.end or FOREVER
            if own and closure.start <= own[-1][1]:
                own[-1][1] = max(own[-1][1], end)
            elif end > since:
                own.append([closure.start, end])
        width = max(map(len, spans)) + 1
        return np.array([own + [[FOREVER] * 2] * (width - len(own)) for own in spans], np.int64)

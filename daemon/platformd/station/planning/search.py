"""Plans a situation: search, relieve the waits that are too long, and verify."""

import time
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

from platformd.station.planning.problem import SolverInput
from platformd.station.planning.track import DirectedLine, Track
from platformd.station.planning.waits import Waits
from platformd.station.progress.stay import Situation, Stage
from platformd.station.verify.checker import Breach, Checker
from platformd_schemas import Station
from platformd_schemas.plan import SolverRun
from platformd_solver import Method, Problem, Solution, WarmStart, repair, solve

MAX_SEARCHES = 12
"""For one plan. A wait that is still too long after them is a conflict all the same."""


class PlanningError(Exception):
    """No plan came out that keeps the rules."""


@dataclass(frozen=True)
class Search:
    method: Method = "ga"
    seed: int = 0
    time_limit: float = 1.0
    effort: bool = False
    """Spend the time limit, and all cores, on a better plan and a proof."""


class Outcome(NamedTuple):
    situation: Situation
    gap: float
    """By how many minutes a plan could at most be cheaper."""
    run: SolverRun
    error: Exception | None = None
    """Why the search's plan gave way to the last one, repaired."""


class Optimiser:
    """Plans one station, and keeps what makes the next search quicker."""

    def __init__(
        self, station: Station, search: Search, lines: Iterable[DirectedLine] = ()
    ) -> None:
        """The solver's memory lasts only while no line comes up that is not among `lines`."""
        self.search, self.checker = search, Checker(station)
        self._track = Track(station, lines)
        self._memory: object = None

    def copy(self) -> "Optimiser":
        other = copy(self)
        other.checker, other._memory = self.checker.copy(), None
        return other

    def problem(self, situation: Situation) -> Problem:
        return SolverInput(
            situation, self._track_of(situation), Waits(situation, {}).terms()
        ).problem

    def plan(self, situation: Situation, warm: bool) -> Outcome:
        deadline = time.perf_counter() + self.search.time_limit
        try:
            return self._plan(situation, warm, {}, deadline)
        except ImportError:
            raise
        except Exception as error:
            self._memory = None
            return self._plan(situation, warm, {}, None)._replace(error=error)

    def plan_with(self, situation: Situation, platforms: Mapping[str, str]) -> Outcome:
        """The best plan in which some calls have given platforms."""
        return self._plan(situation, True, platforms, time.perf_counter() + self.search.time_limit)

    def verify(self, situation: Situation) -> list[Breach]:
        """The breaches that no plan can avoid. Raises `PlanningError` if there are others."""
        breaches = self.checker.check(situation)
        if faults := [f"{breach.rule}: {breach.text}" for breach in breaches if breach.avoidable]:
            raise PlanningError("; ".join(faults[:3]))
        return breaches

    def _plan(
        self, situation: Situation, warm: bool, fixed: Mapping[str, str], deadline: float | None
    ) -> Outcome:
        """With no deadline there is no search, and the last plan is only repaired."""
        # A train whose route is set is planned as if it had arrived.
        routed = {s.id for s in situation.stays if s.occupation.routed and not s.arrived}
        given = _with_stage(situation, routed, "standing")
        waits, track = Waits(given, fixed), self._track_of(situation)
        evaluations, seconds, searched = 0, 0.0, False
        planned, valid = given, list[tuple[Situation, Solution]]()
        for _ in range(MAX_SEARCHES):
            arrays = SolverInput(given, track, waits.terms())
            began = time.perf_counter()
            # A further round goes on from the one before, as it may have no time left to search.
            timing = arrays.last_plan if planned is given else arrays.timing(planned)
            start = WarmStart(timing, self._memory) if warm or planned is not given else None
            solution = self._solve(arrays.problem, start, deadline)
            seconds += time.perf_counter() - began
            evaluations += solution.evaluations
            searched |= deadline is not None and (began < deadline or not solution.timed_out)
            planned = _with_stage(arrays.read(solution.timing), routed, "expected")
            breaches = self.checker.check(planned)
            if not waits.relieve(planned, breaches):
                valid.clear()
                break
            if not any(breach.avoidable for breach in breaches):
                valid.append((planned, solution))
            if valid and solution.timed_out:
                break
        timed_out = solution.timed_out
        if valid:  # The relief was cut short, and a part of it can do more harm than none.
            planned, solution = min(reversed(valid), key=lambda each: each[1].cost)
        self.verify(planned)
        self._memory = self._memory if fixed else solution.memory
        run = SolverRun(
            method=self.search.method if searched else "repair",
            warm_start=warm,
            seed=self.search.seed if searched else 0,
            evaluations=evaluations,
            seconds=round(seconds, 6),
            timed_out=timed_out,
        )
        gap = (solution.cost - solution.bound) / 60
        return Outcome(planned, 0 if solution.optimal and gap > -1e-4 else gap, run)

    def _solve(self, problem: Problem, start: WarmStart | None, deadline: float | None) -> Solution:
        if deadline is None:
            return repair(problem, start)
        search = self.search
        return solve(
            problem,
            method=search.method,
            seed=search.seed,
            time_limit=max(deadline - time.perf_counter(), 0),
            warm_start=start,
            effort=search.effort,
        )

    def _track_of(self, situation: Situation) -> Track:
        lines = {(p.part, p.movement.line) for stay in situation.stays for p in stay.passages}
        if not lines.issubset(self._track.line):
            self._track = Track(situation.station, lines.union(self._track.line))
        return self._track


def _with_stage(situation: Situation, ids: set[str], stage: Stage) -> Situation:
    if not ids:
        return situation
    return situation._replace(
        stays=[s.but(stage=stage) if s.id in ids else s for s in situation.stays]
    )

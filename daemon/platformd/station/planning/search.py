"""Plans a situation: solve, let go of the locks and pins that cannot hold, and verify."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

from platformd.station.events.statements import ClosedPeriod
from platformd.station.explain.reasons import Explainer
from platformd.station.planning.problem import SolverInput
from platformd.station.progress.stay import Situation, Stay
from platformd.station.verify.checker import Breach, defeats_pin, find_breaches
from platformd.station.verify.traffic import Traffic
from platformd_schemas.plan import SolverRun
from platformd_solver import Method, Solution, WarmStart, repair, solve


class PlanningError(Exception):
    """No plan came out that keeps the rules."""


@dataclass(frozen=True)
class Search:
    method: Method = "ga"
    seed: int = 0
    time_limit: float = 1.0


class Outcome(NamedTuple):
    situation: Situation
    explainer: Explainer
    breaches: list[Breach]
    """None of them avoidable."""
    solution: Solution
    run: SolverRun
    error: Exception | None = None
    """Why the search's plan gave way to the last one, repaired."""


def plan_situation(situation: Situation, search: Search, memory: object = None) -> Outcome:
    try:
        return _plan(situation, search, memory)
    except ImportError:
        raise
    except Exception as error:
        return _plan(situation, None, None)._replace(error=error)


def _plan(situation: Situation, search: Search | None, memory: object) -> Outcome:
    platforms = frozenset(situation.station.platform_ids)
    situation = situation._replace(stays=[_on_the_map(s, platforms) for s in situation.stays])
    warm = any(stay.published for stay in situation.stays)
    released: set[str] = set()
    evaluations, seconds = 0, 0.0
    while True:
        stays = [replace(s, locked=False) if s.call.id in released else s for s in situation.stays]
        choices = {s.call.id: _choices(s, platforms, released) for s in stays if s.open}
        given = SolverInput(situation._replace(stays=stays), choices)
        warm_start = WarmStart(given.published(), memory) if warm else None
        began = time.perf_counter()
        solution = _search(given, search, warm_start, seconds)
        seconds += time.perf_counter() - began
        evaluations += solution.evaluations
        planned = given.read(solution.timing)
        traffic = Traffic(planned)
        explainer, breaches = Explainer(planned, traffic), find_breaches(planned, traffic)
        forced = _forced_moves(planned, explainer, breaches) - released
        if not forced:
            break
        released |= forced
    if faults := [f"{breach.rule}: {breach.text}" for breach in breaches if breach.avoidable]:
        raise PlanningError("; ".join(faults[:3]))
    run = SolverRun(
        method=search.method if search else "repair",
        warm_start=warm,
        seed=search.seed if search else 0,
        evaluations=evaluations,
        seconds=round(seconds, 6),
        timed_out=solution.timed_out,
    )
    return Outcome(planned, explainer, breaches, solution, run)


def _search(
    given: SolverInput, search: Search | None, warm_start: WarmStart | None, spent: float
) -> Solution:
    if search is None:
        return repair(given.problem, warm_start)
    return solve(
        given.problem,
        method=search.method,
        seed=search.seed,
        time_limit=max(search.time_limit - spent, 0),
        warm_start=warm_start,
    )


def _on_the_map(stay: Stay, platforms: frozenset[str]) -> Stay:
    """Free a stay from a platform that a new station file drops, or that it may no longer use."""
    if stay.platform not in platforms:
        return replace(stay, platform=min(stay.call.admitted), published=None, locked=False)
    pinned_away = stay.call.pin not in (None, stay.platform)
    if stay.locked and (pinned_away or stay.platform not in stay.call.admitted):
        return replace(stay, locked=False)
    return stay


def _choices(stay: Stay, platforms: frozenset[str], released: set[str]) -> frozenset[str]:
    pin = stay.call.pin
    if stay.arrived:
        return frozenset([stay.platform])
    if pin in platforms and stay.call.id not in released:
        return frozenset([pin])
    return frozenset([stay.platform]) if stay.locked else stay.call.admitted


def _forced_moves(planned: Situation, explainer: Explainer, breaches: list[Breach]) -> set[str]:
    """The calls whose lock, or pin, has to give way."""
    shut_out = (stay for breach in breaches if breach.rule == "R7" for stay in breach.stays)
    forced = {s.call.id for s in shut_out if not s.arrived and (s.locked or s.call.pin)}
    for stay in planned.stays:
        if stay.arrived or not (stay.locked or stay.call.pin):
            continue
        first = stay.passages[0]
        waits = first.time - max(first.movement.earliest, planned.now)
        for cause in explainer.holds(first) if waits else ():
            if isinstance(cause.by, ClosedPeriod):
                gives_way = not stay.call.pin or defeats_pin(cause.by, stay, planned)
            elif cause.kind == "platform_occupied" and cause.by and not stay.call.pin:
                gives_way = _outranks_a_lock(cause.by, waits > planned.station.live.lock_s)
            else:
                continue
            forced.update([stay.call.id] if gives_way else [])
    return forced


def _outranks_a_lock(other: Stay, long_wait: bool) -> bool:
    """A pin or a report does, if it has just put a train in the way or keeps it there for long."""
    fixed = other.reported if other.arrived else other.call.pin == other.platform
    return fixed and (other.platform != other.published or long_wait)

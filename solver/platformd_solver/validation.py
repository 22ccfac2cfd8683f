"""Refuses the arrays that kernels, which check no index, must never see."""

from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from platformd_solver.jit import inlined, kernel
from platformd_solver.problem import (
    ARRIVAL,
    DEPARTURE,
    FOREVER,
    MAX_COST,
    MAX_DURATION,
    MAX_TIME,
    NONE,
    Filled,
    Ints,
    Problem,
    Timing,
)
from platformd_solver.solution import WarmStart

_INT, _FLOAT, _BOOL = np.dtype(np.int64), np.dtype(np.float64), np.dtype(np.bool_)
_FAULTS = (
    "yard.gap[{}] is negative, or too long",
    "yard.approach[{}] is negative, or too long",
    "yard.free[{}] is out of range",
    "yard.exempt[{}] is neither a platform nor NONE",
    "yard.closures[{}] must be in order and apart, and end with (FOREVER, FOREVER)",
    "line[{}] must name one or two lines: resources that are among the gates of their own routes",
    "scheduled[{}] is out of range",
    "earliest[{}] is before the scheduled time, or out of range",
    "min_dwell[{}] is negative, or too long",
    "weight[{}] must be a finite number of at least 0",
    "arrival_weight[{}] must be a finite number of at least 0",
    "platform_cost[{}] must admit a platform, and hold only finite numbers and infinity",
    "calm_cost[{}] must be finite",
    "standing[{}] needs exactly one admitted platform, and only an exit line",
    "min_dwell: up to call {}, the stays and gaps add up to more time than there is",
)


def checked(problem: Problem) -> Problem:
    """The problem with arrays of the types that kernels take. Raises ValueError, by field."""
    yard = problem.yard
    routes = _array("yard.routes", yard.routes, _INT, 3)
    resources, platforms, _ = routes.shape
    if platforms > resources:
        raise ValueError("yard.routes has fewer resources than platforms")
    closures = _array("yard.closures", yard.closures, _INT, 3)
    if closures.shape[::2] != (platforms, 2):
        raise ValueError(
            f"yard.closures has the shape {closures.shape}, but needs ({platforms}, k, 2)"
        )
    weight = _array("weight", problem.weight, _FLOAT, 1)
    by_resource, by_call = (resources,), weight.shape
    by_movement, by_platform = (len(weight), 2), (len(weight), platforms)
    release, approach, arrival_weight = yard.release, yard.approach, problem.arrival_weight
    if release is not None:
        release = _array("yard.release", release, _INT, routes.shape)
    if approach is not None:
        approach = _array("yard.approach", approach, _INT, by_resource)
    if arrival_weight is not None:
        arrival_weight = _array("arrival_weight", arrival_weight, _FLOAT, by_call)
    not_before = problem.not_before
    if not_before is not None:
        not_before = _array("not_before", not_before, _INT, (*by_platform, 2))
        if not_before.max(initial=0) > MAX_TIME:
            raise ValueError("not_before is out of range")
    fee, stand = problem.time_change_cost, problem.stand
    if type(fee) is not float or not 0 <= fee <= MAX_COST:
        fee = _number("time_change_cost", fee, MAX_COST)
    if type(stand) is not int or not 0 <= stand <= MAX_DURATION:
        stand = int(_array("stand", _number("stand", stand, MAX_DURATION), _INT, ()))
    yard = yard._replace(
        routes=routes,
        gap=_array("yard.gap", yard.gap, _INT, by_resource),
        closures=closures,
        free=_array("yard.free", yard.free, _INT, by_resource),
        exempt=_array("yard.exempt", yard.exempt, _INT, by_resource),
        release=release,
        approach=approach,
    )
    problem = problem._replace(
        yard=yard,
        line=_array("line", problem.line, _INT, by_movement),
        scheduled=_array("scheduled", problem.scheduled, _INT, by_movement),
        earliest=_array("earliest", problem.earliest, _INT, by_movement),
        min_dwell=_array("min_dwell", problem.min_dwell, _INT, by_call),
        weight=weight,
        standing=_array("standing", problem.standing, _BOOL, by_call),
        platform_cost=_array("platform_cost", problem.platform_cost, _FLOAT, by_platform),
        calm_cost=_array("calm_cost", problem.calm_cost, _FLOAT, by_platform),
        time_change_cost=fee,
        stand=stand,
        arrival_weight=arrival_weight,
        not_before=not_before,
    )
    fault, row = _find_fault(problem.with_defaults())
    if fault != NONE:
        raise ValueError(_FAULTS[fault].format(row))
    return problem


def checked_start(problem: Problem, warm_start: WarmStart | None) -> WarmStart | None:
    """As `checked`, for a warm start of a checked problem."""
    if warm_start is None:
        return None
    shape, (platform, start, end) = problem.weight.shape, warm_start.timing
    timing = Timing(
        _array("warm_start.timing.platform", platform, _INT, shape),
        _array("warm_start.timing.start", start, _INT, shape),
        _array("warm_start.timing.end", end, _INT, shape),
    )
    field, row = _find_fault_in_timing(timing, len(problem.yard.closures))
    if field != NONE:
        raise ValueError(f"warm_start.timing.{Timing._fields[field]}[{row}] is out of range")
    return WarmStart(timing, warm_start.memory)


def _number(name: str, value: Any, most: float) -> float:
    if not isinstance(value, Real) or not isfinite(value) or not 0 <= float(value) <= most:
        raise ValueError(f"{name} must be a number from 0 to {most:g}, not {value!r}")
    return float(value)


def _array(name: str, value: Any, dtype: np.dtype[Any], shape: tuple[int, ...] | int) -> Any:
    """`shape` may be only the number of axes."""
    if type(value) is not np.ndarray or value.dtype is not dtype or not value.flags.carray:
        try:
            given = np.asarray(value)
            with np.errstate(invalid="ignore"):
                value = given.astype(dtype, order="C") if given.dtype.kind in "biuf" else None
        except ValueError:
            value = None
        if value is None or (dtype is not _FLOAT and not np.array_equal(value, given)):
            raise ValueError(f"{name} must be an array of {dtype.name}")
    if value.shape != shape and value.ndim != shape:
        wanted = f"{shape} axes" if isinstance(shape, int) else shape
        raise ValueError(f"{name} has the shape {value.shape}, but needs {wanted}")
    return value


@kernel
def _find_fault(problem: Filled) -> tuple[int, int]:
    """The number of the first of `_FAULTS` that is found, and its row."""
    yard, longest = problem.yard, 0
    for row in range(len(yard.gap)):
        longest = max(longest, yard.gap[row] + yard.approach[row])
        fault = _first_false(
            (
                0 <= yard.gap[row] <= MAX_DURATION,
                0 <= yard.approach[row] <= MAX_DURATION,
                -2 * FOREVER <= yard.free[row] <= MAX_TIME,
                NONE <= yard.exempt[row] < len(yard.closures),
                row >= len(yard.closures) or _closures_in_order(yard.closures, row),
            )
        )
        if fault != NONE:
            return fault, row
    busy = 0
    for row in range(len(problem.weight)):
        entry, exit_ = problem.line[row, ARRIVAL], problem.line[row, DEPARTURE]
        lines, scheduled, earliest = entry != NONE or exit_ != NONE, True, True
        for part in range(2):
            if problem.line[row, part] != NONE:
                lines &= _is_line(yard.routes, problem.line[row, part])
                scheduled &= -MAX_TIME <= problem.scheduled[row, part] <= MAX_TIME
                earliest &= problem.scheduled[row, part] <= problem.earliest[row, part] <= MAX_TIME
        admitted, priced, calm = 0, True, True
        for platform in range(len(yard.closures)):
            price = problem.platform_cost[row, platform]
            admitted += price < np.inf
            priced &= price == np.inf or abs(price) <= MAX_COST
            calm &= abs(problem.calm_cost[row, platform]) <= MAX_COST
        dwell = problem.min_dwell[row] if entry != NONE and exit_ != NONE else problem.stand
        busy += dwell + 2 * longest
        fault = _first_false(
            (
                lines,
                scheduled,
                earliest,
                0 <= dwell <= MAX_DURATION,
                0 <= problem.weight[row] <= MAX_COST,
                0 <= problem.arrival_weight[row] <= MAX_COST,
                priced and admitted > 0,
                calm,
                not problem.standing[row] or (admitted == 1 and entry == NONE),
                busy <= MAX_TIME,
            )
        )
        if fault != NONE:
            return 5 + fault, row
    return NONE, NONE


@inlined
def _first_false(checks: tuple[Any, ...]) -> int:
    for number in range(len(checks)):
        if not checks[number]:
            return number
    return NONE


@inlined
def _is_line(routes: Ints, resource: int) -> bool:
    for platform in range(routes.shape[1] if routes.shape[1] <= resource < len(routes) else 0):
        for k in range(routes.shape[2]):
            if routes[resource, platform, k] == resource:
                return True
    return False


@inlined
def _closures_in_order(closures: Ints, platform: int) -> bool:
    start = time = -FOREVER
    for k in range(closures.shape[1]):
        start, end = closures[platform, k, 0], closures[platform, k, 1]
        if not time <= start <= end or (end > MAX_TIME and end != FOREVER):
            return False
        time = end
    return start == FOREVER


@kernel
def _find_fault_in_timing(timing: Timing, platforms: int) -> tuple[int, int]:
    for row in range(len(timing.platform)):
        if not NONE <= timing.platform[row] < platforms:
            return 0, row
        for field in range(1, 3 if timing.platform[row] != NONE else 0):
            if not -FOREVER <= (timing.start[row] if field == 1 else timing.end[row]) <= FOREVER:
                return field, row
    return NONE, NONE

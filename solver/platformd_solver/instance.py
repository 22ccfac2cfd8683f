"""Prepares a problem for the search, by taking out the cost that no plan can avoid."""

from typing import NamedTuple

import numpy as np

from platformd_solver.decoder import Schedule
from platformd_solver.jit import allocating_kernel, inlined, kernel
from platformd_solver.layout import Layout, layout_of
from platformd_solver.problem import (
    ARRIVAL,
    DEPARTURE,
    FOREVER,
    NONE,
    Filled,
    Floats,
    Ints,
    Problem,
    Records,
    Timing,
    Yard,
)
from platformd_solver.sorting import sort_by
from platformd_solver.track import (
    CALL,
    CallRecord,
    Instance,
    arrival_cost,
    departure_cost,
    find_floor,
    fit,
)


class Prepared(NamedTuple):
    instance: Instance
    layout: Layout
    source: Ints
    """For each call of the instance, its number in the problem."""
    unavoidable: float
    """The lateness that estimates, entry lines, closures and the past cause by themselves."""

    def restore(self, timing: Timing) -> Timing:
        """A timing of the instance as one of the problem: in its order, and with arrival times."""
        return self.finish(self.instance.price, timing)[0]

    def finish(
        self, platform_cost: Floats, timing: Timing | Schedule
    ) -> tuple[Timing, float, float]:
        """As `restore`, with its cost and a bound on that which needs no search."""
        size = len(self.source)
        out = Timing(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64))
        calls, timing = self.instance.calls, Timing(*timing[:3])
        cost, least = _restore(calls, self.source, platform_cost, timing, out)
        return out, self.unavoidable + cost, self.unavoidable + least


class _Limits(NamedTuple):
    row: Ints
    """[call]: its row of `times`, or NONE."""
    times: Ints
    """An instance's `not_before`."""


def prepare(problem: Problem, price: Floats) -> Prepared:
    """Raise each movement to its earliest time with no other train to come, and sort the calls."""
    yard, layout, limits = problem.yard, layout_of(problem.yard), _limits(problem)
    platforms, queues = len(yard.closures), len(layout.route) + 1
    calls, price, platform_free, route_free, source, unavoidable = _prepare(
        problem.with_defaults(), limits, layout, price
    )
    track = layout.route, layout.separation, yard.gap[:platforms], yard.closures
    free = platform_free, route_free, limits.times
    instance = Instance(calls, price, *track, *free, queues, layout.reach)
    return Prepared(instance, layout, source, unavoidable)


def _limits(problem: Problem) -> _Limits:
    """Only the calls for which `not_before` says anything get a row."""
    row = np.full(problem.size, NONE, np.int64)
    if problem.not_before is None:
        return _Limits(row, np.empty((0, len(problem.yard.closures), 2), np.int64))
    is_open = (problem.line != NONE) & ~problem.standing[:, None]
    binds = is_open[:, None] & (problem.not_before > problem.earliest[:, None])
    (calls,) = binds.any(axis=(1, 2)).nonzero()
    row[calls] = np.arange(len(calls))
    times = np.where(binds[calls], problem.not_before[calls], -FOREVER)
    entry = problem.line[calls, ARRIVAL, None]
    approach = problem.yard.approach
    route_set = times[:, :, ARRIVAL] - (0 if approach is None else approach[entry])
    times[:, :, ARRIVAL] = np.where(entry == NONE, times[:, :, DEPARTURE], route_set)
    return _Limits(row, times)


@allocating_kernel
def _prepare(
    problem: Filled, limits: _Limits, layout: Layout, price: Floats
) -> tuple[Records, Floats, Ints, Ints, Ints, float]:
    (size, platforms), queues = price.shape, len(layout.route) + 1
    unsorted = Instance(
        np.empty(size, CALL),
        price,
        layout.route,
        layout.separation,
        problem.yard.gap[:platforms],
        problem.yard.closures,
        np.empty(platforms, np.int64),
        np.empty(len(layout.gates), np.int64),
        limits.times,
        queues,
        layout.reach,
    )
    unavoidable = _describe(
        problem, limits, layout, unsorted, np.empty(platforms + queues, np.int64)
    )
    calls, in_order = np.empty(size, CALL), np.empty((size, platforms), np.float64)
    source = np.empty(size, np.int64)
    _sort(unsorted, calls, in_order, source, np.empty((2, size), np.int64))
    return calls, in_order, unsorted.platform_free, unsorted.route_free, source, unavoidable


@inlined
def _sort(unsorted: Instance, calls: Records, price: Floats, source: Ints, scratch: Ints) -> None:
    for index in range(len(calls)):
        scratch[0, index] = unsorted.calls[index]["due"]
    sort_by(scratch[0], source, scratch[1])
    for index in range(len(calls)):
        calls[index] = unsorted.calls[source[index]]
        for platform in range(price.shape[1]):
            price[index, platform] = unsorted.price[source[index], platform]


@kernel
def _restore(
    calls: Records, source: Ints, platform_cost: Floats, timing: Timing, out: Timing
) -> tuple[float, float]:
    cost = least = 0.0
    for index in range(len(calls)):
        call: CallRecord = calls[index]
        row, start, end = source[index], timing.start[index], timing.end[index]
        out.platform[row], out.end[row] = timing.platform[index], end
        out.start[row] = start + call.approach
        cheapest = price = platform_cost[row, timing.platform[index]]
        for platform in range(platform_cost.shape[1]):
            cheapest = min(cheapest, platform_cost[row, platform])
        cost += price + arrival_cost(call, start) + departure_cost(call, end)
        least += cheapest
    return cost, least


@inlined
def _describe(
    problem: Filled, limits: _Limits, layout: Layout, instance: Instance, scratch: Ints
) -> float:
    platforms = len(instance.clearance)
    foremost, queue_free = scratch[:platforms], scratch[platforms:]
    for k in range(len(scratch)):
        scratch[k] = NONE if k < platforms else -FOREVER
    for platform in range(platforms):
        instance.platform_free[platform] = problem.yard.free[platform]
    for route in range(len(instance.route_free)):
        instance.route_free[route] = _route_free(problem.yard, layout, route, NONE)
    for index in range(len(instance.calls)):
        call: CallRecord = instance.calls[index]
        _copy(problem, limits, layout, call, index)
        if call.standing:
            call.home = 0
            while instance.price[index, call.home] == np.inf:
                call.home += 1
            ahead = foremost[call.home]
            if ahead == NONE or call.first < instance.calls[ahead]["first"]:
                foremost[call.home] = index
    for index in range(len(instance.calls)):
        call = instance.calls[index]
        if call.standing:
            own = call.home if foremost[call.home] == index else NONE
            route = layout.route[call.exit, call.home]
            call.departure = max(call.departure, _route_free(problem.yard, layout, route, own))
            clear = call.departure + instance.clearance[call.home]
            instance.platform_free[call.home] = max(instance.platform_free[call.home], clear)
    unavoidable, fee = 0.0, problem.time_change_cost
    for index in range(len(instance.calls)):
        call = instance.calls[index]
        if not call.standing:
            call.first = max(call.first, queue_free[call.queue])
            call.first = _first_opening(instance, index)
        if call.entry != NONE:
            queue_free[call.queue] = call.first + call.headway
            late = call.first + call.approach - problem.scheduled[index, ARRIVAL]
            call.arrival_fee = 0.0 if late else fee
            unavoidable += call.arrival_weight * late + fee - call.arrival_fee
        if call.exit != NONE:
            call.departure = max(call.departure, call.first + call.stay)
            late = call.departure - problem.scheduled[index, DEPARTURE]
            call.punctual, call.departure_fee = (0.0, 0.0) if late else (1.0, fee)
            unavoidable += call.weight * late + fee - call.departure_fee
        call.due = call.first - call.lead - FOREVER * call.standing
        find_floor(instance, index)
    return unavoidable


@inlined
def _copy(problem: Filled, limits: _Limits, layout: Layout, call: CallRecord, index: int) -> None:
    """Fill in what a call's own row of the problem says."""
    entry, exit_ = problem.line[index, ARRIVAL], problem.line[index, DEPARTURE]
    call.standing, call.limits = problem.standing[index], limits.row[index]
    call.weight = call.arrival_weight = call.arrival_fee = call.departure_fee = call.punctual = 0.0
    call.entry = call.exit = call.bottleneck = call.follower = NONE
    call.lead = call.stay = call.approach = call.headway = call.exit_headway = call.behind = 0
    call.departure = -FOREVER
    if exit_ != NONE:
        call.exit, call.departure = layout.line[exit_], problem.earliest[index, DEPARTURE]
        call.bottleneck, call.exit_headway = layout.bottleneck[call.exit], layout.headway[call.exit]
        call.weight = problem.weight[index]
    if entry == NONE:
        call.line, call.first, call.queue = call.exit, call.departure, len(layout.route)
        call.lead = 0 if call.standing else problem.stand
    else:
        call.line = call.entry = call.queue = layout.line[entry]
        call.approach, call.headway = problem.yard.approach[entry], layout.headway[call.entry]
        call.first = problem.earliest[index, ARRIVAL] - call.approach
        call.stay = call.approach + (problem.stand if exit_ == NONE else problem.min_dwell[index])
        call.arrival_weight = problem.arrival_weight[index]


@inlined
def _route_free(yard: Yard, layout: Layout, route: int, platform: int) -> int:
    """From when past movements leave a route free, but for those of the train at `platform`."""
    time = -FOREVER
    for k in range(layout.gates.shape[1]):
        gate = layout.gates[route, k]
        if gate != NONE and (platform == NONE or yard.exempt[gate] != platform):
            time = max(time, yard.free[gate])
    return time


@inlined
def _first_opening(instance: Instance, index: int) -> int:
    """When closures and the past first let a call into any of its platforms."""
    call: CallRecord = instance.calls[index]
    soonest = FOREVER
    for platform in range(len(instance.clearance)):
        if instance.price[index, platform] < np.inf and soonest > call.first:
            time = max(call.first, instance.platform_free[platform] + call.lead)
            soonest = min(soonest, fit(instance, instance.route_free, call, platform, time)[0])
    return soonest

"""The least that a partial plan will cost once it is complete."""

import numpy as np

from platformd_solver.beam.layer import MAX_STARTERS_AHEAD, Node
from platformd_solver.beam.setting import RouteUse, Setting
from platformd_solver.jit import inlined
from platformd_solver.problem import FOREVER, NONE, Ints, Records
from platformd_solver.subproblem import mix
from platformd_solver.track import (
    CallRecord,
    Instance,
    TrackState,
    arrival_cost,
    closure_cost,
    departure_cost,
    fit,
)

LOOKAHEAD = 4
"""Calls priced for each queue when none is held up. Further on, a partial plan seldom matters."""


@inlined
def lower_bound(
    instance: Instance, setting: Setting, track: TrackState, node: Node, horizon: int, cutoff: float
) -> int:
    """Set the node's bounds, and return the number of calls that were looked at.

    The trains that stand, and the next to come up to the call `horizon`, are priced as if each
    had only those of its own queue ahead. To that comes the wait for their exit lines, or what is
    proved of the later calls. Gives up as soon as the sum reaches `cutoff`.
    """
    cost: float = node.paid
    busy = held_up = node.time + instance.reach
    leaving = 0
    for platform in range(len(track.holder)):
        time = track.platform_free[platform]
        if track.holder[platform] != NONE:
            call: CallRecord = instance.calls[track.holder[platform]]
            cost += departure_cost(call, time)
            cost += closure_cost(instance.closures, call, platform, track.closure[platform], time)
            leaving = _note_departure(setting.departures, leaving, call, time, 0.0)
            time += instance.clearance[platform]
        setting.vacant[platform], busy = time, max(busy, time)
    first = len(instance.calls)
    for queue in range(instance.queues):
        setting.queue_free[queue] = track.queue_free[queue]
        if track.head[queue] != NONE:
            first = min(first, track.head[queue])
    index, bound, spare = first, cost, LOOKAHEAD * instance.queues
    while index < horizon and bound < cutoff:
        call = instance.calls[index]
        if call.due >= held_up and (call.due >= busy or spare <= 0):
            break
        if index >= node.untouched:
            bound = max(bound, cost + setting.ahead[index])
        if is_to_come(instance, track, node, index):
            time = max(call.first, setting.queue_free[call.queue])
            above, time, end = least_cost(instance, setting.vacant, track, index, time)
            cost, spare = cost + above, spare - 1
            bound = max(bound, cost)
            if call.entry != NONE:
                setting.queue_free[call.queue] = time + call.headway
                if track.head[call.queue] == index:
                    track.queue_free[call.queue] = time
            if time > call.first:
                # The trains behind it are priced too. Otherwise a partial plan would look cheaper
                # than its rivals only because fewer of its waits had been counted.
                held_up = max(held_up, time + instance.reach)
            if call.exit != NONE:
                above += call.floor - call.cheapest
                above -= arrival_cost(call, time) + departure_cost(call, end)
                leaving = _note_departure(setting.departures, leaving, call, end, above)
        index += 1
    node.itemised, node.priced = cost, max(index, node.untouched)
    cost += setting.ahead[node.priced]
    if max(bound, cost) < cutoff:
        cost += _wait_for_exits(setting.departures, leaving)
    node.bound = max(bound, cost)
    return index - first


@inlined
def is_to_come(instance: Instance, track: TrackState, node: Node, index: int) -> bool:
    """Whether a call's first movement is yet to be made."""
    call: CallRecord = instance.calls[index]
    head = track.head[call.queue]
    if head == NONE or index < head:
        return False
    if call.entry != NONE:
        return True
    places = instance.calls[head]["behind"] - call.behind
    return bool(places > MAX_STARTERS_AHEAD or not node.started >> places & 1)


@inlined
def least_cost(
    instance: Instance, vacant: Ints, track: TrackState, index: int, time: int
) -> tuple[float, int, int]:
    """For a call that comes at `time` or later: the least that it costs above its floor, and the
    earliest that it can come and go, each on the platform that is best for that."""
    call: CallRecord = instance.calls[index]
    ready = max(time + call.stay, call.departure)
    if (
        time == call.first
        and vacant[call.home] + call.lead <= time
        and track.route_free[instance.route[call.line, call.home]] <= time
        and (call.exit == NONE or track.route_free[instance.route[call.exit, call.home]] <= ready)
    ):
        return 0.0, time, ready
    anywhere = arrival_cost(call, time) + departure_cost(call, ready)
    best, comes, goes = np.inf, FOREVER, FOREVER
    for platform in range(len(vacant)):
        cost = instance.price[index, platform]
        if cost == np.inf or (cost + anywhere >= best and comes == time and goes == ready):
            continue
        start = max(time, vacant[platform] + call.lead)
        start, end, ahead = fit(instance, track.route_free, call, platform, start)
        cost += arrival_cost(call, start) + departure_cost(call, end)
        cost += closure_cost(instance.closures, call, platform, ahead, end)
        best, comes, goes = min(best, cost), min(comes, start), min(goes, end)
    return best - call.floor, comes, goes


@inlined
def _note_departure(
    departures: Records, count: int, call: CallRecord, time: int, detour: float
) -> int:
    """Keep the departures in order of bottleneck, and then of time."""
    if count == len(departures) or call.exit_headway == 0 or call.weight == 0:
        return count
    place = count
    while place and (
        departures[place - 1]["bottleneck"] > call.bottleneck
        or (
            departures[place - 1]["bottleneck"] == call.bottleneck
            and departures[place - 1]["time"] > time
        )
    ):
        departures[place] = departures[place - 1]
        place -= 1
    departure = departures[place]
    departure["time"], departure["bottleneck"] = time, call.bottleneck
    departure["headway"], departure["weight"] = call.exit_headway, call.weight
    departure["detour"] = detour
    return count + 1


@inlined
def _wait_for_exits(departures: Records, count: int) -> float:
    """What departures add by keeping a headway apart. First come, first served waits least."""
    total, k = 0.0, 0
    while k < count:
        bottleneck, free = departures[k]["bottleneck"], departures[k]["time"]
        waited, weight, detours = 0, np.inf, 0.0
        while (
            k < count
            and departures[k]["bottleneck"] == bottleneck
            and departures[k]["time"] <= free
        ):
            waited += free - departures[k]["time"]
            weight = min(weight, departures[k]["weight"])
            detours += departures[k]["detour"]
            free, k = free + departures[k]["headway"], k + 1
        # A call's own share may already pay for waiting, where that is cheaper than moving.
        total += max(weight * waited - detours, 0.0)
    return total


@inlined
def normalise(instance: Instance, setting: Setting, track: TrackState, node: Node) -> None:
    """Forget the times that can no longer hold a train up, and set the key.

    Partial plans that differ only in such times then dominate one another. Each time is raised to
    the earliest at which a train could ask for it.
    """
    key, next_movement, next_start = node.started, FOREVER, FOREVER
    for queue in range(instance.queues):
        key = mix(key, track.head[queue])
        if track.head[queue] == NONE:
            track.queue_free[queue] = FOREVER
        else:
            call: CallRecord = instance.calls[track.head[queue]]
            time = track.queue_free[queue] = max(track.queue_free[queue], call.first)
            next_movement, next_start = min(next_movement, time), min(next_start, time - call.lead)
    for platform in range(len(track.holder)):
        if track.holder[platform] == NONE:
            track.platform_free[platform] = max(track.platform_free[platform], next_start)
        else:
            key = mix(
                key, track.holder[platform] + (platform << 24) + (track.closure[platform] << 44)
            )
    node.key = key
    for number in range(len(track.route_free)):
        route: RouteUse = setting.routes[number]
        time = track.queue_free[route.queue] if route.queue >= 0 else next_movement
        if route.platform >= 0:
            time = max(time, setting.vacant[route.platform])
        time = min(time + route.soonest, FOREVER) if route.queue != NONE else FOREVER
        track.route_free[number] = max(track.route_free[number], time)

"""What stays the same through one search, and the room in which it works."""

from typing import Any, NamedTuple

import numpy as np

from platformd_solver.jit import inlined, pasted
from platformd_solver.layout import APART
from platformd_solver.problem import FOREVER, NONE, Floats, Ints, Records
from platformd_solver.track import CallRecord, Instance

ROUTE_USE = np.dtype(
    [
        ("shortest_wait", np.int64),  # the least time for which any route keeps it waiting
        ("longest_hold", np.int64),  # the most for which it keeps any route waiting
        # The one queue and the one platform of the calls that take it, or else MANY.
        ("queue", np.int64),
        ("platform", np.int64),
        ("soonest", np.int64),  # the least time from a call's first movement to its use of it
    ]
)
RouteUse = Any
"""A record of `ROUTE_USE`, whose fields read as attributes in a kernel."""
MANY = -2

DEPARTURE = np.dtype(
    [
        ("time", np.int64),
        ("bottleneck", np.int64),
        ("headway", np.int64),
        ("weight", np.float64),
        ("detour", np.float64),  # what the call's share of a bound holds besides its lateness
    ]
)
MAX_DEPARTURES = 128


class Setting(NamedTuple):
    routes: Records
    shortest_wait: Ints
    """[queue]: the least time for which any movement keeps its head waiting."""
    kind: Ints
    """[platform]: the same for platforms that can be swapped, and NONE if it has a closure."""
    ahead: Floats
    """As in a `Subproblem`."""
    vacant: Ints
    """[platform]: room for when it is free for the next train."""
    queue_free: Ints
    departures: Records


@pasted
def new_setting(instance: Instance, ahead: Floats) -> Setting:
    platforms, queues = len(instance.clearance), instance.queues
    return Setting(
        np.empty(len(instance.route_free), ROUTE_USE),
        np.empty(queues, np.int64),
        np.empty(platforms, np.int64),
        ahead,
        np.empty(platforms, np.int64),
        np.empty(queues, np.int64),
        np.empty(MAX_DEPARTURES, DEPARTURE),
    )


@inlined
def study_routes(instance: Instance, setting: Setting) -> None:
    """Fill in `routes` and `shortest_wait`."""
    for one in range(len(setting.routes)):
        route: RouteUse = setting.routes[one]
        route.shortest_wait, route.longest_hold = instance.reach, 1
        route.queue, route.platform, route.soonest = NONE, NONE, FOREVER
        for other in range(len(setting.routes)):
            route.longest_hold = max(route.longest_hold, instance.separation[one, other])
            if instance.separation[other, one] != APART:
                route.shortest_wait = min(route.shortest_wait, instance.separation[other, one])
    clearance = instance.reach
    for platform in range(len(instance.clearance)):
        clearance = min(clearance, instance.clearance[platform])
    for queue in range(instance.queues):
        setting.shortest_wait[queue] = clearance
    for index in range(len(instance.calls)):
        call: CallRecord = instance.calls[index]
        for platform in range(len(instance.clearance)):
            if instance.price[index, platform] == np.inf:
                continue
            if not call.standing:
                route = setting.routes[instance.route[call.line, platform]]
                _note_use(route, call.queue, platform, 0)
                wait = min(setting.shortest_wait[call.queue], route.shortest_wait)
                setting.shortest_wait[call.queue] = wait
            if call.entry != NONE and call.exit != NONE:
                route = setting.routes[instance.route[call.exit, platform]]
                _note_use(route, call.queue, platform, call.stay)
            elif call.standing and call.follower != NONE:
                line = instance.calls[call.follower]["exit"]
                _note_use(setting.routes[instance.route[line, platform]], MANY, MANY, -2 * FOREVER)


@inlined
def _note_use(route: RouteUse, queue: int, platform: int, after: int) -> None:
    route.queue = queue if route.queue == NONE or route.queue == queue else MANY
    route.platform = platform if route.platform == NONE or route.platform == platform else MANY
    route.soonest = min(route.soonest, after)

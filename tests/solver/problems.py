"""Problems for the solver's tests, and the rules in plain Python to judge its plans by."""

from itertools import combinations, product

import numpy as np

from platformd_solver import ARRIVAL, DEPARTURE, FOREVER, NONE, Problem, Timing, Yard


def halt():
    """Two platforms, one line in and one out, and three trains: small enough to check by hand.

    Clearance and headways are 60 s. A time change and a platform change each cost 60.

        train  platform  timetable   estimate
        0      0           0 -  120  300 s late
        1      0         360 -  480
        2      1         900 - 1020

    Train 0 costs 2 * (300 + 60) = 720 in any plan, and holds its platform until 420. Behind it,
    train 1 would be 120 s late and cost 360. So one of the two moves for 60: the optimum is 780.
    """
    routes = np.full((4, 2, 1), NONE)
    routes[2], routes[3] = 2, 3
    yard = Yard(
        routes, np.full(4, 60), np.full((2, 1, 2), FOREVER), np.full(4, -FOREVER), np.full(4, NONE)
    )
    scheduled = np.array([[0, 120], [360, 480], [900, 1020]])
    return Problem(
        yard=yard,
        line=np.array([[2, 3]] * 3),
        scheduled=scheduled,
        earliest=scheduled + np.array([[300], [0], [0]]),
        min_dwell=np.full(3, 120),
        weight=np.ones(3),
        standing=np.zeros(3, bool),
        platform_cost=np.array([[0.0, 60.0], [0.0, 60.0], [60.0, 0.0]]),
        calm_cost=np.zeros((3, 2)),
        time_change_cost=60.0,
        stand=300,
    )


def random_problem(seed, calls=None, *, platforms=None, spacing=None, calm=False, routes=False):
    """A problem that may use any rule: by default up to 8 calls, `spacing` seconds apart.

    Times lie on a coarse grid, so that ties are common.
    """
    rng = np.random.default_rng(seed)
    calls = int(rng.integers(1, 9)) if calls is None else calls
    platforms = platforms or int(rng.integers(1, 4))
    spacing = spacing or int(rng.choice([60, 120, 300]))
    slots = calls * spacing // 30 + 1
    entries, exits, crossings = np.split(
        platforms + np.arange(6), np.cumsum(rng.integers(1, 3, size=2))
    )
    yard = _random_yard(rng, platforms, [*entries, *exits], crossings[:2], slots)

    line = np.column_stack((rng.choice(entries, calls), rng.choice(exits, calls)))
    kind = rng.choice(["calls", "starts", "ends"], calls, p=[0.7, 0.15, 0.15])
    dwell = 30 * rng.integers(0, 9, calls)
    arrival = 30 * rng.integers(0, slots, calls)
    scheduled = np.column_stack((arrival, arrival + dwell))
    earliest = scheduled + 30 * rng.integers(0, 12, (calls, 2)) * (rng.random((calls, 2)) < 0.3)
    order = earliest[:, ARRIVAL].argsort(kind="stable")
    scheduled, earliest, dwell = scheduled[order], earliest[order], dwell[order]

    home = rng.integers(0, platforms, calls)
    away = np.arange(platforms) != home[:, None]
    platform_cost = away * float(rng.choice([0, 60, 600]))
    platform_cost[away & (rng.random(away.shape) < 0.15)] = np.inf
    standing = (np.arange(calls) < platforms) & (rng.random(calls) < 0.3)
    pinned = standing | (rng.random(calls) < 0.1)
    platform_cost[pinned[:, None] & away] = np.inf
    platform_cost[pinned, home[pinned]] = rng.choice([0, 60], pinned.sum())
    line[standing | (kind == "starts"), ARRIVAL] = NONE
    line[~standing & (kind == "ends"), DEPARTURE] = NONE
    for gate in crossings[:2]:
        if standing.any() and rng.random() < 0.5:
            yard.free[gate], yard.exempt[gate] = 300, rng.choice(home[standing])

    published = rng.integers(0, platforms, (calls, 1))
    problem = Problem(
        yard=yard,
        line=line,
        scheduled=scheduled,
        earliest=earliest,
        min_dwell=np.where(rng.random(calls) < 0.5, dwell, dwell // 2),
        weight=rng.choice([0.5, 1.0, 1.0, 3.0], calls),
        standing=standing,
        platform_cost=platform_cost,
        calm_cost=120.0 * calm * (np.arange(platforms) != published),
        time_change_cost=float(rng.choice([0, 60, 600])),
        stand=int(rng.choice([0, 120, 300])),
    )
    return _with_sections(rng, problem, [*entries, *exits]) if routes else problem


def with_limits(problem, seed):
    """About half the calls get later earliest times at some of their platforms."""
    rng, shape = np.random.default_rng([seed, 1]), (*problem.platform_cost.shape, 2)
    times = problem.earliest[:, None] + 30 * rng.integers(-2, 10, (problem.size, 1, 2))
    limited = (rng.random(shape) < 0.6) & (rng.random((problem.size, 1, 1)) < 0.5)
    return problem._replace(not_before=np.where(limited, times, -FOREVER))


def _with_sections(rng, problem, lines):
    """Up to three of four sections on each route, approach times, and weights for arrivals."""
    yard, platforms = problem.yard, len(problem.yard.closures)
    sections = len(yard.gap) + np.arange(4)
    routes = np.pad(yard.routes, ((0, 4), (0, 0), (0, 3)), constant_values=NONE)
    gap = np.pad(yard.gap * (rng.random() < 0.6), (0, 4))
    release = np.where(routes == NONE, 0, gap[routes])
    for line, platform in product(lines, range(platforms)):
        count = rng.integers(4)
        routes[line, platform, 3 : 3 + count] = rng.permutation(sections)[:count]
        release[line, platform, 3 : 3 + count] = 15 * np.sort(rng.integers(1, 9, count))
    free = np.append(
        yard.free, np.where(rng.random(4) < 0.25, 30 * rng.integers(0, 8, 4), -FOREVER)
    )
    exempt = np.append(yard.exempt, rng.integers(NONE, platforms, 4))
    approach = rng.choice([0, 30, 60], len(gap))
    return problem._replace(
        yard=Yard(routes, gap, yard.closures, free, exempt, release, approach),
        arrival_weight=problem.weight * rng.choice([0, 0, 1, 2], problem.size),
    )


def _random_yard(rng, platforms, lines, crossings, slots):
    resources = crossings[-1] + 1
    routes = np.full((resources, platforms, 3), NONE)
    for line in lines:
        for platform in range(platforms):
            gates = [line, *(gate for gate in crossings if rng.random() < 0.3)]
            routes[line, platform, : len(gates)] = gates
    gap = rng.choice([0, 30, 60, 120], resources, p=[0.1, 0.2, 0.4, 0.3])
    gap[:platforms] = gap[0]
    closures = np.full((platforms, 3, 2), FOREVER)
    for platform in range(platforms):
        count = rng.choice(3, p=[0.6, 0.3, 0.1])
        edges = 30 * np.sort(rng.choice(slots + 10, 2 * count, replace=False))
        closures[platform, :count] = edges.reshape(-1, 2)
        if count and rng.random() < 0.25:
            closures[platform, count - 1, 1] = FOREVER
    free = np.where(rng.random(resources) < 0.25, 30 * rng.integers(0, 8, resources), -FOREVER)
    return Yard(routes, gap, closures, free, np.full(resources, NONE))


def only(problem, calls):
    """The problem with some of its calls."""
    fields = problem._asdict().items()
    return problem._replace(**{k: v[calls] for k, v in fields if isinstance(v, np.ndarray)})


def genome_of(platform, order):
    """With movements numbered 2 * call + ARRIVAL or DEPARTURE, and ranked as in `order`."""
    ranks = np.argsort(order).reshape(-1, 2).T.copy()
    return Timing(np.array(platform, np.int64), *ranks)


def blocked(problem, timing):
    """The calls that are at a platform while it is closed."""
    return [call for call in range(problem.size) if _closures_met(problem, timing, call)]


def price(problem, timing):
    """The cost of a plan."""
    total = 0.0
    for call in range(problem.size):
        total += problem.platform_cost[call, timing.platform[call]]
        for kind, time in _movements(problem, timing, call):
            late = time - problem.scheduled[call, kind]
            own = kind == ARRIVAL and problem.arrival_weight is not None
            total += (problem.arrival_weight if own else problem.weight)[call] * late
            total += problem.time_change_cost * (late > 0)
    return total


def objective(problem, timing):
    """What the search minimises: first the blocked calls, then the cost with its calm cost."""
    calm = problem.calm_cost[np.arange(problem.size), timing.platform].sum()
    return len(blocked(problem, timing)), round(price(problem, timing) + calm, 3)


def faults(problem, timing):
    """Every rule that a plan breaks."""
    found = [f"{call}: {f}" for call in range(problem.size) for f in _alone(problem, timing, call)]
    for a, b in combinations(range(problem.size), 2):
        found += [f"{a} and {b}: {fault}" for fault in _together(problem, timing, a, b)]
    return found


def loose_waits(problem, timing):
    """The calls that could come or go a second sooner, with every other call left as it is."""
    loose = []
    for call in range(problem.size):
        for sooner in ((1, 0), (0, 1), (1, 1)):
            if problem.standing[call] and sooner[0]:
                continue
            start, end = timing.start.copy(), timing.end.copy()
            start[call], end[call] = start[call] - sooner[0], end[call] - sooner[1]
            moved = timing._replace(start=start, end=end)
            pairs = (sorted((call, other)) for other in range(problem.size) if other != call)
            if not any(_alone(problem, moved, call)) and not any(
                any(_together(problem, moved, *pair)) for pair in pairs
            ):
                loose.append(call)
    return loose


def _movements(problem, timing, call):
    times = {ARRIVAL: timing.start[call], DEPARTURE: timing.end[call]}
    return [(kind, time) for kind, time in times.items() if problem.line[call, kind] != NONE]


def _taken(problem, timing, call):
    """When a call takes its platform: for an arrival, as its route is set."""
    entry, approach = problem.line[call, ARRIVAL], problem.yard.approach
    return timing.start[call] - (0 if entry == NONE or approach is None else approach[entry])


def _passages(problem, timing, call):
    """Each gate that a call holds, from when and until when."""
    yard, found = problem.yard, []
    for kind, time in _movements(problem, timing, call):
        route = problem.line[call, kind], timing.platform[call]
        since = _taken(problem, timing, call) if kind == ARRIVAL else time
        for k, gate in enumerate(yard.routes[route]):
            if gate != NONE:
                held = yard.gap[gate] if yard.release is None else yard.release[route][k]
                found.append((gate, since, since + held))
    return found


def _closures_met(problem, timing, call):
    start = -FOREVER if problem.standing[call] else _taken(problem, timing, call)
    closures = problem.yard.closures[timing.platform[call]]
    return [until for since, until in closures if start < until and timing.end[call] > since]


def _standing_at(problem, timing, platform):
    calls = np.flatnonzero(problem.standing & (timing.platform == platform))
    return sorted(calls, key=lambda call: problem.earliest[call, DEPARTURE])


def _alone(problem, timing, call):
    yard, platform = problem.yard, timing.platform[call]
    movements = _movements(problem, timing, call)
    if platform == NONE or problem.platform_cost[call, platform] == np.inf:
        yield "platform not admitted"
    if any(time < problem.earliest[call, kind] for kind, time in movements):
        yield "too early"
    leads = _standing_at(problem, timing, platform)[:1] == [call]
    for gate, time, _ in _passages(problem, timing, call):
        if time < yard.free[gate] and not (leads and yard.exempt[gate] == platform):
            yield "gate not yet free"
    if problem.standing[call]:
        return
    limits = problem.not_before
    if limits is not None and any(time < limits[call, platform, kind] for kind, time in movements):
        yield "too early for its platform"
    stay = timing.end[call] - timing.start[call]
    if stay < problem.min_dwell[call] if len(movements) == 2 else stay != problem.stand:
        yield "wrong stay"
    if _taken(problem, timing, call) < yard.free[platform]:
        yield "platform not yet free"
    if any(until != FOREVER for until in _closures_met(problem, timing, call)):
        yield "in a closure that it could have waited for"


def _together(problem, timing, a, b):
    gap, platform = problem.yard.gap, timing.platform[a]
    entry = problem.line[a, ARRIVAL]
    if entry != NONE and entry == problem.line[b, ARRIVAL] and timing.start[a] > timing.start[b]:
        yield "order of arrival"
    apart = max(_taken(problem, timing, x) - timing.end[y] for x, y in ((a, b), (b, a)))
    release = problem.yard.release
    near = apart < (gap if release is None else release).max() or problem.standing[[a, b]].any()
    for gate, since, until in _passages(problem, timing, a) if near else ():
        for other, their_since, their_until in _passages(problem, timing, b):
            if gate == other and since < their_until and their_since < until:
                yield "headway"
    if platform != timing.platform[b]:
        return
    if problem.standing[a] and problem.standing[b]:
        queue = _standing_at(problem, timing, platform)
        first, second = sorted((a, b), key=queue.index)
        if timing.end[first] > timing.end[second]:
            yield "order of standing trains"
    elif not any(
        not problem.standing[second]
        and timing.end[first] + gap[platform] <= _taken(problem, timing, second)
        for first, second in ((a, b), (b, a))
    ):
        yield "clearance"

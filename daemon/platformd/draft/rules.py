"""Proposes rule values that a timetable keeps, so that an undelayed day stays untouched."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple

from platformd.draft.source import PLAIN_WEEK
from platformd.station import Run, Timetable
from platformd.station.times import clock, duration
from platformd_schemas.station import Rules

# A sparse timetable keeps gaps of hours, which say nothing about the signalling.
USUAL = Rules(clearance_s=180, arrival_headway_s=180, departure_headway_s=180, stand_s=300)
SHORT_STAND_S = 60
OFTEN = 0.01
"""Of a platform's calls."""
MAX_NAMED = 5


class Proposal(NamedTuple):
    rules: Rules
    lowered: list[str]
    """For each rule that is below its usual value, the trains that force it down."""
    clashes: list[str]
    """Where the timetable breaks even these rules."""
    shared: list[str]
    """The platforms that often hold two trains at once."""


class _Gap(NamedTuple):
    """Between two trains that follow each other at a platform or on a line."""

    seconds: int
    trains: tuple[str, str]
    place: str
    behind: Run
    time: int
    standing: int = 0
    """How many of the two need `stand_s` out of it."""


def propose_rules(timetable: Timetable) -> Proposal:
    runs = _runs(timetable)
    values: dict[str, int] = {}
    lowered: list[str] = []
    platform_gaps = list(_platform_gaps(runs))
    broken = [gap for gap in platform_gaps if gap.seconds < 0]
    platform_gaps = [gap for gap in platform_gaps if gap.seconds >= 0]
    overlaps = Counter(gap.behind.row.platform for gap in broken)
    calls = Counter(run.row.platform for run in runs)
    shared = sorted(id for id, count in overlaps.items() if count > max(1, OFTEN * calls[id]))
    overlapping = len(broken)

    def without_few_zeros(gaps: list[_Gap]) -> list[_Gap]:
        """Where more trains overlap, plans change the timetable anyway, and 0 gains nothing."""
        zeros = [gap for gap in gaps if gap.seconds == 0]
        if len(zeros) > overlapping:
            return gaps
        broken.extend(zeros)
        return [gap for gap in gaps if gap.seconds > 0]

    def settle(rule: str, gaps: list[_Gap], allows: Callable[[_Gap], int]) -> None:
        usual = getattr(USUAL, rule)
        tight = sorted((gap for gap in gaps if allows(gap) < usual), key=allows)
        values[rule] = allows(tight[0]) if tight else usual
        if named := _describe(tight, timetable):
            more = f"; and {len(named) - MAX_NAMED:,} more" * (len(named) > MAX_NAMED)
            lowered.append(
                f"{rule} is {values[rule]}, not the usual {usual}, as "
                f"{'; '.join(named[:MAX_NAMED])}{more}."
                + " 0 keeps no distance at all. Raise it, and plans will part those trains."
                * (values[rule] == 0)
            )

    # Clearance and stand share the same gaps, so the clearance leaves a little for the stand.
    gaps = without_few_zeros(platform_gaps)
    settle("clearance_s", gaps, _clearance)
    standing = [gap for gap in gaps if gap.standing]
    settle("stand_s", standing, lambda gap: (gap.seconds - values["clearance_s"]) // gap.standing)
    for part, column in (("arrival", "entry"), ("departure", "exit")):
        gaps = without_few_zeros(list(_line_gaps(runs, part, column)))
        settle(f"{part}_headway_s", gaps, lambda gap: gap.seconds)
    broken.sort(key=lambda gap: gap.time)
    return Proposal(Rules(**values), lowered, _describe(broken, timetable), shared)


def _clearance(gap: _Gap) -> int:
    return max(gap.seconds - gap.standing * SHORT_STAND_S, gap.seconds // (gap.standing + 1))


def _runs(timetable: Timetable) -> list[Run]:
    """In the order of time, with one run for each coupled train."""
    days = timetable.dates or [*PLAIN_WEEK, PLAIN_WEEK[-1] + timedelta(1)]
    alike: dict[object, list[Run]] = defaultdict(list)
    for run in (run for day in days for run in timetable.runs_on(day)):
        others = alike[run.date, run.arrival, run.departure, run.row.platform]
        if all(_on_different_lines(run, other) for other in others):
            others.append(run)
    runs = (run for others in alike.values() for run in others)
    return sorted(runs, key=lambda run: (run.time, run.last_time))


def _on_different_lines(a: Run, b: Run) -> bool:
    pairs = (a.row.entry, b.row.entry), (a.row.exit, b.row.exit)
    return any(one and other and one != other for one, other in pairs)


def _platform_gaps(runs: list[Run]) -> Iterator[_Gap]:
    last: dict[str, Run] = {}
    for run in runs:
        platform = run.row.platform
        if ahead := last.get(platform):
            seconds = run.time - ahead.last_time
            standing = (ahead.departure is None) + (run.arrival is None)
            # A train stands for some time if it starts or ends here, or if its times are equal.
            if seconds == 0 and (standing or run.time == ahead.time):
                seconds = -1
            if seconds < USUAL.clearance_s + standing * USUAL.stand_s:
                trains = ahead.row.departs_as or ahead.row.train, run.row.train
                yield _Gap(seconds, trains, f"use platform {platform}", run, run.time, standing)
        if not ahead or run.last_time >= ahead.last_time:
            last[platform] = run


def _line_gaps(runs: list[Run], part: str, column: str) -> Iterator[_Gap]:
    lines: dict[str | None, list[tuple[int, str, Run]]] = defaultdict(list)
    for run in runs:
        if time := getattr(run, part):
            number = (part == "departure" and run.row.departs_as) or run.row.train
            lines[getattr(run.row, column)].append((time, number, run))
    for line, moves in lines.items():
        place = ("arrive" if part == "arrival" else "leave") + f" on line {line!r}" * bool(line)
        moves.sort(key=lambda move: move[0])
        for (before, first, _), (time, second, run) in pairwise(moves):
            if time - before < getattr(USUAL, f"{part}_headway_s"):
                yield _Gap(time - before, (first, second), place, run, time)


def _describe(gaps: Iterable[_Gap], timetable: Timetable) -> list[str]:
    """Each pair of trains once, however many days it runs on."""
    zone, dated = timetable.station.zone, len(timetable.dates) > 1
    pairs: dict[object, str] = {}
    for gap in gaps:
        if (gap.trains, gap.place) not in pairs:
            how = f"{duration(gap.seconds)} apart" if gap.seconds >= 0 else "at the same time"
            when = clock(gap.time, zone) + f" on {gap.behind.date}" * dated
            pairs[gap.trains, gap.place] = (
                f"{' and '.join(gap.trains)} {gap.place} {how}, at {when}"
            )
    return list(pairs.values())

"""Makes one call of a train that ends here and the train that it leaves as."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import groupby, pairwise

from platformd.draft.platforms import UNKNOWN
from platformd.draft.source import PLAIN_WEEK, Source, Visit
from platformd.files.tally import Tally
from platformd.station.times import clock, day_start, local
from platformd_schemas.timetable import MAX_CLOCK
from platformd_schemas.values import DAY_S

LEAST_TURN_S = 600
"""The drafted `min_dwell_s` of a longer stop."""
NO_SHUNT_S = 180
"""A train that leaves this soon has not changed platform, whatever the source says."""
SHORT_STOP_S = 1_800
"""A train that stops for longer has been away if another one uses its platform meanwhile."""
MAX_STOP_S = 12 * 3_600
MIN_TURN_S, MAX_TURN_S = 120, 7_200
"""Bound the turn-rounds that are proposed."""
TERMINUS_SHARE = 0.25
"""Of its calls start or end at a terminus. Elsewhere only `ONE_TRAIN_S` apart is proposed."""
ONE_TRAIN_S = 300
"""Too short for one train to be taken away and another brought in."""
MAX_LISTED = 10

_Pair = tuple[Visit, Visit]


def join_trains(source: Source, propose: bool) -> None:
    """By what the source says, and at a terminus also by platforms and times."""
    visits = source.visits
    ends = [visit for visit in visits if visit.departure is None]
    starts = [visit for visit in visits if visit.arrival is None]
    joins = _Joins(source)
    joins.add("links", _by_link(ends, starts))
    blocks = list(_by_block(visits))
    joins.add("vehicle blocks", blocks)
    joins.add("train numbers", _by_number(ends, starts, joins.undisturbed))
    terminus = len(ends) + len(starts) >= TERMINUS_SHARE * len(visits)
    if propose and source.names_platforms:
        # Where blocks tell which train forms which, they also tell which does not.
        told = joins.told | {visit for visit in visits if blocks and visit.block}
        pairs = _by_platform(visits, MAX_TURN_S if terminus else ONE_TRAIN_S)
        joins.propose([pair for pair in pairs if told.isdisjoint(pair)])
    joins.finish()


def draft_least_stops(source: Source) -> None:
    """Without `min_dwell_s`, a late train would stand for all of a long scheduled stop."""
    long = [
        visit
        for visit in source.visits
        if visit.row.min_dwell_s is None and visit.last_time - visit.time > LEAST_TURN_S
    ]
    for visit in long:
        visit.change(min_dwell_s=LEAST_TURN_S)
    if long:
        source.to_confirm.append(
            f"The least turning time. A late train may cut a turn-round or other long stop to "
            f"{LEAST_TURN_S // 60} min: that is min_dwell_s = {LEAST_TURN_S} in the timetable. "
            "A shorter stop is kept in full."
        )


def _gap(end: Visit, start: Visit) -> int:
    gap = start.time - end.time
    return gap % (7 * DAY_S) if end.weekly else gap


def _next_starts(end: Visit, starts: dict[object, list[Visit]], name: str) -> list[_Pair]:
    """With the starts of that name that follow soon enough, on its service day or the next."""
    next_day = PLAIN_WEEK[(end.day.weekday() + 1) % 7] if end.weekly else end.day + timedelta(1)
    named = (start for day in (end.day, next_day) for start in starts.get((name, day), ()))
    return [(end, start) for start in named if 0 <= _gap(end, start) <= MAX_STOP_S]


def _by_link(ends: list[Visit], starts: list[Visit]) -> Iterator[_Pair]:
    by_id: dict[object, list[Visit]] = defaultdict(list)
    for start in starts:
        by_id[start.id, start.day].append(start)
    for end in ends:
        for id in end.links:
            yield from sorted(_next_starts(end, by_id, id), key=lambda pair: _gap(*pair))[:1]


def _by_block(visits: list[Visit]) -> Iterator[_Pair]:
    blocks: dict[object, list[Visit]] = defaultdict(list)
    for visit in visits:
        if visit.block:
            blocks[visit.block, visit.day].append(visit)
    for block in blocks.values():
        block.sort(key=lambda visit: (visit.time, visit.arrival is None))
        for end, start in pairwise(block):
            if end.departure is None and start.arrival is None and _gap(end, start) <= MAX_STOP_S:
                yield end, start


def _by_number(
    ends: list[Visit], starts: list[Visit], undisturbed: Callable[[Visit, Visit], bool]
) -> Iterator[_Pair]:
    by_number: dict[object, list[Visit]] = defaultdict(list)
    for start in starts:
        by_number[_number(start), start.day].append(start)
    ending = Counter((_number(end), end.day) for end in ends)
    for end in ends:
        # Many trains may share a name such as S1, and then only the platform tells them apart.
        key = _number(end), end.day
        unique = ending[key] == 1 and len(by_number.get(key, ())) <= 1
        pairs = [
            (end, start)
            for _, start in _next_starts(end, by_number, _number(end))
            if (unique or (start.row.platform == end.row.platform and undisturbed(end, start)))
            and _gap(end, start) <= (MAX_TURN_S if start.day == end.day else SHORT_STOP_S)
        ]
        yield from sorted(pairs, key=lambda pair: _gap(*pair))[:1]


def _number(visit: Visit) -> str:
    """Without a name after it, as in "90100 Motława", which may hold for one leg only."""
    return re.sub(r"^(\d{3,}) \D.*", r"\1", visit.row.train)


def _by_platform(visits: list[Visit], longest: int) -> Iterator[_Pair]:
    """Each train that ends here with the next one at its platform, if that starts here."""

    def place(visit: Visit) -> tuple[str, int, bool]:
        return visit.row.platform, visit.time, visit.arrival is None

    # Trains at one time and platform are the portions of a coupled train.
    trains = [list(portions) for _, portions in groupby(sorted(visits, key=place), key=place)]
    for ending, starting in pairwise(trains):
        end, start = ending[0], starting[0]
        if (
            all(visit.departure is None for visit in ending)
            and start.arrival is None
            and end.row.platform == start.row.platform != UNKNOWN
            and end.day == start.day
            and (0 if _runs_on(end, start) else MIN_TURN_S) <= _gap(end, start) <= longest
            and len(ending) == len(starting)
        ):
            yield from zip(ending, starting, strict=True)


def _runs_on(end: Visit, start: Visit) -> bool:
    """Whether it leaves for another side than it came from, and so need not turn."""
    entry, exit = end.row.entry, start.row.exit
    return bool(entry and exit and entry.removeprefix("from ") != exit.removeprefix("to "))


class _Joins:
    """Collects the pairs that can be one call, and then makes those calls."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.told: set[Visit] = set()
        """Those whose partner the source names, even if the two cannot be joined."""
        self._pairs: list[_Pair] = []
        self._partner: dict[Visit, Visit] = {}
        self._proposed: set[Visit] = set()
        self._tally = Tally()
        self._times: dict[str, list[int]] = defaultdict(list)
        for visit in source.visits:
            self._times[visit.row.platform] += visit.time, visit.last_time
        for times in self._times.values():
            times.sort()

    def add(self, evidence: str, pairs: Iterable[_Pair]) -> None:
        """Pairs that the source names. What earlier evidence has told is not overruled."""
        untold = [pair for pair in pairs if self.told.isdisjoint(pair)]
        for end, start in sorted(untold, key=lambda pair: _gap(*pair)):
            example = f"{end}, leaving as {start.row.train}"
            if not self._free(end, start) and evidence == "train numbers":
                continue
            self.told |= {end, start}
            if obstacle := self._obstacle(end, start):
                self._tally.add(f"Trains that stay two calls, as {obstacle}", example)
            else:
                self._pair(end, start)
                self._tally.add(f"Trains joined into one call by {evidence}", example)

    def propose(self, pairs: list[_Pair]) -> None:
        zone = self._source.zone
        listed: Counter[str] = Counter()
        for end, start in sorted(pairs, key=lambda pair: pair[0].time):
            self._pair(end, start)
            self._proposed.add(end)
            listed[
                f"{end.row.train} at {clock(end.time, zone)} forms {start.row.train} at "
                f"{clock(start.time, zone)}, platform {end.row.platform}"
            ] += 1
        if listed:
            more = f"; and {len(listed) - MAX_LISTED:,} more" * (len(listed) > MAX_LISTED)
            self._source.to_confirm.append(
                "Turn-rounds, proposed from platforms and times alone: "
                f"{'; '.join(list(listed)[:MAX_LISTED])}{more}. The timetable's column to_confirm "
                "marks them all. Split a wrong one into two rows, or use --no-turn-rounds."
            )

    def undisturbed(self, end: Visit, start: Visit) -> bool:
        """Whether no other train comes to their platform, or leaves it, between the two."""
        until = end.time + _gap(end, start)
        used = (self._times[id] for id in {end.row.platform, start.row.platform} - {UNKNOWN})
        return all(bisect_right(times, end.time) >= bisect_left(times, until) for times in used)

    def finish(self) -> None:
        source = self._source
        calls: dict[Visit, list[Visit]] = {visit: [] for visit in self._partner}
        for end, start in self._pairs:
            calls[end].append(self._joined(end, start, further=bool(calls[end])))
        source.visits = [call for visit in source.visits for call in calls.get(visit, [visit])]
        source.guesses += self._tally.sentences()

    def _pair(self, end: Visit, start: Visit) -> None:
        self._pairs.append((end, start))
        self._partner.setdefault(end, start)
        self._partner.setdefault(start, end)

    def _free(self, end: Visit, start: Visit) -> bool:
        """A train can have a second partner only if that is coupled to its first."""
        rivals = (self._partner.get(end), start), (self._partner.get(start), end)
        return all(
            first is None or (first.time, first.row.platform) == (new.time, new.row.platform)
            for first, new in rivals
        ) and not (end in self._partner and start in self._partner)

    def _obstacle(self, end: Visit, start: Visit) -> str | None:
        platforms, gap = {end.row.platform, start.row.platform} - {UNKNOWN}, _gap(end, start)
        if not self._free(end, start):
            return "they split from or join another train"
        if len(platforms) > 1 and gap >= NO_SHUNT_S:
            return "they change platform"
        if gap > SHORT_STOP_S and self._source.names_platforms and not self.undisturbed(end, start):
            return "others use their platform meanwhile"
        return None

    def _joined(self, end: Visit, start: Visit, further: bool) -> Visit:
        """`further` is a second portion that leaves, which goes by its own number throughout."""
        arriving, leaving, zone = end.row, start.row, self._source.zone
        departure = end.time + _gap(end, start)
        train = leaving.train if further else arriving.train
        on_clock = timedelta(seconds=departure - day_start(end.day, zone))
        fits = isinstance(arriving.arrival, timedelta) and on_clock < MAX_CLOCK
        allowed = arriving.platforms or leaving.platforms
        if arriving.platforms and leaving.platforms:
            both = (id for id in arriving.platforms if id in leaving.platforms)
            allowed = tuple(both) or (leaving.platform,)
        weight = arriving.weight if arriving.arrival_weight is None else arriving.arrival_weight
        next_trip, days_later = leaving.feed_trip, (start.day - end.day).days
        cells = {
            "train": train,
            "departs_as": leaving.train if leaving.train != train else None,
            "platform": arriving.platform if leaving.platform == UNKNOWN else leaving.platform,
            "departure": on_clock if fits else local(departure, zone),
            "exit": leaving.exit,
            "label": leaving.label or arriving.label,
            "destination": leaving.destination,
            "weight": leaving.weight,
            "arrival_weight": None if weight == leaving.weight else weight,
            "length_m": max(arriving.length_m or 0, leaving.length_m or 0) or None,
            "platforms": allowed,
            "needs": tuple(dict.fromkeys((arriving.needs or ()) + (leaving.needs or ()))) or None,
            # The first portion's row speaks for the trip that arrives.
            "feed_trip": None if further else arriving.feed_trip,
            "feed_next_trip": next_trip and next_trip._replace(days=next_trip.days + days_later),
            "min_dwell_s": min(
                (s for s in (arriving.min_dwell_s, leaving.min_dwell_s) if s is not None),
                default=None,
            ),
        }
        return Visit(
            arriving.model_copy(update=cells),
            end.day,
            end.arrival,
            departure,
            start.id if further else end.id,
            line=end.line,
            in_full=end.in_full or start.in_full,
            to_confirm="turn-round proposed" * (end in self._proposed),
            choices=start.choices or end.choices,
        )

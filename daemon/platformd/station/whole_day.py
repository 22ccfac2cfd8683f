"""Plans a whole timetable at once, with nothing locked: the problem of Ding et al. (2023)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

from platformd.station.events.call import Call
from platformd.station.events.interpret import RunUpdate
from platformd.station.events.knowledge import Knowledge
from platformd.station.events.matcher import NoEffectError
from platformd.station.explain.render import Renderer
from platformd.station.planning.search import Optimiser, Search
from platformd.station.progress.advance import advance
from platformd.station.progress.stay import Situation, Stay, cancelled_occupation
from platformd.station.times import day_start, instant, local
from platformd.station.timetable import Timetable, date_of
from platformd_schemas import AdviceEvent, Event, EventError, Plan, PlannedCall
from platformd_schemas.values import DAY_S
from platformd_solver import Problem


class WholeDay:
    """The service days to plan, and the events that apply to them."""

    MAX_CALLS = 50_000

    def __init__(self, timetable: Timetable, days: Sequence[date]) -> None:
        self._station, self._days = timetable.station, days
        self._knowledge = Knowledge(timetable)
        self._latest: float | None = None

    @property
    def calls(self) -> list[Call]:
        return self._knowledge.calls_on(self._days)

    def receive(self, event: Event) -> bool:
        """Returns False if it is about a train of another day, and raises `EventError`."""
        zone = self._station.zone
        if len(self._days) == 1 and event.at is None and getattr(event, "date", True) is None:
            event = event.model_copy(update={"date": self._days[0]})
        try:
            at = instant(event.at, zone) if event.at else self._latest
        except ValueError as error:
            raise EventError(str(error)) from None
        if at is None:  # with one stamp for all, the later event wins
            at = day_start(self._days[0], zone) - DAY_S
        update = self._knowledge.read(event, at)
        if update is None:
            return True
        if isinstance(event, AdviceEvent):
            raise NoEffectError(f"`{event.type}` answers live advice, and a whole day has none")
        self._knowledge.record(update)
        self._latest = max(at, self._latest or at)
        return not isinstance(update, RunUpdate) or date_of(update.id) in self._days

    def situation(self, warm_start: Plan | None = None) -> Situation:
        """Every running call at its earliest, or where an earlier plan had it."""
        before = {call.id: call for call in warm_start.calls} if warm_start else {}
        empty = Situation(self._station, [], self._knowledge.closures(), now=0, live=False)
        calls = (call for call in self.calls if call.arrival or call.departure)
        stays = [_as_before(Stay(c, empty.unplanned(c)), before.get(c.id), empty) for c in calls]
        return empty._replace(stays=stays)

    def problem(self) -> Problem:
        """The arrays that the solver gets."""
        return Optimiser(self._station, Search()).problem(self.situation())

    def plan(
        self, search: Search, made_at: float, warm_start: Plan | None = None
    ) -> tuple[Plan, Exception | None]:
        """The plan, and the search's failure if it is only the timetable repaired."""
        situation = self.situation(warm_start)
        warm = any(stay.occupation.announced for stay in situation.stays)
        reports = [each for s in situation.stays for each in (s.call.came, s.call.left) if each]
        optimiser = Optimiser(self._station, replace(search, effort=search.effort and not reports))
        outcome = optimiser.plan(situation, warm)
        if reports:
            optimiser.search, latest = search, max(report.time for report in reports)
            outcome = optimiser.plan(_around_facts(outcome.situation, latest), warm=True)
        planned = {stay.id for stay in situation.stays}
        cancelled = [Stay(c, cancelled_occupation(c)) for c in self.calls if c.id not in planned]
        plan = Renderer(self._station).render(
            outcome, cancelled, situation.closures, optimiser, made_at, warm_start
        )
        return plan, outcome.error


def days_meant(timetable: Timetable, events: Iterable[Event], now: float) -> list[date]:
    """All that the timetable names or, if it repeats, that of most events, or else today."""
    if timetable.dates and not timetable.repeats:
        return timetable.dates
    knowledge, zone = Knowledge(timetable), timetable.station.zone
    of_trains: Counter[date] = Counter()
    of_closures: Counter[date] = Counter()
    for event in events:
        times = [value for _, value in event if isinstance(value, datetime)]
        with suppress(ValueError, IndexError):  # it is refused later, or tells nothing
            if day := getattr(event, "date", None):
                of_trains[day] += 1
            elif isinstance(update := knowledge.read(event, instant(times[0], zone)), RunUpdate):
                of_trains[date_of(update.id)] += 1
            elif update and (closure := update.closure.value):
                of_closures[local(closure.start, zone).date()] += 1
    commonest = [day for day, _ in (of_trains or of_closures).most_common()]
    return (commonest or timetable.dates or [local(now, zone).date()])[:1]


def _as_before(stay: Stay, before: PlannedCall | None, situation: Situation) -> Stay:
    platforms = situation.station.platform_ids
    if before is None or before.state == "cancelled" or before.platform not in platforms:
        return stay if stay.platform in platforms else stay.but(platform=min(stay.call.admitted))
    start = int(before.arrival.timestamp()) if before.arrival else stay.start
    end = int(before.departure.timestamp()) if before.departure else stay.end
    return stay.but(platform=before.platform, announced=before.platform, start=start, end=end)


def _around_facts(situation: Situation, now: int) -> Situation:
    """The reports as facts, and all else before `now` presumed to have run as it was planned."""
    live = situation.station.live.model_copy(update={"presume_after_s": 0})
    station = situation.station.model_copy(update={"live": live})
    situation = situation._replace(station=station, now=now)
    occupations = {s.id: s.occupation._replace(announced=s.platform) for s in situation.stays}
    calls = (stay.call for stay in situation.stays)
    return situation._replace(stays=advance(calls, occupations, {}, situation))

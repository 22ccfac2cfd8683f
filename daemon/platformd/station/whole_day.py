"""Plans a whole timetable at once, with nothing locked: the problem of Ding et al. (2023)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.events.statements import RunUpdate
from platformd.station.explain.render import Renderer
from platformd.station.planning.problem import SolverInput
from platformd.station.planning.search import Outcome, Search, plan_situation
from platformd.station.progress.presume import Placement, carry_over
from platformd.station.progress.stay import Situation, Stay, unplanned
from platformd.station.times import day_start, instant, local
from platformd.station.timetable import Timetable, date_of
from platformd_schemas import Event, EventError, Plan, PlannedCall
from platformd_schemas.station import Live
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
        self._knowledge.record(update)
        self._latest = max(at, self._latest or at)
        return not isinstance(update, RunUpdate) or date_of(update.id) in self._days

    def situation(self, warm_start: Plan | None = None) -> Situation:
        """Every running call at its earliest, or where an earlier plan had it."""
        before = {call.id: call for call in warm_start.calls} if warm_start else {}
        calls = (call for call in self.calls if not call.cancelled)
        stays = [_as_before(unplanned(call), before.get(call.id)) for call in calls]
        return Situation(self._station, stays, self._knowledge.closures(), now=0, live=False)

    def problem(self) -> Problem:
        """The arrays that the solver gets."""
        situation = self.situation()
        calls = (stay.call for stay in situation.stays)
        choices = {call.id: frozenset([call.pin]) if call.pin else call.admitted for call in calls}
        return SolverInput(situation, choices).problem

    def plan(
        self, search: Search, made_at: float, warm_start: Plan | None = None
    ) -> tuple[Plan, Exception | None]:
        """The plan, and the search's failure if it is only the timetable repaired."""
        outcome = _around_facts(plan_situation(self.situation(warm_start), search), search)
        cancelled = [call for call in self.calls if call.cancelled]
        closures = outcome.situation.closures
        return Renderer().render(outcome, cancelled, closures, made_at, warm_start), outcome.error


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
            elif closure := update.closure.value:
                of_closures[local(closure.start, zone).date()] += 1
    commonest = [day for day, _ in (of_trains or of_closures).most_common()]
    return (commonest or timetable.dates or [local(now, zone).date()])[:1]


def _as_before(stay: Stay, before: PlannedCall | None) -> Stay:
    if before is None or before.state == "cancelled":
        return stay
    start = int(before.arrival.timestamp()) if before.arrival else stay.start
    end = int(before.departure.timestamp()) if before.departure else stay.end
    return replace(stay.moved(before.platform, start, end), published=before.platform)


def _around_facts(outcome: Outcome, search: Search) -> Outcome:
    """Plan again from the latest report, presuming that all before it ran as first planned."""
    situation = outcome.situation
    passages = (passage for stay in situation.stays for passage in stay.passages)
    now = max(
        (passage.movement.report.time for passage in passages if passage.movement.report),
        default=None,
    )
    if now is None:
        return outcome
    placements = {stay.call.id: Placement.of(stay) for stay in situation.stays}
    station = situation.station.model_copy(update={"live": Live()})
    carried = carry_over((stay.call for stay in situation.stays), placements, now, station)
    stays = [replace(stay, locked=False) for stay in carried]
    return plan_situation(situation._replace(stays=stays, now=now), search)

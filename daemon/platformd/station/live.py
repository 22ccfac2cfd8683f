"""Keeps one station's plan up to date as events come and time passes."""

from typing import Literal, NamedTuple

from platformd.station.events.knowledge import Knowledge
from platformd.station.events.statements import RunUpdate
from platformd.station.explain.changes import is_news
from platformd.station.explain.render import Renderer
from platformd.station.planning.search import Search, plan_situation
from platformd.station.progress.presume import Placement, carry_over, next_change
from platformd.station.progress.stay import Situation
from platformd.station.progress.window import look
from platformd.station.snapshot import Snapshot
from platformd.station.times import duration, instant, local
from platformd.station.timetable import Timetable, date_of
from platformd_schemas import Event, EventError, MovementEvent, Plan
from platformd_schemas.events import MAX_SKEW_S
from platformd_schemas.values import DAY_S

Clock = Literal["wall", "events"]

MAX_LEAP_S = 30 * DAY_S
"""How far one event may move the events clock."""
MAX_FIRST_LEAP_S = 365 * DAY_S
"""How far ahead of the wall clock it may start."""
MEMORY_S = DAY_S // 2
"""How long a call is remembered after it is over."""
RETRY_S = 60


class Round(NamedTuple):
    """One run of the planning."""

    plan: Plan | None
    """None if nothing new came of it."""
    solve_seconds: float | None
    error: Exception | None


class LivePlanner:
    """Give it events with `receive`, then collect what follows with `advance`."""

    def __init__(
        self,
        timetable: Timetable,
        clock: Clock,
        stored: bytes | None = None,
        search: Search | None = None,
    ) -> None:
        snapshot = Snapshot.decode(stored) if stored else Snapshot()
        self.station = timetable.station
        self.plan = snapshot.plan
        self.draft: Plan | None = None
        """What the last round made. It became the `plan` only if it said something new."""
        self.wake = 0
        """When the clock alone next calls for a plan."""
        self._clock, self._search, self._now = clock, search or Search(), snapshot.now
        self._knowledge = Knowledge(timetable, snapshot.news, snapshot.closures)
        self._placements = snapshot.placements
        self._planned_from: object = None
        self._heard = False
        self._solver_memory: object = None
        self._renderer = Renderer()
        self._rounds: list[Round] = []

    def snapshot(self) -> Snapshot:
        known = self._knowledge
        return Snapshot(self._now, known.news, known.closure_news, self._placements, self.plan)

    def adopt(self, timetable: Timetable) -> None:
        """Go on under a new station file or timetable, keeping all that events have said."""
        known = self._knowledge
        if timetable is not known.timetable:
            self._knowledge = Knowledge(timetable, known.news, known.closure_news)
            self.station, self.wake = timetable.station, 0
            self._renderer, self._solver_memory = Renderer(), None

    def receive(self, event: Event, received: float) -> bool:
        """Take an event in, and return whether it said anything new.

        `received` is when the log took it. An event that raises `EventError` changes nothing.
        """
        at = self._stamp(event, received)
        update = self._knowledge.read(event, at)
        if isinstance(update, RunUpdate):
            self._check_remembered(update, max(self._now or at, at))
        if self._clock == "events":
            self._run_up_to(at)
        recorded = self._knowledge.record(update)
        self._heard |= recorded
        return recorded

    def advance(self, wall: float) -> list[Round]:
        """Plan if there is cause, and collect."""
        if self._clock == "wall":
            self._now = max(wall, self._now or 0)
        self._plan_if_needed()
        return self.collect()

    def collect(self) -> list[Round]:
        """The rounds since the last call. The events clock makes some as it receives."""
        rounds, self._rounds = self._rounds, []
        return rounds

    def _stamp(self, event: Event, received: float) -> float:
        """When the event was known. One from the future would outrank all that follow it."""
        zone, by_wall = self.station.zone, self._clock == "wall"
        now = received if by_wall or self._now is None else self._now
        try:
            at = instant(event.at, zone) if event.at else now
            time = instant(event.time, zone) if isinstance(event, MovementEvent) else at
        except ValueError as error:
            raise EventError(str(error)) from None
        limit = MAX_SKEW_S if by_wall else MAX_LEAP_S if self._now else MAX_FIRST_LEAP_S
        for field, value in (("at", at), ("time", time)):
            if (lead := int(value - max(now, self._now or 0))) > limit:
                ahead = f"{lead // DAY_S} days" if lead > 2 * DAY_S else duration(lead)
                raise EventError(f"`{field}` lies {ahead} ahead of the station's clock")
        if by_wall or event.at or not isinstance(event, MovementEvent):
            return at
        return max(time, self._now or 0)  # the events clock has reached whatever is reported

    def _check_remembered(self, update: RunUpdate, now: float) -> None:
        """Else it would be forgotten at once, and nobody would learn why no plan shows it."""
        known = update.id in self._placements or update.id in self._knowledge.news
        if not known and update.news.last_time(update.news.scheduled) < now - MEMORY_S:
            raise EventError(
                f"the call on {date_of(update.id)} is long over: the station's clock "
                f"shows {local(now, self.station.zone):%Y-%m-%d %H:%M}"
            )

    def _run_up_to(self, until: float) -> None:
        """Plan as the wall clock would have made us, unless over a day has passed in silence."""
        if self._now is not None and until > self._now:
            self._plan_if_needed()
            while self.wake < until <= self._now + DAY_S:
                self._now = self.wake
                self._plan_if_needed()
        self._now = max(until, self._now or 0)

    def _plan_if_needed(self) -> None:
        if self._now is None or not (self._heard or self.wake <= self._now):
            return
        self._heard = False
        try:
            self._plan(int(self._now))
        except Exception as error:
            # What is known stays, so the station recovers when a later event mends the cause.
            self.wake = int(self._now) + RETRY_S
            self._rounds.append(Round(None, None, error))

    def _plan(self, now: int) -> None:
        live = self.station.live
        window = look(self._knowledge, self._placements, now)
        if now < self.wake and window == self._planned_from:
            return
        stays = carry_over(window.calls, self._placements, now, self.station)
        situation = Situation(self.station, stays, self._knowledge.closures(), now, live=True)
        outcome = plan_situation(situation, self._search, self._solver_memory)
        cancelled = [call for call in window.calls if call.cancelled]
        plan = self._renderer.render(outcome, cancelled, window.closures, now, self.plan)
        stays = outcome.situation.stays

        for call in cancelled:
            self._placements.pop(call.id, None)
        self._placements.update((stay.call.id, Placement.of(stay)) for stay in stays)
        self._forget(now - MEMORY_S)
        self._planned_from, self._solver_memory = window, outcome.solution.memory
        self.wake = min(
            filter(None, [window.grows_at, *(next_change(s, now, live) for s in stays)])
        )
        news = is_news(plan, self.plan)
        self.draft, self.plan = plan, plan if news else self.plan
        self._rounds.append(Round(plan if news else None, outcome.run.seconds, outcome.error))

    def _forget(self, before: int) -> None:
        self._placements = {id: p for id, p in self._placements.items() if p.last_time >= before}
        self._knowledge.forget(before, keep=self._placements)

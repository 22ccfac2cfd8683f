"""Keeps one station's plan up to date as events come and time passes."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import NamedTuple

from platformd.station.events.interpret import RunUpdate, Update
from platformd.station.events.knowledge import MEMORY_S, Knowledge
from platformd.station.events.stamp import Clock, stamp
from platformd.station.explain.changes import is_news
from platformd.station.explain.journal import about_a_closure, about_a_train
from platformd.station.planning.cost import cost_of
from platformd.station.planning.search import PlanningError, Search
from platformd.station.progress.proposals import answered_platform
from platformd.station.progress.resume import closures_of, from_plan
from platformd.station.reviser import Reviser
from platformd.station.snapshot import Encoder, Snapshot
from platformd.station.times import local
from platformd.station.timetable import Timetable
from platformd_schemas import (
    AdviceEvent,
    ClosureEvent,
    Event,
    EventError,
    HeartbeatEvent,
    JournalEntry,
    Plan,
    ReopenEvent,
)
from platformd_schemas.journal import MAX_ENTRIES
from platformd_schemas.values import DAY_S

RETRY_S = 60
_ALWAYS_ENTERED = "call", "accept", "refuse", "retract"


class _Round(NamedTuple):
    plan: Plan | None
    """None if nothing new came of it."""
    solve_seconds: float | None
    """0 if no search was needed, and None if planning failed."""
    error: Exception | None


class Round(_Round):
    """One run of the planning."""

    message: bytes | None = None
    """The plan as JSON."""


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
        self.plan, self.now = snapshot.plan, snapshot.now
        self.draft: Plan | None = None
        """What the last round made. It became the `plan` only if it said something new."""
        self._clock, self._search, self._journal = clock, search or Search(), snapshot.journal
        self._message: bytes | None = None
        self._heard = False
        self._failing_since: int | None = None
        self._rounds: list[Round] = []
        self._encoder = Encoder()
        self._open(timetable, snapshot)

    def snapshot(self) -> Snapshot:
        known = self._reviser.snapshot()
        return replace(known, now=self.now, plan=self.plan, journal=self._journal)

    def stored(self) -> bytes:
        """The same as `snapshot().encode()`, but quick when little has changed since last time."""
        message, self._message = self._message, None  # The encoder keeps it, compressed.
        return self._encoder.encode(self.snapshot(), message)

    def adopt(self, timetable: Timetable) -> None:
        """Go on under a new station file or timetable, keeping all that events have said."""
        if timetable is not self._reviser.knowledge.timetable:
            self._open(timetable, self.snapshot())

    def continue_after(self, plan: Plan) -> None:
        """Go on from a plan that was published, where the stored state is lost or older."""
        knowledge = self._reviser.knowledge
        occupations = self._reviser.occupations | from_plan(plan, knowledge)
        closures = knowledge.closure_records | closures_of(plan)
        self.plan, self._message = plan, None
        snapshot = replace(self.snapshot(), occupations=occupations, closures=closures, settings=0)
        self._open(knowledge.timetable, snapshot)

    def fork(self) -> "LivePlanner":
        """A planner in the same state, on which events can be tried."""
        other = copy(self)
        other._reviser, other._rounds, other._encoder = self._reviser.copy(), [], Encoder()
        return other

    def receive(self, event: Event, received: float) -> bool:
        """Take an event in, and return whether it said anything new.

        `received` is when the log took it. An event that raises `EventError` changes nothing.
        """
        knowledge, zone = self._reviser.knowledge, self.station.zone
        at = stamp(event, received, self._clock, self.now, zone)
        update = knowledge.read(event, at)
        if isinstance(update, RunUpdate):
            self._check_remembered(update, max(self.now or at, at))
        if isinstance(event, AdviceEvent) and update:
            event = self._completed(event, update.id, at, received)
            update = knowledge.read(event, at)
        if self._clock == "events":
            self.run_until(at)
        heard = knowledge.hear(event, at)
        recorded = update is not None and self._record(event, update, at)
        self._heard |= recorded or heard
        return recorded if update else heard

    def advance(self, wall: float) -> list[Round]:
        """Plan if there is cause, and collect."""
        if self._clock == "wall":
            self.now = max(wall, self.now or 0)
        self._plan_if_needed()
        return self.collect()

    def run_until(self, time: float) -> None:
        """Move the events clock on, with the plans that the wall clock would have caused.

        A silence of more than a day is skipped.
        """
        if self.now is not None and time > self.now:
            self._plan_if_needed()
            while self.wake < time <= self.now + DAY_S:
                self.now = self.wake
                self._plan_if_needed()
        self.now = max(time, self.now or 0)

    def collect(self) -> list[Round]:
        """The rounds since the last call. The events clock makes some as it receives."""
        rounds, self._rounds = self._rounds, []
        return rounds

    def allowed(self, call: str) -> list[str]:
        """The platforms to which a call of the `draft` may be moved, and its own."""
        stay = self._reviser.stays[call]
        movable = stay.stage == "expected" and not stay.occupation.routed
        admitted = stay.call.admitted if movable else frozenset()
        return [id for id in self.station.platform_ids if id in admitted or id == stay.platform]

    def cost_with(self, platforms: Mapping[str, str]) -> float | None:
        """What the `draft` would cost with some calls at other platforms, and times planned anew.

        They count as never having been sent elsewhere. None if they cannot be there. Trains
        that have arrived stay where they are.
        """
        situation = self._reviser.situation
        if situation is None:
            return None
        untold = {"notice": None, "routed": False, "advice": None}
        situation = situation._replace(
            stays=[
                stay.but(announced=platforms[stay.id], **untold)
                if stay.id in platforms and not stay.arrived
                else stay
                for stay in situation.stays
            ]
        )
        fixed = {stay.id: platforms.get(stay.id, stay.platform) for stay in situation.stays}
        try:
            outcome = self._reviser.optimiser.copy().plan_with(situation, fixed)
        except PlanningError:
            return None
        return round(cost_of(outcome.situation).total, 4)

    def _open(self, timetable: Timetable, snapshot: Snapshot) -> None:
        self.station = timetable.station
        self.wake = 0
        """When the clock alone next calls for a plan."""
        knowledge = Knowledge(timetable, snapshot.news, snapshot.closures, snapshot.feed)
        self._reviser = Reviser(knowledge, snapshot, self._search)

    def _completed(self, event: AdviceEvent, id: str, at: float, received: float) -> AdviceEvent:
        """The answer with its platform. Raises `EventError` if it does not fit the advice."""
        planner, now = self, max(at, received, self.now or 0)
        if self._clock == "events":  # the plans up to the event are yet to be made
            planner, now = self.fork(), max(at, self.now or 0)
            planner.run_until(at)
            planner._plan_if_needed()
        call = self._reviser.knowledge.call(id)
        if call and event.type == "accept" and event.platform in call.refused:
            return event
        platform = answered_platform(event, planner._reviser.stay(id), int(now), self.station)
        return event.model_copy(update={"platform": platform})

    def _record(self, event: Event, update: Update, at: float) -> bool:
        """Keep what the event says, and enter a decision in the journal."""
        if event.type == "accept" and self._clock == "events":
            self._plan_if_needed()
        knowledge, zone = self._reviser.knowledge, self.station.zone
        closed = knowledge.closure_records.get(update.id)
        subject = knowledge.subject(update)
        decided = knowledge.decided(subject)
        recorded = knowledge.record(update)
        stay = self._reviser.stay(update.id) if event.type == "accept" else None
        if stay and getattr(event, "platform", None) == stay.platform != stay.occupation.told:
            self._reviser.accept(stay)
        elif not recorded:
            return False
        if decision := knowledge.decided(subject) != decided:
            self._reviser.undo.note(subject, decided)
        if not (decision or event.type in _ALWAYS_ENTERED or event.by or event.note):
            return True
        if isinstance(event, ClosureEvent | ReopenEvent):
            said = knowledge.closure_records[update.id]
            if closure := said.value or (closed and closed.value):
                self._enter([about_a_closure(event, closure, at, zone)])
        elif not isinstance(event, HeartbeatEvent) and (call := knowledge.call(update.id)):
            self._enter([about_a_train(event, call, at, zone)])
        return True

    def _check_remembered(self, update: RunUpdate, now: float) -> None:
        """Else it would be forgotten at once, and nobody would learn why no plan shows it."""
        known = (
            update.id in self._reviser.occupations or update.id in self._reviser.knowledge.records
        )
        if not known and update.record.last_time(update.run.last_time) < now - MEMORY_S:
            raise EventError(
                f"the call on {update.run.date} is long over: the station's clock "
                f"shows {local(now, self.station.zone):%Y-%m-%d %H:%M}"
            )

    def _enter(self, entries: list[JournalEntry]) -> None:
        written = (entry.model_dump_json(exclude_defaults=True) for entry in reversed(entries))
        self._journal = (*written, *self._journal)[:MAX_ENTRIES]

    def _plan_if_needed(self) -> None:
        if self.now is None or not (self._heard or self.wake <= self.now):
            return
        self._heard = False
        try:
            draft = self._reviser.revise(int(self.now), self.plan)
        except Exception as error:
            self._rounds.append(self._failed(int(self.now), error))
            return
        self._failing_since, stale_from = None, self._reviser.knowledge.stale_from
        wake = min(self._reviser.wake, stale_from) if stale_from > self.now else self._reviser.wake
        self.wake = max(wake, int(self.now) + 1)
        if draft is None:
            return
        self.draft, news = draft.plan, is_news(draft.plan, self.plan)
        round = Round(draft.plan if news else None, draft.plan.solver.seconds, draft.error)
        if news:
            self.plan = draft.plan
            self._message = round.message = self._reviser.renderer.message(draft.plan)
        if draft.entries:
            self._enter(draft.entries)
        self._rounds.append(round)

    def _failed(self, now: int, error: Exception) -> Round:
        """What is known stays, so the station recovers when a later event mends the cause.

        If the failure lasts, the last plan is published once more, to say so.
        """
        self.wake, self._reviser.situation = now + RETRY_S, None
        since = self._failing_since = self._failing_since or now
        if now - since < RETRY_S or self.plan is None or self.plan.failing_since:
            return Round(None, None, error)
        zone = self.station.zone
        times = {"made_at": local(now, zone), "failing_since": local(since, zone)}
        self.plan = self.plan.model_copy(
            update={"revision": self.plan.revision + 1, "changes": (), **times}
        )
        round = Round(self.plan, None, error)
        self._message = round.message = self.plan.model_dump_json().encode()
        return round

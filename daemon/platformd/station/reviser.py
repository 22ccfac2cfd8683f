"""Makes a station's next plan from its last one, and does only the work that has become due."""

import zlib
from copy import copy
from typing import NamedTuple

from platformd.station.events.knowledge import MEMORY_S, Knowledge
from platformd.station.explain.journal import announcement
from platformd.station.explain.reasons import Explainer
from platformd.station.explain.render import Renderer
from platformd.station.planning.cost import could_gain
from platformd.station.planning.search import Optimiser, Outcome, Search
from platformd.station.planning.track import lines_of
from platformd.station.planning.undo import Undo
from platformd.station.progress.advance import advance
from platformd.station.progress.announce import announce, next_change
from platformd.station.progress.resume import from_placements, rematched
from platformd.station.progress.stay import Situation, Stay
from platformd.station.progress.window import Horizon, Window
from platformd.station.snapshot import Snapshot
from platformd_schemas import JournalEntry, Plan
from platformd_schemas.plan import SolverRun

FORGET_EVERY_S = 600


class Draft(NamedTuple):
    plan: Plan
    announcements: list[JournalEntry]
    error: Exception | None
    """Why the search's plan gave way to the last one, repaired."""


class Reviser:
    def __init__(self, knowledge: Knowledge, stored: Snapshot, search: Search) -> None:
        self.knowledge, self._station = knowledge, knowledge.timetable.station
        self.occupations = rematched(stored.occupations, knowledge)
        self.occupations |= from_placements(stored.placements, knowledge)
        self.undo = Undo(stored.checkpoints)
        self.wake = stored.wake
        """When the clock alone next calls for a plan."""
        self.stays: dict[str, Stay] = {}
        """Those of the last plan."""
        self.situation: Situation | None = None
        self.optimiser = Optimiser(self._station, search, lines_of(knowledge.timetable.rows))
        self.renderer = Renderer(self._station)
        self._planned_at, self._gap = stored.planned_at, stored.gap
        self._closures = knowledge.closures()
        self._settings = zlib.crc32(self._station.model_dump_json().encode())
        self._planned_settings = stored.settings
        self._horizon = Horizon(self._station)
        self._changes: dict[Stay, int] = {}
        """When the clock will next change each stay."""

    def copy(self) -> "Reviser":
        other = copy(self)
        other.knowledge, other.occupations = self.knowledge.copy(), dict(self.occupations)
        other.optimiser, other.renderer = self.optimiser.copy(), copy(self.renderer)
        other.undo, other._horizon = self.undo.copy(), copy(self._horizon)
        return other

    def snapshot(self) -> Snapshot:
        return Snapshot(
            news=self.knowledge.records,
            closures=dict(self.knowledge.closure_records),
            occupations=self.occupations,
            planned_at=self._planned_at,
            wake=self.wake,
            settings=self._planned_settings,
            gap=self._gap,
            checkpoints=self.undo.checkpoints,
        )

    def revise(self, now: int, last: Plan | None) -> Draft | None:
        """The plan for this moment, or None if nothing at all has happened since the last."""
        closures, occupations, stays = self.knowledge.closures(), self.occupations, self.stays
        planned_closures = self._closures
        if restored := self.undo.follow(self.knowledge, occupations, planned_closures, now):
            occupations, planned_closures = occupations | restored.occupations, restored.closures
            stays = {id: stay for id, stay in stays.items() if id not in restored.occupations}
        window = self._horizon.look(self.knowledge, occupations, now)
        touched = [c for c in window.calls if (s := stays.get(c.run.id)) is None or s.call is not c]
        news = (
            bool(window.lost)
            or closures != planned_closures
            or self._settings != self._planned_settings
            or any(c.id in occupations and occupations[c.id].outline != c.outline for c in touched)
        )
        added = {call.id for call in touched if call.id not in occupations}
        time = now
        if now < self.wake and not (news or added or restored):
            if self.situation and not touched:
                return None
            time = self._planned_at  # so that a restart does not even slide an overdue train

        situation = Situation(self._station, [], closures, time, live=True)
        advanced = advance(window.calls, occupations, stays, situation)
        cancelled = [stay for stay in advanced if stay.stage == "cancelled"]
        situation = situation._replace(stays=[s for s in advanced if s.stage != "cancelled"])
        outcome = self._plan(situation, news, added, warm=bool(occupations))
        situation = outcome.situation
        shown = [closure for closure in closures if closure.overlaps(window.start, window.end + 1)]
        plan = self.renderer.render(outcome, cancelled, shown, self.optimiser, now, last)
        announcements = self._keep(situation, cancelled, window, plan)
        self._gap = outcome.gap
        return Draft(plan, announcements, outcome.error)

    def _plan(self, situation: Situation, news: bool, added: set[str], warm: bool) -> Outcome:
        """Search only if the last plan now breaks a rule, or news may have made room for better."""
        gainers = (stay for stay in situation.stays if news or stay.id in added)
        if self._planned_at and not any(could_gain(stay, situation) for stay in gainers):
            kept = self._announced(situation)
            if not any(breach.avoidable for breach in self.optimiser.checker.check(kept)):
                search = self.optimiser.search
                run = SolverRun(
                    method=search.method,
                    warm_start=True,
                    seed=search.seed,
                    evaluations=0,
                    seconds=0,
                )
                still_open = self._gap and any(could_gain(stay, kept) for stay in kept.stays)
                return Outcome(kept, self._gap if still_open else 0, run)
        outcome = self.optimiser.plan(situation, warm)
        return outcome._replace(situation=self._announced(outcome.situation))

    def _announced(self, situation: Situation) -> Situation:
        changes = {} if situation.closures or self._closures else self._changes
        soon = situation.now + 1
        stays = [s if changes.get(s, 0) > soon else announce(s, situation) for s in situation.stays]
        return situation._replace(stays=stays)

    def _keep(
        self, situation: Situation, cancelled: list[Stay], window: Window, plan: Plan
    ) -> list[JournalEntry]:
        """Store the plan as the one to go on from, and return what it has newly announced."""
        now, live, announcements = situation.now, self._station.live, []
        stays = {stay.id: stay for stay in (*situation.stays, *cancelled)}
        for id, stay in stays.items():
            at, was = stay.occupation, self.occupations.get(id)
            if at is was:
                continue
            told = (was and was.announced) or at.outline.scheduled_platform
            if at.announced == at.platform != told and stay.stage != "gone":
                explainer = Explainer(situation, self.optimiser.checker.traffic)
                announcements.append(announcement(stay, told, explainer, plan.made_at))
            self.occupations[id] = at
        for id in window.lost:
            del self.occupations[id]
        if now // FORGET_EVERY_S != self._planned_at // FORGET_EVERY_S:
            kept = {id: at for id, at in self.occupations.items() if at.end >= now - MEMORY_S}
            self.occupations = kept
            self.knowledge.forget(now, keep=kept)
        known, soon = {} if live.presume_after_s else self._changes, now + 1
        self._changes = {
            stay: time
            if (time := known.get(stay, 0)) > soon and not stay.call.hold
            else next_change(stay, now, live)
            for stay in situation.stays
        }
        self.wake = min([window.changes_at, *self._changes.values()])
        self.stays, self.situation, self._closures = stays, situation, self.knowledge.closures()
        self._planned_at, self._planned_settings = now, self._settings
        return announcements

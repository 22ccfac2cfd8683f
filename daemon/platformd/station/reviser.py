"""Makes a station's next plan from its last one, and does only the work that has become due."""

import zlib
from copy import copy
from typing import NamedTuple

from platformd.station.events.knowledge import MEMORY_S, Knowledge
from platformd.station.explain.journal import about_moves
from platformd.station.explain.reasons import Explainer
from platformd.station.explain.render import Renderer
from platformd.station.planning.cost import could_gain
from platformd.station.planning.search import Optimiser, Outcome, Search
from platformd.station.planning.track import lines_of
from platformd.station.planning.undo import Undo
from platformd.station.progress.advance import advance
from platformd.station.progress.announce import announce, newly_told, next_change
from platformd.station.progress.proposals import follow_proposal, is_settled
from platformd.station.progress.resume import from_placements, rematched
from platformd.station.progress.routes import set_routes
from platformd.station.progress.stay import Advice, Situation, Stay
from platformd.station.progress.window import Horizon, Window
from platformd.station.snapshot import Snapshot
from platformd.station.times import local
from platformd_schemas import JournalEntry, Plan
from platformd_schemas.plan import SolverRun
from platformd_solver import FOREVER

FORGET_EVERY_S = 600


class Draft(NamedTuple):
    plan: Plan
    entries: list[JournalEntry]
    """For the journal."""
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
            feed=self.knowledge.feed,
            checkpoints=self.undo.checkpoints,
        )

    def stay(self, id: str) -> Stay | None:
        """A run's call, where the last plan had it."""
        call = self.knowledge.call(id)
        return (
            Stay(call, self.occupations[call.id]) if call and call.id in self.occupations else None
        )

    def accept(self, stay: Stay) -> None:
        """Have the next plan announce the call's move."""
        advice = Advice("accepted", stay.platform, self._planned_at)
        self.occupations[stay.id] = stay.occupation._replace(advice=advice)
        self.stays = {id: other for id, other in self.stays.items() if id != stay.id}
        self.wake = 0

    def revise(self, now: int, last: Plan | None) -> Draft | None:
        """The plan for this moment, or None if nothing at all has happened since the last."""
        knowledge, occupations, stays = self.knowledge, self.occupations, self.stays
        closures, planned_closures = knowledge.closures(), self._closures
        if restored := self.undo.follow(knowledge, occupations, planned_closures, now):
            occupations, planned_closures = occupations | restored.occupations, restored.closures
            stays = {id: stay for id, stay in stays.items() if id not in restored.occupations}
        window = self._horizon.look(knowledge, occupations, now)
        touched = [c for c in window.calls if (s := stays.get(c.run.id)) is None or s.call is not c]
        added = {call.id for call in touched if call.id not in occupations}
        news_at = {closure.platform for closure in set(closures) ^ set(planned_closures)}
        for call in touched:
            if (at := occupations.get(call.id)) and at.outline != call.outline:
                news_at.add(at.platform)
        news = bool(news_at or window.lost) or self._settings != self._planned_settings
        time, stale = now, now >= knowledge.stale_from
        if now < self.wake and not (news or added or restored):
            if self.situation and not touched and last and last.stale == stale:
                return None
            # Nothing is due, so plan for the same moment as before. A restart then changes nothing.
            time = self._planned_at

        situation = Situation(self._station, [], closures, time, live=True)
        advanced = advance(window.calls, occupations, stays, situation)
        cancelled = [stay for stay in advanced if stay.stage == "cancelled"]
        running = [s for s in advanced if s.stage != "cancelled"]
        if advised := [stay for stay in running if stay.occupation.advice]:
            news |= any(is_settled(stay, time) for stay in advised)
            running = [follow_proposal(stay, situation, news_at) for stay in running]
        situation = set_routes(situation._replace(stays=running), occupations)
        outcome = self._plan(situation, news, added, warm=bool(occupations))
        situation = outcome.situation
        stored = self.occupations
        changed = [
            s for s in (*situation.stays, *cancelled) if s.occupation is not stored.get(s.id)
        ]
        told = newly_told(changed, stored)
        shown = [closure for closure in closures if closure.overlaps(window.start, FOREVER)]
        plan = self.renderer.render(outcome, cancelled, shown, self.optimiser, now, last, told)
        if heard := knowledge.feed.at:
            feed = {"feed_at": local(int(heard), self._station.zone), "stale": stale}
            plan = plan.model_copy(update=feed)
        explainer = Explainer(situation, self.optimiser.checker.traffic)
        entries = list(about_moves(changed, stored, told, explainer, plan.made_at))
        self.occupations.update((stay.id, stay.occupation) for stay in changed)
        self._keep(situation, cancelled, window)
        self._gap = outcome.gap
        return Draft(plan, entries, outcome.error)

    def _plan(self, situation: Situation, news: bool, added: set[str], warm: bool) -> Outcome:
        """Search only if the last plan now breaks a rule, or news may have made room for better."""
        news = news or self._doubt_ends(situation)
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

    def _doubt_ends(self, situation: Situation) -> bool:
        """A move to another island that was put off is weighed again as its call locks."""
        if not self.knowledge.timetable.islands.named:
            return False
        lock_s = self._station.live.lock_s
        locks = (stay.call.earliest_start - lock_s for stay in situation.stays if not stay.arrived)
        return any(self._planned_at <= time < situation.now for time in locks)

    def _announced(self, situation: Situation) -> Situation:
        changes = {} if situation.closures or self._closures else self._changes
        soon = situation.now + 1
        stays = [s if changes.get(s, 0) > soon else announce(s, situation) for s in situation.stays]
        return situation._replace(stays=stays)

    def _keep(self, situation: Situation, cancelled: list[Stay], window: Window) -> None:
        """Store the plan as the one to go on from."""
        now, live = situation.now, self._station.live
        stays = {stay.id: stay for stay in (*situation.stays, *cancelled)}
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

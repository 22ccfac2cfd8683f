"""Brings back the plan of before, when a decision is taken back at once."""

from collections.abc import Mapping
from typing import NamedTuple

from platformd.station.events.call import Call
from platformd.station.events.knowledge import Knowledge
from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.notice import tell
from platformd.station.progress.stay import NO_NOTICE, Occupation
from platformd_schemas.station import Live

UNDO_S = 60
MAX_CHECKPOINTS = 10


class Checkpoint(NamedTuple):
    """The plan before some decisions. It is stored, so its fields are a format."""

    time: int
    decided: dict[str, str]
    """For each run or closure that they were about, what had been decided until then."""
    occupations: dict[str, Occupation]
    closures: list[ClosedPeriod]


class Undo:
    def __init__(self, checkpoints: list[Checkpoint]) -> None:
        self.checkpoints = checkpoints
        """Oldest first."""
        self._decided: dict[str, str] = {}

    def copy(self) -> "Undo":
        other = Undo(self.checkpoints)
        other._decided = dict(self._decided)
        return other

    def note(self, subject: str, decided: str) -> None:
        """A decision has been made since the last plan. `decided` is what it replaces."""
        self._decided.setdefault(subject, decided)

    def follow(
        self,
        knowledge: Knowledge,
        occupations: Mapping[str, Occupation],
        closures: list[ClosedPeriod],
        now: int,
    ) -> Checkpoint | None:
        """Keep the last plan for new decisions, and return what to restore for any taken back."""
        if not (self._decided or self.checkpoints):
            return None
        decided = {s: was for s, was in self._decided.items() if knowledge.decided(s) != was}
        recent = [each for each in self.checkpoints if now - each.time <= UNDO_S]
        undone = [
            {subject for subject, was in each.decided.items() if knowledge.decided(subject) == was}
            for each in recent
        ]
        restored = None
        if any(subjects.intersection(decided) for subjects in undone):
            # Several decisions can be taken back in any order, so the oldest such plan counts.
            oldest = next(each for each, subjects in zip(recent, undone, strict=True) if subjects)
            restored = oldest._replace(
                occupations=_not_moved_on(oldest, knowledge, occupations, now)
            )
            occupations, closures = {**occupations, **restored.occupations}, restored.closures
            decided = {s: was for s, was in decided.items() if not any(s in u for u in undone)}
            while recent and undone[len(recent) - 1] == recent[-1].decided.keys():
                recent.pop()
        if decided:
            ahead = {id: at for id, at in occupations.items() if at.end >= now}
            recent.append(Checkpoint(now, decided, ahead, closures))
        # The oldest is kept where there are too many, since it serves to take them all back.
        self.checkpoints = recent[:1] + recent[1:][1 - MAX_CHECKPOINTS :]
        self._decided = {}
        return restored


def _told_again(
    call: Call, was: Occupation, at: Occupation, now: int, live: Live
) -> Occupation | None:
    """Passengers are sent back, unless that would hold the train or overrule a dispatcher."""
    if at.routed or (at.told != was.told and at.told in call.accepted):
        return None
    told = tell(call, at, was.told, now, live) if at.notice else was
    notice = told.notice or NO_NOTICE
    if was.stage == "expected" and (was.start < notice.arrival or was.end < notice.departure):
        return None
    return was._replace(announced=told.announced, notice=told.notice)


def _not_moved_on(
    checkpoint: Checkpoint, knowledge: Knowledge, occupations: Mapping[str, Occupation], now: int
) -> dict[str, Occupation]:
    """The checkpoint's occupations, for the trains that are still where they were then."""
    restored = {}
    for id, was in checkpoint.occupations.items():
        at, call = occupations.get(id), knowledge.call(id)
        if at is None or call is None or at == was:
            continue
        if {was.stage, at.stage} <= {"expected", "cancelled"}:
            # It has not come at the time that it had then, so it is planned from now.
            late = max(now - was.start, 0) if was.stage == "expected" else 0
            was = was._replace(start=was.start + late, end=was.end + late)
            if back := _told_again(call, was, at, now, knowledge.timetable.station.live):
                restored[id] = back
        elif was[:3] == at[:3] and was.stage == "standing" and was.end >= now:
            restored[id] = was
    return restored

"""State from elsewhere: an older timetable, an older format, or a published plan."""

from collections.abc import Mapping
from typing import NamedTuple

from platformd.station.events.knowledge import Knowledge
from platformd.station.events.matcher import rematch
from platformd.station.events.statements import ClosedPeriod, Statement
from platformd.station.progress.stay import NO_NOTICE, Occupation, Stage
from platformd_schemas import Plan


class Placement(NamedTuple):
    """What format 1 of the state stored in place of an occupation."""

    platform: str
    scheduled_platform: str
    arrival: int | None = None
    departure: int | None = None
    arrived: bool = False
    departed: bool = False
    overdue_since: int | None = None


def rematched(occupations: Mapping[str, Occupation], knowledge: Knowledge) -> dict[str, Occupation]:
    """Under the ids of the present timetable."""
    extras = knowledge.extras
    planned = {id: at.outline.scheduled for id, at in occupations.items() if id not in extras}
    moved = {id: occupations[old] for id, (old, _) in rematch(planned, knowledge.timetable).items()}
    return moved | {id: at for id, at in occupations.items() if id in extras}


def from_placements(
    placements: Mapping[str, Placement], knowledge: Knowledge
) -> dict[str, Occupation]:
    """A platform other than the scheduled one counts as announced."""
    occupations = {}
    for id, was in placements.items():
        call = knowledge.call(id)
        if call is None or call.id != id or not (was.arrival or was.departure):
            continue
        moved = was.platform != was.scheduled_platform
        start = was.arrival or (was.departure or 0) - call.stand
        stage: Stage = "gone" if was.departed else "standing" if was.arrived else "expected"
        occupations[id] = Occupation(
            stage,
            was.platform,
            start,
            end=was.departure or start + call.stand,
            arrives=was.arrival is not None,
            outline=call.outline._replace(
                scheduled_platform=was.scheduled_platform,
                arrives=was.arrival is not None,
                departure=(call.outline.departure or was.departure) if was.departure else 0,
            ),
            announced=was.platform if moved else None,
            notice=NO_NOTICE if moved else None,
            overdue_since=was.overdue_since,
            insisted=was.arrived,
        )
    return occupations


def from_plan(plan: Plan, knowledge: Knowledge) -> dict[str, Occupation]:
    placements = {
        call.id: Placement(
            call.platform,
            call.scheduled_platform,
            int(call.arrival.timestamp()) if call.arrival else None,
            int(call.departure.timestamp()) if call.departure else None,
            arrived=call.state in ("at_platform", "departed"),
            departed=call.state == "departed",
        )
        for call in plan.calls
    }
    occupations = from_placements(placements, knowledge)
    for call in plan.calls:
        if call.id in occupations and not call.announced:
            told = call.announced_platform
            told = None if told == call.scheduled_platform else told
            at = occupations[call.id]
            occupations[call.id] = at._replace(announced=told, notice=NO_NOTICE if told else None)
    return occupations


def closures_of(plan: Plan) -> dict[str, Statement[ClosedPeriod | None]]:
    """A plan does not say when they were made, so any event about one counts as newer."""
    closures: dict[str, Statement[ClosedPeriod | None]] = {}
    for shown in plan.closures:
        start, end = int(shown.start.timestamp()), int(shown.end.timestamp()) if shown.end else None
        closures[shown.id] = Statement(0, ClosedPeriod(shown.id, shown.platform, start, end))
    return closures

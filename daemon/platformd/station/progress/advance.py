"""Brings all the calls of the last plan up to the present."""

from collections.abc import Iterable, Mapping

from platformd.station.events.call import Call
from platformd.station.progress.history import History
from platformd.station.progress.stages import ON_NEWS, ON_TIME, Train, follow
from platformd.station.progress.stay import Occupation, Situation, Stay


def advance(
    calls: Iterable[Call],
    occupations: Mapping[str, Occupation],
    stays: Mapping[str, Stay],
    situation: Situation,
) -> list[Stay]:
    """A stay for each call. Those of `stays` that nothing has touched are used again."""
    now = situation.now
    history = History(occupations, situation.station.rules.clearance_s)

    def set_off(call: Call) -> Train:
        if before := occupations.get(call.id):
            return Train(call, before, before, situation, history)
        fresh = situation.unplanned(call)
        return Train(call, fresh, fresh, situation, history, planned=False, new=True)

    unchanged: list[Stay] = []
    trains: list[Train] = []
    for call in calls:
        stay = stays.get(call.run.id)
        if stay and stay.call is call and (stay.next_time or now) >= now and not call.hold:
            unchanged.append(stay)
        else:
            trains.append(set_off(call))
    for train in trains:
        follow(train, ON_NEWS)
        train.at = _on_the_map(train)
    if reported := [train for train in trains if _newly_reported(train)]:
        woken = [set_off(stay.call) for stay in unchanged]
        for train in reported:
            _settle(train, trains + woken)
        trains += [train for train in woken if train.settled_by]
        unchanged = [s for s, train in zip(unchanged, woken, strict=True) if not train.settled_by]

    for train in trains:
        history.note(train.call.id, train.at)
    changed = []
    for train in sorted(trains, key=lambda t: (t.at.stage == "expected", t.at.start, t.at.end)):
        follow(train, ON_TIME)
        history.note(train.call.id, train.at)
        occupation, last = train.at._replace(outline=train.call.outline), stays.get(train.call.id)
        same = last and last.call is train.call and last.occupation == occupation
        changed.append(last if last and same else Stay(train.call, occupation))
    return unchanged + changed


def _on_the_map(train: Train) -> Occupation:
    """Take a train off a platform that a new station file drops, or gives another name."""
    call, at, platforms = train.call, train.at, train.situation.station.platform_ids
    if at.platform in platforms:
        return at
    own = [id for id in (train.before.platform, call.run.row.platform) if id in platforms]
    choices = [*own, *sorted(call.admitted)]
    arrived = at.stage in ("standing", "gone")
    if arrived and train.before.platform not in platforms:
        gap = train.history.first_gap
        choices.sort(key=lambda id: gap(call, at._replace(platform=id), train.end_from) > at.start)
    return at._replace(platform=choices[0], insisted=arrived, routed=False, advice=None)


def _newly_reported(train: Train) -> bool:
    came = train.call.arrival and train.call.came
    return bool(came) and (train.new or not train.before.outline.arrival_reported)


def _settle(reported: Train, others: list[Train]) -> None:
    """A reported arrival shows that trains about which the feed is silent have run.

    They are those ahead of it on its line, and one that is overdue to leave its platform.
    """
    time = reported.at.start
    for train in others:
        call, at = train.call, train.at
        if train is reported or at.stage == "cancelled" or call.left or call.hold:
            continue
        in_its_way = at.stage == "standing" and at.platform == reported.at.platform
        if _silent_ahead(call, reported) and (
            at.stage == "expected" or _slid(train, time, in_its_way)
        ):
            train.at = train.restart(train.told if at.stage == "expected" else at.platform)
            train.settled_by = max(train.settled_by, time, at.end * (at.stage == "gone"))
            if at.stage != "expected" and at.notice:
                train.settled_by = max(train.settled_by, at.notice.arrival)
        elif in_its_way and at.start < time and (end := train.end_from(at.start)) <= time:
            train.at, train.settled_by = at._replace(end=end), time


def _silent_ahead(call: Call, reported: Train) -> bool:
    """Whether the call was due before the reported train on its line, with no word since."""
    if call.arrival is None or call.came or call.estimated_at > reported.call.reported_at:
        return False
    same_line = call.run.row.entry == reported.call.run.row.entry
    return same_line and call.arrival.earliest < reported.at.start


def _slid(train: Train, time: int, in_the_way: bool) -> bool:
    """Whether silence has made a presumed train late, by keeping its movements open."""
    at, grace = train.at, train.situation.station.live.presume_after_s
    own = train.situation.unplanned(train.call)
    if not grace or (at.start, at.end) == (own.start, own.end):
        return False
    return at.stage == "gone" or in_the_way or bool(at.overdue_since) or own.end + grace < time

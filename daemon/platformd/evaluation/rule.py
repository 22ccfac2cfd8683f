"""The simple rule that a signaller can follow without any planner."""

from collections import defaultdict

from platformd.evaluation.days import ReadyCall, RecordedDay
from platformd.station import Timetable
from platformd_solver import FOREVER

WORTH_CROSSING_S = 30
LONGEST_WAIT_S = 300


def rule_platforms(timetable: Timetable, day: RecordedDay) -> dict[str, str]:
    """Each train is decided as it comes, with no look at those behind it.

    If its platform is taken, it goes across the island where that is free sooner. If it would
    still wait over five minutes, it takes the first platform that is free.
    """
    station, chosen = timetable.station, {}
    free: dict[str, int] = defaultdict(int)
    spans = {call.run.id: _span(call, timetable) for call in day.calls}

    def wait(call: ReadyCall, platform: str) -> int:
        start, end = spans[call.run.id]
        wait = max(free[platform] - start, 0)
        for closure in sorted(day.closures, key=lambda closure: closure.start):
            if closure.platform == platform and closure.overlaps(start + wait, end + wait):
                wait = (closure.end or FOREVER) - start
        return wait

    for call in sorted(day.calls, key=lambda call: spans[call.run.id]):
        home = call.run.row.platform
        waits = {id: wait(call, id) for id in station.platform_ids if id in call.admitted}
        near = [id for id in waits if id == home or timetable.islands.across(home, id)]
        best = min(near or waits, key=lambda id: waits[id] + WORTH_CROSSING_S * (id != home))
        if waits[best] > LONGEST_WAIT_S:
            closed = waits[best] > FOREVER // 2
            soonest = min(waits, key=waits.__getitem__)
            best = soonest if closed or not waits[soonest] else best
        platform = chosen[call.run.id] = call.pin or best
        if (late := wait(call, platform)) < FOREVER // 2:
            stay = call.min_dwell if call.departure else station.rules.stand_s
            leaves = max(spans[call.run.id][1], call.time + late + stay)
            free[platform] = leaves + station.rules.clearance_s
    return chosen


def _span(call: ReadyCall, timetable: Timetable) -> tuple[int, int]:
    """From when to when the train would hold its platform, if it were alone."""
    stand, approach = timetable.station.rules.stand_s, timetable.approach.get(call.run.row.entry, 0)
    start = call.arrival - approach if call.arrival else call.time - stand
    return start, call.departure or max(call.time + stand, call.stays_until)

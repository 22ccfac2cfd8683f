"""Runs each day on the platforms of the timetable, a simple rule, the live plans and hindsight."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date, timedelta

from platformd.evaluation.days import ReadyCall, RecordedDay, recorded_days
from platformd.evaluation.replay import Replay
from platformd.evaluation.rerun import Rerun
from platformd.evaluation.results import (
    LATE_S,
    CallResult,
    ComparedCall,
    Day,
    Figures,
    Period,
    Score,
)
from platformd.evaluation.rule import rule_platforms
from platformd.station.times import local

MIN_SHARE = 0.1
"""A day is evaluated if it has this share of the events of the recording's busiest day."""
MOMENT = timedelta(minutes=30)
WORST_MOMENTS = 3


def compare_days(replay: Replay, recording: str) -> tuple[list[Day], dict[date, int]]:
    """The service days of a finished replay, and the number of events on each that is left out.

    The edges of a recording hold a few events about the days around it. Those days are left out,
    since most of their delays are unknown.
    """
    found = recorded_days(replay.timetable, replay.accepted)
    least = MIN_SHARE * max((day.events for day in found), default=0)
    days, left_out = [], {}
    for day in found:
        if day.events >= least:
            replay.run_until(max(call.departure or call.time for call in day.calls))
            # Nothing is known of the calls before the first event.
            if seen := [call for call in day.calls if call.run.id in replay.platforms]:
                days.append(_compare(day._replace(calls=seen), replay, recording))
                continue
        left_out[day.date] = day.events
    return days, left_out


def summarise(days: Sequence[Day]) -> Figures:
    return Figures(
        calls=sum(day.calls for day in days),
        timetable=Score.sum(day.timetable for day in days),
        rule=Score.sum(day.rule for day in days),
        live=Score.sum(day.live for day in days),
        hindsight=Score.sum(day.hindsight for day in days),
        announced=sum(day.announced for day in days),
        withdrawn=sum(day.withdrawn for day in days),
        late=sum(day.late for day in days),
        advised=sum(day.advised for day in days),
        followed=sum(day.followed for day in days),
    )


def _compare(day: RecordedDay, replay: Replay, recording: str) -> Day:
    station = replay.timetable.station
    rerun = Rerun(station, day)
    given = rerun.scheduled_platforms(), rule_platforms(replay.timetable, day), replay.platforms
    plans = [rerun.plan(platforms) for platforms in given]
    plans.append(rerun.plan({}, warm_start=min(plans, key=lambda plan: plan.cost.total_min)))
    calls = [
        ComparedCall(
            train=call.run.row.train,
            label=call.run.row.label,
            ready=local(call.time, station.zone),
            scheduled_platform=call.run.row.platform,
            timetable=kept,
            rule=ruled,
            live=advised,
            hindsight=best,
            announcements=tuple(replay.announcements.get(call.run.id, ())),
            followed=_followed(call, advised.platform),
        )
        for call, kept, ruled, advised, best in zip(
            day.calls, *map(rerun.results, plans), strict=True
        )
    ]
    calls.sort(key=lambda call: call.ready)
    savings = _peaks(calls, lambda call: call.timetable.delay_min - call.live.delay_min, 1)
    return Day(
        **dict(_figures(calls)),
        date=day.date,
        recording=recording,
        proved=all(plan.cost.optimal for plan in plans),
        worst=_peaks(calls, lambda call: call.live.delay_min, WORST_MOMENTS),
        best=savings[0] if savings else None,
        affected=_affected(calls),
    )


def _followed(call: ReadyCall, advised: str) -> bool | None:
    if call.pin or not call.reported_at or advised == call.run.row.platform:
        return None
    return call.reported_at == advised


def _figures(calls: Sequence[ComparedCall]) -> Figures:
    def score(run: Callable[[ComparedCall], CallResult]) -> Score:
        return Score.sum(
            Score(
                delay_min=run(call).delay_min,
                cost_min=run(call).cost_min,
                platform_changes=run(call).platform != call.scheduled_platform,
            )
            for call in calls
        )

    return Figures(
        calls=len(calls),
        timetable=score(lambda call: call.timetable),
        rule=score(lambda call: call.rule),
        live=score(lambda call: call.live),
        hindsight=score(lambda call: call.hindsight),
        announced=sum(len(call.announcements) for call in calls),
        withdrawn=sum(len(call.announcements[:-1]) for call in calls),
        late=sum(made.notice_s < LATE_S for call in calls for made in call.announcements),
        advised=sum(call.followed is not None for call in calls),
        followed=sum(bool(call.followed) for call in calls),
    )


def _affected(calls: Sequence[ComparedCall]) -> tuple[ComparedCall, ...]:
    return tuple(
        call
        for call in calls
        if call.announcements
        or any(
            run.delay_min or run.platform != call.scheduled_platform
            for run in (call.timetable, call.rule, call.live, call.hindsight)
        )
    )


def _peaks(
    calls: Sequence[ComparedCall], measure: Callable[[ComparedCall], float], count: int
) -> tuple[Period, ...]:
    """The half hours that have the most of a measure and do not overlap, the greatest first."""
    times = [call.ready for call in calls]
    starts = sorted({call.ready for call in calls if measure(call) > 0})
    within = {t: calls[bisect_left(times, t) : bisect_left(times, t + MOMENT)] for t in starts}
    amount = {start: sum(map(measure, within[start])) for start in starts}
    peaks: list[Period] = []
    for start in sorted(starts, key=lambda start: -amount[start]):
        apart = all(abs(start - peak.start) >= MOMENT for peak in peaks)
        if apart and amount[start] > 0 and len(peaks) < count:
            figures, affected = dict(_figures(within[start])), _affected(within[start])
            peaks.append(Period(**figures, start=start, end=start + MOMENT, affected=affected))
    return tuple(peaks)

"""What holds on any day, however troubled, read from the published plans alone."""

import os
import random
from collections import defaultdict
from datetime import timedelta
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from platformd.station import LivePlanner, read_journal
from platformd.station.snapshot import Snapshot
from tests.station.halt import event
from tests.station.junction import START, day, junction, named, pairs, stamp, take, troubles

SEEDS = range(int(os.environ.get("PLATFORMD_SEEDS", "16")))
PAST = {"at_platform": {"arrival"}, "departed": {"arrival", "departure"}}


def span(call, station):
    stand = timedelta(seconds=station.rules.stand_s)
    start = call.arrival or call.stands_from or call.departure - stand
    return start, call.departure or call.stands_until or start + stand


def in_conflict(plan, *calls):
    return any({call.id for call in calls} <= set(each.calls) for each in plan.conflicts)


@pytest.mark.parametrize("seed", SEEDS)
def test_two_trains_share_a_platform_only_if_events_put_them_there_and_then_in_a_conflict(seed):
    insisted = set()
    for station, _, plan, events in day(seed):
        for each in events:
            leaves_later = each.type == "delay" and each.departure_delay_s is not None
            if each.type in ("arrived", "departed", "hold", "reinstate", "retract") or leaves_later:
                insisted.add(each.train)
        running = [call for call in plan.calls if call.state != "cancelled"]
        for one, other in combinations(running, 2):
            (a, b), (c, d) = span(one, station), span(other, station)
            if one.platform == other.platform and a < d and c < b:
                assert {one.state, other.state} <= {"at_platform", "departed"}
                assert insisted & {one.train, other.train, *one.coupled, *other.coupled}
                assert "departed" in (one.state, other.state) or in_conflict(plan, one, other)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_train_that_stands_keeps_its_platform_and_the_past_stays_past(seed):
    for station, last, plan, events in day(seed):
        settles = station.live.presume_after_s and any(each.type == "arrived" for each in events)
        for old, new in pairs(last, plan):
            about = named(new, events)
            if not about:
                assert PAST.get(old.state, set()) <= PAST.get(new.state, set()) or not (
                    new.arrival or new.departure
                )
            moved = any(each.type in ("arrived", "departed", "retract", "call") for each in about)
            moved |= any(getattr(each, "arrival_delay_s", None) is not None for each in about)
            moved |= any(each.type == "reinstate" for each in about) and not old.arrival
            if old.state == "at_platform" and not (moved or settles):
                assert (new.platform, new.arrival) == (old.platform, old.arrival)
                left = min(span(old, station)[1], *(each.at for each in about), plan.made_at)
                assert new.state == "at_platform" or not about or span(new, station)[1] >= left


@pytest.mark.parametrize("seed", SEEDS)
def test_revisions_are_unbroken_and_nothing_moves_without_news(seed):
    for revision, (station, last, plan, events) in enumerate(day(seed, without=("hold",)), 1):
        assert plan.revision == revision
        # A move to another island that was put off can still be made as its call locks.
        islands = any(platform.island for platform in station.platforms)
        if last and not events and not (station.live.presume_after_s or islands):
            assert all(
                (new.platform, new.arrival, new.departure)
                == (old.platform, old.arrival, old.departure)
                for old, new in pairs(last, plan)
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_no_train_waits_long_without_a_conflict(seed):
    delays = defaultdict(int)
    for station, _, plan, events in day(seed):
        for each in events:
            if getattr(each, "arrival_delay_s", None) is not None:
                delays[each.train] = max(each.arrival_delay_s, 0)
        for call in plan.calls:
            if call.state in ("planned", "locked") and call.arrival and call.arrival > plan.made_at:
                late = (call.arrival - call.scheduled_arrival).total_seconds()
                wait = late - max(delays[train] for train in (call.train, *call.coupled))
                assert wait <= station.live.max_wait_s or in_conflict(plan, call)


@pytest.mark.parametrize("seed", SEEDS)
def test_taking_a_decision_back_within_a_minute_brings_the_platforms_back(seed):
    chance = random.Random(seed)
    trains = junction(chance, notice_s=0, island_notice_s=0)
    planner = LivePlanner(trains, "events")
    for each in troubles(chance, chance.randrange(5, 25), without=["pin", "hold", "cancel"]):
        take(planner, each)
    planner.advance(0)
    stored, before, at = planner.stored(), planner.plan, planner.now
    train = chance.choice(before.calls).train
    for do, undo, about, more in [
        ("pin", "unpin", {"train": train}, {"platform": chance.choice("1234")}),
        ("hold", "release", {"train": train}, {}),
        ("cancel", "reinstate", {"train": train}, {}),
        ("closure", "reopen", {"closure": "new"}, {"platform": chance.choice("1234")}),
    ]:
        planner = LivePlanner(trains, "events", stored)
        take(planner, event(do, at=stamp(at), **about, **more))
        planner.advance(0)
        if chance.random() < 0.5:
            planner = LivePlanner(trains, "events", planner.stored())
        later = at + chance.choice([0, 5, 60])
        take(planner, event(undo, at=stamp(later), **about))
        planner.advance(0)
        calls = pairs(before, planner.plan)
        due = [time for old, _ in calls for time in span(old, trains.station)]
        routes_set = later + max((line.approach_s for line in trains.station.lines), default=0)
        moved_on = any(at <= time.timestamp() < routes_set for time in due) or any(
            old.state != new.state and new.state in PAST for old, new in calls
        )
        was_gone = any(old.state == "departed" for old, _ in calls if old.train == train)
        if not (moved_on or was_gone):
            assert [new.platform for _, new in calls] == [old.platform for old, _ in calls]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_keeps_the_facts_and_gives_true_reasons(seed):
    facts = {}
    for _, _, plan, events in day(seed):
        for each in events:
            if each.type in ("arrived", "departed"):
                facts[each.train, each.type] = each.time
            for part, type in (("arrival", "arrived"), ("departure", "departed")):
                if each.type == "retract" and each.part in (part, None):
                    facts.pop((each.train, type), None)
        assert plan.cost.lower_bound_min <= plan.cost.total_min
        for call in plan.calls:
            for part, type in (("arrival", "arrived"), ("departure", "departed")):
                time, scheduled = getattr(call, part), getattr(call, f"scheduled_{part}")
                if scheduled and not call.coupled:
                    assert time == facts.get((call.train, type), time)
                kinds = {reason.kind for reason in call.reasons if reason.about == part}
                assert bool(kinds) == bool(time and time > scheduled)
            moved = call.platform != call.scheduled_platform and call.state != "cancelled"
            assert not moved or any(reason.about == "platform" for reason in call.reasons)


@pytest.mark.parametrize("seed", range(4))
def test_the_quick_way_to_store_a_state_loses_nothing(seed):
    chance = random.Random(seed)
    planner = LivePlanner(junction(chance), "events")
    for each in troubles(chance, 40):
        take(planner, each)
        planner.advance(0)
        assert Snapshot.decode(planner.stored()) == planner.snapshot()
    assert read_journal(planner.stored()).entries


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.randoms(use_true_random=True))
def test_repeating_and_reordering_deliveries_leaves_the_same_state(seed, post):
    chance = random.Random(seed)
    # Which run an event means depends on which are known to have gone, and on the extra trains.
    # Whether a platform can be refused depends on the pins and refusals before it.
    trains = junction(chance)
    events = list(troubles(chance, 40, without=["departed", "arrived", "refuse"]))
    shuffled = events + post.choices(events, k=20)
    post.shuffle(shuffled)
    now, states = START + 10_000, []
    for deliveries in (events, shuffled):
        planner = LivePlanner(trains, "wall")
        for each in deliveries:
            take(planner, each, now)
        planner.advance(START)
        state = planner.snapshot()
        states.append((state.news, state.closures, state.plan.calls))
    assert states[0] == states[1]

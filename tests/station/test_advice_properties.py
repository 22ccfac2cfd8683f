"""The rules of advice on any day, however troubled, read from the published plans alone."""

import random

import pytest

from tests.station.junction import day, junction, named, pairs
from tests.station.test_properties import SEEDS

COMING = ("planned", "locked")
DAYS = pytest.mark.parametrize(
    ("seed", "confirm"), [(seed, confirm) for seed in SEEDS for confirm in (False, True)]
)


def announcements(plan):
    calls = {call.id: call for call in plan.calls}
    told = [each for each in plan.changes if each.field == "platform" and each.announced]
    return [(change, calls[change.call]) for change in told]


def entry_lines(seed):
    """Of each train that is not an extra one."""
    return {row.train: row.entry for row in junction(random.Random(seed)).rows}


def approach(station, call, entries):
    entry = entries.get(call.train)
    return next((line.approach_s for line in station.lines if line.id == entry), 0)


def same_island(station, one, other):
    island = {platform.id: platform.island for platform in station.platforms}
    return island[one] is not None and island[one] == island[other]


def reported(call, events):
    return any(each.type in ("arrived", "departed", "retract") for each in named(call, events))


@DAYS
def test_the_changes_alone_give_what_passengers_are_told(seed, confirm):
    view = {}
    for _, _, plan, events in day(seed, confirm=confirm):
        for change, call in announcements(plan):
            retimed = any(each.type == "call" for each in named(call, events))
            assert change.before == view.get(call.id, call.scheduled_platform) or retimed
            assert change.after != change.before
            view[call.id] = change.after
        for call in plan.calls:
            assert view.get(call.id, call.scheduled_platform) == call.announced_platform
            assert call.platform == call.announced_platform or not call.announced


@DAYS
def test_a_train_keeps_to_the_notice_of_its_last_change(seed, confirm):
    arrives, leaves, entries = {}, {}, entry_lines(seed)
    for station, _, plan, events in day(seed, confirm=confirm):
        now, live = plan.made_at.timestamp(), station.live
        for change, call in announcements(plan):
            if call.arrival:
                arrives[call.id] = now + max(live.notice_s, approach(station, call, entries))
            if call.departure and not same_island(station, change.before, change.after):
                leaves[call.id] = now + live.island_notice_s
        for call in plan.calls:
            about = named(call, events)
            if reported(call, events):
                arrives.pop(call.id, None)
            if any(each.type in ("departed", "retract") for each in about) or any(
                each.type == "arrived" and each.platform for each in about
            ):
                leaves.pop(call.id, None)
            assert not call.arrival or call.arrival.timestamp() >= arrives.get(call.id, 0)
            assert not call.departure or call.departure.timestamp() >= leaves.get(call.id, 0)


@DAYS
def test_a_train_whose_route_is_set_is_not_moved(seed, confirm):
    entries = entry_lines(seed)
    for station, last, plan, events in day(seed, confirm=confirm):
        # Only these leave every train where the last plan thought that it was.
        if station.live.presume_after_s or any(
            each.type not in ("closure", "reopen", "pin", "unpin", "refuse") for each in events
        ):
            continue
        for old, new in pairs(last, plan):
            if old.state in COMING and old.arrival and old.announced:
                route_set = old.arrival.timestamp() - approach(station, old, entries)
                assert route_set >= plan.made_at.timestamp() or new.platform == old.platform


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_announced_or_presumed_that_was_only_proposed(seed):
    agreed, taking_back = {}, ("unpin", "release", "reinstate", "reopen")
    for _, last, plan, events in day(seed, confirm=True):
        for each in events:
            if each.type in ("accept", "pin", "arrived", "call"):
                agreed.setdefault(each.train, set()).add(each.platform)
        for call in plan.calls:
            known = [agreed.get(train, ()) for train in (call.train, *call.coupled)]
            assert call.announced_platform in {call.scheduled_platform}.union(*known)
            if call.advice == "proposed":
                assert not call.announced
                assert call.state == "planned"
                assert call.answer_by >= plan.made_at
        for old, new in pairs(last, plan):
            asked = named(new, events) or any(each.type in taking_back for each in events)
            if old.advice == "proposed" and new.state not in COMING and not asked:
                assert new.platform == old.announced_platform


@DAYS
def test_no_train_is_sent_to_a_platform_that_is_refused(seed, confirm):
    for _, _, plan, _ in day(seed, confirm=confirm):
        for call in plan.calls:
            if call.state in COMING and call.platform != call.announced_platform:
                assert call.platform not in call.refused


def test_the_days_hold_every_kind_of_advice():
    plans = [plan for seed in SEEDS for _, _, plan, _ in day(seed, confirm=True)]
    calls = [call for plan in plans for call in plan.calls]
    assert {call.advice for call in calls} == {None, "proposed", "accepted"}
    assert any(call.refused for call in calls)
    texts = {reason.text[:20] for call in calls for reason in call.reasons}
    assert {"Its route cannot be ", "Its passengers need "} <= texts

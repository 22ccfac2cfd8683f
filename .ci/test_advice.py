"""The folders of FOLDER/faults/advice, with the keys and columns that each case needs added."""

import json
import os
import shutil
from collections import Counter
from pathlib import Path

import pytest

import platformd
from tests.cli.command import platformd as command

FAULTS = Path(os.environ["REFERENCE"]) / "faults/advice"
DAY = "2026-03-02"


@pytest.fixture
def case(tmp_path):
    def case(name, more="", **platforms):
        """`p7="..."` adds a line to platform 7."""
        folder = tmp_path / name.replace("/", "-")
        shutil.copytree(FAULTS / name, folder, copy_function=shutil.copyfile)
        text = (folder / "station.toml").read_text()
        for id, line in platforms.items():
            text = text.replace(f'id = "{id[1:]}"\n', f'id = "{id[1:]}"\n{line}\n')
        (folder / "station.toml").write_text(f"{text}\n{more}\n")
        return folder

    return case


def events(folder):
    return [json.loads(line) for line in (folder / "events.jsonl").read_text().splitlines()]


def replay(folder, given=None, until=None):
    planner = platformd.Planner(folder)
    plans = planner.receive(given or folder / "events.jsonl")
    return plans + (planner.advance(f"{DAY}T{until}") if until else [])


def call(plan, train):
    return next(each for each in plan.calls if each.train == train)


def place(plan, train):
    found = call(plan, train)
    return found.platform, f"{found.arrival:%T}"


def solved(folder, given=None):
    return platformd.solve(folder, given or folder / "events.jsonl", date=DAY)


def told(plans):
    return [
        (f"{plan.made_at:%T}", change.train, change.after)
        for plan in plans
        for change in plan.changes
        if change.field == "platform" and change.announced
    ]


def test_advice_ignored(case):
    folder = case("advice-ignored", "[live]\nconfirm = true")
    plans = replay(folder)
    states = [(each.platform, each.advice, each.state) for each in (call(p, "RE 3") for p in plans)]
    assert ("2", "proposed", "planned") in states
    assert told(plans) == []
    assert not any(platform == "2" and state != "planned" for platform, _, state in states)
    gone = [plan for plan in plans if f"{plan.made_at:%R}" >= "10:12"]
    assert not any("until 10:14" in r.text for p in gone for r in call(p, "RE 3").reasons)
    answer = {"train": "RE 3", "platform": "2", "at": f"{DAY}T10:02"}
    accepted = replay(folder, [*events(folder)[:3], answer | {"type": "accept"}])
    assert told(accepted) == [("10:02:00", "RE 3", "2")]
    refused = replay(folder, [*events(folder)[:3], answer | {"type": "refuse"}])
    assert place(refused[-1], "RE 3") == ("1", "10:14:00")
    total = json.loads(command("evaluate", folder, folder / "events.jsonl", "--json").out)["total"]
    assert (total["advised"], total["followed_share"]) == (1, 0)


def test_announce_gap(case):
    folder = case("announce-gap")
    assert told(replay(folder)) == [("09:55:01", "RE 3", "2")]
    assert "1 → 2 (announce now)" in command("replay", folder, folder / "events.jsonl").out


def test_coupled_length(case):
    assert {each.platform for each in solved(case("coupled-length")).calls} == {"1"}


def test_dead_feed(case):
    folder = case("dead-feed")
    first, second = events(folder)
    plans = replay(folder, [first, {"type": "heartbeat"}, second | {"source": "feed"}])
    seen = [(call(p, "ICE 1").state, call(p, "ICE 1").presumed, p.stale) for p in plans]
    assert {("at_platform", True, True), ("departed", True, True)} <= set(seen)
    assert (seen[-1][1:], f"{plans[-1].feed_at:%R}") == ((False, False), "10:15")


def test_electric(case):
    folder = case("electric", p1='features = ["wires"]')
    plan = solved(folder, events(folder)[0] | {"needs": "wires"})
    assert call(plan, "ICE 2900").platform == "1"


def test_failed_train_next_morning(case):
    planner = platformd.Planner(case("failed-train-next-morning"))
    planner.advance(f"{DAY}T09:50")
    planner.receive({"type": "hold", "train": "A", "at": f"{DAY}T10:02"})
    planner.advance("2026-03-03T05:00")
    planner.receive({"type": "departed", "train": "A", "time": "2026-03-03T05:00"})
    planner.advance("2026-03-03T09:00")
    assert [(each.date.day, each.state) for each in planner.plan.calls] == [(3, "planned")]


def test_hamburg(case):
    plan = solved(case("hamburg", p9="passengers = false"))
    assert {call(plan, train).platform for train in ("ICE 572", "ICE 711")} <= {
        "11",
        "12",
        "13",
        "14",
    }


def test_island(case):
    west, east = 'island = "1/2"', 'island = "7/8"'
    plans = replay(case("island", p1=west, p2=west, p7=east, p8=east), until="10:30")
    assert [platform for *_, platform in told(plans)] == ["8"]


def test_lock_price(case):
    dear, cheap = (
        call(replay(case(name))[-1], "RE 3") for name in ("lock-price", "lock-price/cheap")
    )
    assert dear.platform == "1" or cheap.platform == "2"


def test_meltdown_idle_platforms(case):
    folder = case("meltdown-idle-platforms")
    planner = platformd.Planner(folder, time_limit=3)
    planner.advance("2026-09-15T07:00")
    planner.receive(folder / "events.jsonl")
    coming = [each for each in planner.plan.calls if each.state in ("planned", "locked")]
    lower = Counter(each.platform for each in coming if len(each.platform) == 3)
    assert max(lower.values()) <= 14
    assert planner.plan.cost.total_min < 84_000


def test_overdue_storm(case):
    planner = platformd.Planner(case("overdue-storm"))
    planner.advance(f"{DAY}T09:59")
    assert max(len(planner.advance(f"{DAY}T10:{m:02}")) for m in range(5, 60, 5)) <= 16


def test_pin_owner(case):
    folder = case("pin-owner")
    first, desk, last = events(folder)
    plan = solved(folder, [first | {"source": "feed"}, desk, last | {"source": "feed"}])
    assert call(plan, "RE 7").platform == "3"


def test_platform_renamed(case):
    planner = platformd.Planner(case("platform-renamed/before"))
    planner.advance(f"{DAY}T09:50")
    planner.advance(f"{DAY}T10:05")
    planner = platformd.Planner(case("platform-renamed/after"), state=planner.save())
    planner.advance(f"{DAY}T10:06")
    found = call(planner.plan, "B")
    assert (found.platform, found.reasons, planner.plan.conflicts) == ("3a", (), ())


def test_possession(case):
    plans = replay(case("possession"))
    assert [closure.id for closure in plans[0].closures] == ["works"]
    assert [(train, at < "06:31") for at, train, _ in told(plans)] == [
        ("RE 1", True),
        ("RE 3", True),
    ]


@pytest.mark.parametrize("name", ["retime", "retime/absolute"])
def test_retime(case, name):
    assert place(solved(case(name)), "RE 5") == ("1", "10:10:00")


def test_route_in_past(case):
    assert place(replay(case("route-in-past"))[-1], "RE 3") == ("2", "10:11:25")
    closed = replay(case("route-in-past/closure"))[-1]
    assert (place(closed, "RE 3"), len(closed.conflicts)) == (("1", "10:10:00"), 1)


def test_through_track(case):
    plan = solved(case("through-track", pT2="passengers = false"))
    assert call(plan, "RE 3").platform == "1"


def test_two_closures_stop_planning(case):
    folder = case("two-closures-stop-planning")
    for plan in (replay(folder)[-1], solved(folder)):
        assert place(plan, "IC 1")[1] == "10:10:00"
        assert [(each.kind, each.trains) for each in plan.conflicts] == [("closure", ("RB 9",))]


def test_zero_notice(case):
    assert told(replay(case("zero-notice"))) == []

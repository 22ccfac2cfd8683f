"""Announcing, the prices of a change, and taking a decision back."""

import pytest

from platformd.station import read_journal
from tests.station.halt import Live, event, shown, timetable, why

TWO_ON_ONE = ("A,10:00,10:10,1", "B,10:15,10:25,1")
PRICES = {"time_change_min": 0, "platform_change_min": 1, "revision_min": 2, "unlock_min": 4}


def standing(now, **settings):
    """A stands at 1 until 10:10, and B follows it there. B loses 2 min for each past 10:13."""
    live = Live(timetable(*TWO_ON_ONE, **{"costs": PRICES, **settings}), "09:00")
    live.until(now)
    return live


def leaves(live, time):
    live.tell("delay", train="A", estimated_departure=time)


def test_a_platform_is_announced_a_quarter_of_an_hour_ahead():
    live = standing("09:59")
    assert not live["B"].announced
    live.until("10:00:01")
    assert live["B"].announced


def test_a_provisional_move_does_not_flap_and_goes_back_for_free():
    live = standing("09:00")
    live.tell("pin", train="A", platform="1")
    platforms = []
    for time in ("10:14", "10:20", "10:14", "10:20", "10:13"):
        leaves(live, time)
        platforms.append(live["B"].platform)
    assert platforms == ["1", "2", "2", "2", "1"]
    assert [entry.kind for entry in read_journal(live.planner.stored()).entries] == ["pin"]


@pytest.mark.parametrize(("now", "platform"), [("09:44", "1"), ("09:45", "2")])
def test_a_small_move_is_not_made_more_than_half_an_hour_ahead(now, platform):
    live = standing(now)
    live.tell("pin", train="A", platform="1")
    leaves(live, "10:15")
    assert live["B"].platform == platform


@pytest.mark.parametrize("change", [0, 3])
def test_the_default_price_of_another_island_follows_that_of_a_platform_change(change):
    assert timetable(costs={"platform_change_min": change}).station.costs.island_change_min == (
        change + 4
    )


def test_an_announced_move_is_not_undone_just_to_be_back_on_the_scheduled_platform():
    live = standing("10:05", costs={**PRICES, "revision_min": 0})
    leaves(live, "10:20")
    leaves(live, "10:10")
    assert live["B"].platform == "2"


def test_an_announced_platform_moves_only_for_more_than_the_price_of_a_revision():
    live = standing("10:05")
    leaves(live, "10:14:30")
    assert shown(live["B"]) == "1 10:16:30-10:26:30"
    leaves(live, "10:14:31")
    assert shown(live["B"]) == "2 10:15-10:25"
    leaves(live, "10:10")
    assert why(live["B"]) == [("platform", "published", None)]
    assert (live.plan.cost.lower_bound_min, live.plan.cost.total_min) == (0, 1)


def test_a_locked_call_moves_for_more_than_both_prices():
    live = standing("10:10")
    leaves(live, "10:16:30")
    assert (shown(live["B"]), live["B"].state) == ("1 10:18:30-10:28:30", "locked")
    leaves(live, "10:18")
    assert shown(live["B"]) == "2 10:15-10:25"


class TestWithHardLocks:
    @pytest.fixture
    def live(self):
        costs, announcing = {**PRICES, "unlock_min": 10_000}, {"announce_s": 172_800}
        live = standing("10:10", costs=costs, live=announcing)
        assert all(call.announced for plan in live.plans for call in plan.calls)
        return live

    def test_a_call_waits_for_an_estimate_and_in_the_end_is_a_conflict(self, live):
        leaves(live, "10:43")
        assert (shown(live["B"]), live.plan.conflicts) == ("1 10:45-10:55", ())
        leaves(live, "11:00")
        assert [conflict.text for conflict in live.plan.conflicts] == [
            "B waits 47 min for platform 1, until 11:02: platform 1 is held by A until 11:00. "
            "Platform 2 is free sooner: pin it there."
        ]

    def test_a_call_moves_for_a_closure(self, live):
        live.tell("closure", closure="works", platform="1", start="10:14", end="10:30")
        assert (live["B"].platform, why(live["B"])[0]) == ("2", ("platform", "closure", "works"))

    def test_a_call_moves_for_its_pin(self, live):
        live.tell("pin", train="B", platform="2")
        assert (live["B"].platform, why(live["B"])[0]) == ("2", ("platform", "pin", None))


@pytest.mark.parametrize(("back", "platform"), [("10:06", "1"), ("10:06:01", "2")])
@pytest.mark.parametrize(
    ("do", "undo"),
    [
        ({"type": "pin", "train": "B", "platform": "2"}, {"type": "unpin", "train": "B"}),
        ({"type": "hold", "train": "A"}, {"type": "release", "train": "A"}),
        ({"type": "closure", "closure": "c", "platform": "1"}, {"type": "reopen", "closure": "c"}),
    ],
)
def test_a_decision_taken_back_within_a_minute_leaves_no_trace(do, undo, back, platform):
    live = standing("10:05")
    live.tell(**do)
    assert live["B"].platform == "2"
    live.until(back)
    live.tell(**undo)
    assert live["B"].platform == platform


@pytest.mark.parametrize("order", ["12", "21"])
def test_several_decisions_can_be_taken_back_in_any_order(order):
    platforms = [{"id": id} for id in "123"]
    live = Live(timetable("A,10:00,10:10,1", "B,10:05,10:15,2", platforms=platforms), "09:52")
    for id in "12":
        live.tell("closure", closure=id, platform=id)
    for id in order:
        live.tell("reopen", closure=id)
    assert [shown(call) for call in live.plan.calls] == ["1 10:00-10:10", "2 10:05-10:15"]


def test_the_journal_has_decisions_and_announced_changes_and_outlives_a_restart():
    live = standing("10:05")
    live.tell("delay", train="B", arrival_delay_s=0)
    live.tell("hold", train="A", until="10:30", by="Box 2", note="connection")
    live.tell("hold", train="A", until="10:30")
    again = Live(timetable(*TWO_ON_ONE, costs=PRICES), "10:05", stored=live.planner.stored())
    entries = read_journal(again.planner.stored()).entries
    assert [(each.kind, each.text, each.by, each.note, each.reasons) for each in entries] == [
        (
            "announcement",
            "B uses platform 2, not 1",
            None,
            None,
            ("Platform 1 is held by A until 10:30",),
        ),
        ("hold", "A held until 10:30", "Box 2", "connection", ()),
    ]


def test_the_journal_says_why_a_train_is_back_at_its_scheduled_platform():
    live = standing("10:05")
    leaves(live, "10:20")
    leaves(live, "10:10")
    live.tell("closure", closure="leak", platform="2")
    entry = read_journal(live.planner.stored()).entries[0]
    assert entry.text == "B is back at platform 1, not 2"
    assert entry.reasons == ("Platform 2 is closed from 10:05 until further notice",)


def test_the_journal_is_bounded():
    live = standing("09:00")
    for number in range(210):
        live.planner.receive(event("unpin", train="A", note=str(number)), live.now + number)
    notes = [entry.note for entry in read_journal(live.planner.stored()).entries]
    assert (len(notes), notes[0]) == (200, "209")


def test_a_fork_and_a_priced_alternative_leave_the_planner_as_it_was():
    live = standing("10:05")
    leaves(live, "10:20")
    stored, fork = live.planner.stored(), live.planner.fork()
    fork.receive(event("pin", train="B", platform="1"), live.now)
    fork.advance(live.now)
    a, b = live["A"].id, live["B"].id
    assert (live.planner.allowed(a), live.planner.allowed(b)) == (["1"], ["1", "2"])
    assert live.planner.cost_with({b: "1"}) == fork.plan.cost.total_min == 24
    assert (live.plan.cost.total_min, live.planner.stored()) == (11, stored)

"""Islands, notice, deciding late, and a dispatcher's answers."""

import pytest

from platformd.station import LivePlanner, read_journal
from platformd_schemas import EventError
from tests.station.halt import Live, event, seconds, shown, timetable, why

TRAINS = ("A,10:00,10:05,1,west,", "B,10:10,10:12,1,east,")
HEADER = "train,arrival,departure,platform,entry,stops"
ISLANDS = [{"id": "1", "island": "a"}, {"id": "2", "island": "a"}, {"id": "3"}]
APART = [{"id": "1", "island": "a"}, {"id": "2", "island": "b"}]
UNNAMED = [{"id": "1"}, {"id": "2"}]


def station(now, platforms=ISLANDS, trains=TRAINS, approach_s=0, **live):
    """A stands at 1, where B follows it. B is late if A leaves after 10:08."""
    lines = [{"id": "east", "approach_s": approach_s}]
    made = timetable(*trains, header=HEADER, platforms=platforms, lines=lines, live=live)
    live = Live(made, "09:00")
    live.until(now)
    return live


def stuck(live, until="10:35"):
    live.tell("hold", train="A", until=until)
    return live


def announcements(live):
    return [
        (f"{plan.made_at:%H:%M:%S}", change.train, change.before, change.after)
        for plan in live.plans
        for change in plan.changes
        if change.field == "platform" and change.announced
    ]


def journal(live):
    return [entry.text for entry in reversed(read_journal(live.planner.stored()).entries)]


class TestIslands:
    def test_the_other_side_of_the_island_comes_first_wherever_it_is_listed(self):
        live = stuck(station("10:01", [ISLANDS[2], *ISLANDS[:2]]))
        assert live["B"].platform == "2"
        assert (live.plan.cost.total_min, live.plan.cost.island_changes) == (31, 0)

    @pytest.mark.parametrize(("platforms", "price"), [(APART, 5), (UNNAMED, 1)])
    def test_another_island_costs_more_only_where_islands_are_named(self, platforms, price):
        cost = stuck(station("10:01", platforms)).plan.cost
        assert (cost.total_min - cost.delay_min, cost.platform_changes) == (price, 1)

    def test_a_short_wait_is_better_than_the_footbridge(self):
        assert shown(stuck(station("10:01", APART), "10:10")["B"]) == "1 10:12-10:14"


class TestNotice:
    @pytest.mark.parametrize(("approach_s", "arrival"), [(0, "10:10:55"), (90, "10:11:25")])
    def test_a_train_that_waits_outside_needs_time_for_its_new_route(self, approach_s, arrival):
        live = stuck(station("10:09:55", approach_s=approach_s))
        assert shown(live["B"]).startswith(f"2 {arrival}")
        assert ("arrival", "published", None) in why(live["B"])

    def test_the_notice_outlasts_a_better_estimate_and_a_restart(self):
        live = stuck(station("10:09:55"))
        live = Live(live.timetable, "10:10", stored=live.planner.stored())
        live.tell("delay", train="B", arrival_delay_s=10)
        assert shown(live["B"]) == "2 10:10:55-10:12:55"

    @pytest.mark.parametrize("platforms", [APART, UNNAMED])
    def test_a_train_waits_for_passengers_who_are_sent_to_another_island(self, platforms):
        live = stuck(station("10:08:30", platforms))
        assert shown(live["B"]) == "2 10:10-10:13:30"
        assert live["B"].reasons[-1].text == "Its passengers need time to reach platform 2"

    @pytest.mark.parametrize(
        ("row", "times"), [("B,10:10,,1,east,", "10:10-"), ("B,10:10,,1,east,no", "10:10-10:10")]
    )
    def test_it_does_not_wait_where_nobody_boards(self, row, times):
        assert shown(stuck(station("10:08:30", APART, (TRAINS[0], row)))["B"]) == f"2 {times}"

    def test_a_pin_needs_its_notice_too(self):
        live = station("10:09:30")
        live.tell("pin", train="B", platform="3")
        assert shown(live["B"]) == "3 10:10:30-10:14:30"

    @pytest.mark.parametrize("now", ["10:05", "10:08", "10:09", "10:09:55"])
    @pytest.mark.parametrize("platforms", [ISLANDS, APART, UNNAMED])
    def test_a_dearer_change_never_makes_a_move_likelier(self, now, platforms):
        for until in ("10:10", "10:11", "10:13", "10:16"):
            moved = []
            for price in (0, 1, 2, 3, 6):
                costs = {"time_change_min": 0, "platform_change_min": price}
                live = Live(
                    timetable(*TRAINS, header=HEADER, platforms=platforms, costs=costs), now
                )
                moved.append(stuck(live, until)["B"].platform != "1")
            assert moved == sorted(moved, reverse=True)

    @pytest.mark.parametrize(
        ("news", "kind"),
        [
            ({"type": "closure", "closure": "c", "platform": "1"}, "closure"),
            ({"type": "pin", "train": "B", "platform": "2"}, "pin"),
        ],
    )
    def test_a_train_whose_route_is_set_stays_and_is_a_conflict(self, news, kind):
        live = station("10:09", approach_s=90)
        live.tell(**news)
        assert (shown(live["B"]), live.planner.allowed(live["B"].id)) == ("1 10:10-10:12", ["1"])
        (conflict,) = live.plan.conflicts
        assert (conflict.kind, "route" in conflict.text) == (kind, True)
        live.tell("delay", train="B", arrival_delay_s=300)
        assert (shown(live["B"]), live.plan.conflicts) == ("2 10:15-10:17", ())

    @pytest.mark.parametrize(
        ("now", "place"), [("10:08", "3 10:10-10:13"), ("10:09", "1 10:10-10:12")]
    )
    def test_a_new_timetable_moves_a_train_with_notice_unless_its_route_is_set(self, now, place):
        live = station(now, approach_s=90)
        times = {"arrival": "10:10", "departure": "10:12", "entry": "east"}
        live.tell("call", train="B", platform="3", **times)
        assert shown(live["B"]) == place

    def test_a_departure_that_is_reinstated_waits_for_its_passengers(self):
        live = station("10:08")
        live.tell("cancel", train="B", part="departure")
        live.tell("pin", train="B", platform="3")
        live.tell("reinstate", train="B", part="departure")
        assert shown(live["B"]) == "3 10:10-10:13"

    def test_a_decision_is_not_undone_where_that_would_hold_the_train(self):
        live = station("10:06:30")
        live.tell("pin", train="B", platform="3")
        live.until("10:07:20")
        live.tell("unpin", train="B")
        assert shown(live["B"]) == "3 10:10-10:12"


class TestDecidingLate:
    @pytest.mark.parametrize(("platforms", "time"), [(ISLANDS, "10:07:01"), (APART, "09:55:01")])
    def test_a_move_is_announced_once_and_no_sooner_than_it_must(self, platforms, time):
        live = station("09:20", platforms)
        live.tell("pin", train="A", platform="1")
        stuck(live)
        assert (live["B"].platform, live["B"].announced_platform) == ("2", "1")
        live.until("10:30")
        assert announcements(live) == [(time, "B", "1", "2")]

    def test_a_move_to_another_island_for_a_late_train_waits_for_better_estimates(self):
        rows = "A,10:00,10:08,1,west,", "B,10:10,10:18,1,east,"
        live = station("09:50", APART, rows)
        live.tell("delay", train="A", arrival_delay_s=420)
        assert shown(live["B"]) == "1 10:17-10:25"
        live.until("10:10")
        assert announcements(live) == [("10:02:01", "A", "1", "2")]

    def test_a_provisional_move_that_is_dropped_tells_passengers_nothing(self):
        live = stuck(station("10:01"))
        live.until("10:04")
        live.tell("release", train="A")
        assert (shown(live["B"]), live["B"].announced, announcements(live)) == (
            "1 10:10-10:12",
            True,
            [],
        )

    def test_a_closure_is_listed_from_its_receipt_and_its_moves_are_announced_at_once(self):
        live = Live(timetable(*TRAINS, header=HEADER, platforms=ISLANDS), "01:00")
        live.tell("closure", closure="works", platform="1", start="08:00", end="16:00")
        assert ([each.id for each in live.plan.closures], live.plan.calls) == (["works"], ())
        live.until("07:00")
        assert announcements(live) == [("06:00:01", "A", "1", "2"), ("06:10:01", "B", "1", "2")]

    def test_trains_go_back_if_the_closure_ends_before_their_passengers_come(self):
        live = station("09:00")
        live.tell("closure", closure="works", platform="1")
        live.until("09:30")
        live.tell("reopen", closure="works")
        assert announcements(live)[2:] == [("09:30:00", "A", "2", "1"), ("09:30:00", "B", "2", "1")]

    def test_the_first_plan_lists_what_it_announces(self):
        planner = LivePlanner(timetable(*TRAINS, header=HEADER), "wall")
        planner.receive(event("pin", train="B", platform="2"), seconds("09:00"))
        (change,) = planner.advance(seconds("09:00"))[0].plan.changes
        assert (change.before, change.after, change.announced) == ("1", "2", True)

    @pytest.mark.parametrize("told", [False, True])
    def test_a_call_that_slips_is_provisional_again_unless_a_change_was_told(self, told):
        live = station("10:01")
        live.tell("pin", train="B", platform="2" if told else "1")
        live.tell("delay", train="B", arrival_delay_s=3600)
        assert live["B"].announced == told

    def test_a_cancelled_train_is_shown_where_its_passengers_were_sent(self):
        live = station("10:01")
        live.tell("pin", train="B", platform="2")
        live.tell("cancel", train="B")
        assert (live["B"].platform, len(announcements(live))) == ("2", 1)
        assert [reason.text for reason in live["B"].reasons] == [
            "Platform 2 was announced before it was cancelled"
        ]


class TestAnswers:
    @pytest.fixture
    def live(self):
        live = stuck(station("10:01", confirm=True))
        assert live["B"].advice is None
        live.until("10:07:30")
        return live

    def test_a_move_is_proposed_and_announced_only_once_it_is_accepted(self, live):
        call = live["B"]
        assert (call.advice, call.announced, announcements(live)) == ("proposed", False, [])
        assert f"{call.answer_by:%H:%M}" == "10:09"
        live.tell("accept", train="B", platform="2", by="Desk 1")
        assert (live["B"].advice, live["B"].answer_by) == ("accepted", None)
        assert announcements(live) == [("10:07:30", "B", "1", "2")]
        assert journal(live)[1:] == [
            "Platform 2 is proposed for B, in place of 1",
            "B has platform 2 accepted",
            "B uses platform 2, not 1",
        ]

    def test_an_answer_may_be_repeated_and_may_leave_out_the_platform(self, live):
        assert live.tell("accept", train="B", at="10:07:30")
        assert not live.tell("accept", train="B", platform="2", at="10:07:30")
        assert len(announcements(live)) == 1

    def test_a_proposal_lapses_and_nothing_is_presumed_to_have_followed_it(self, live):
        live.until("10:09:01")
        assert (shown(live["B"]), live["B"].advice) == ("1 10:37-10:39", None)
        with pytest.raises(EventError, match="platform 2 for B lapsed at 10:09"):
            live.tell("accept", train="B", platform="2")
        live.until("10:38")
        assert (live["B"].state, announcements(live)) == ("at_platform", [])

    def test_a_proposal_lapses_while_the_daemon_is_down(self, live):
        again = Live(live.timetable, "10:11", stored=live.planner.stored())
        assert (shown(again["B"]), again["B"].state) == ("1 10:37-10:39", "locked")

    def test_news_brings_a_new_proposal_with_time_to_answer_it(self, live):
        live.until("10:15")
        stuck(live, "10:36")
        assert (shown(live["B"]), f"{live['B'].answer_by:%T}") == (
            "2 10:16:30-10:18:30",
            "10:15:30",
        )
        live.tell("accept", train="B", platform="2")
        assert shown(live["B"]) == "2 10:16-10:18"

    def test_advice_that_has_changed_cannot_be_accepted(self, live):
        live.tell("closure", closure="c", platform="2")
        stored = live.planner.stored()
        with pytest.raises(EventError, match="it is now planned for platform 3"):
            live.tell("accept", train="B", platform="2")
        assert live.planner.stored() == stored

    def test_a_recording_can_accept_what_the_clock_proposed_since_its_last_event(self):
        made = timetable(*TRAINS, header=HEADER, platforms=ISLANDS, live={"confirm": True})
        planner = LivePlanner(made, "events")
        planner.receive(event("hold", train="A", until="10:35", at="10:01"), seconds("10:01"))
        with pytest.raises(EventError, match="lapsed"):
            planner.receive(event("accept", train="B", platform="2", at="10:20"), 0)
        planner.receive(event("accept", train="B", platform="2", at="10:08"), 0)
        assert planner.advance(0)[-1].plan.calls[1].advice == "accepted"

    @pytest.mark.parametrize("row", [TRAINS[1], "B,,10:12,1,,"])
    @pytest.mark.parametrize(
        "news",
        [{"type": "closure", "closure": "c"}, {"type": "refuse", "train": "B"}],
    )
    def test_a_train_with_nothing_to_fall_back_on_waits_for_the_answer(self, row, news):
        live = station("10:01", trains=[row], confirm=True)
        live.tell(**news, platform="1")
        live.until("10:20")
        assert (live["B"].advice, live["B"].state) == ("proposed", "planned")
        assert len(live.plans) < 40
        live.tell("accept", train="B", platform="2")
        assert announcements(live) == [("10:20:00", "B", "1", "2")]

    def test_a_pin_needs_no_answer(self, live):
        live.tell("pin", train="B", platform="3")
        assert (live["B"].advice, announcements(live)) == (None, [("10:07:30", "B", "1", "3")])

    @pytest.mark.parametrize("lifting", ["accept", "pin"])
    def test_a_refusal_bars_one_platform_until_it_is_named_again(self, lifting):
        live = stuck(station("10:01"))
        live.tell("refuse", train="B", platform="2")
        assert (live["B"].platform, live["B"].refused) == ("3", ("2",))
        assert live.planner.allowed(live["B"].id) == ["1", "3"]
        live.tell(lifting, train="B", platform="2")
        assert live["B"].refused == ()

    def test_the_last_platform_of_a_train_cannot_be_refused(self):
        live = station("10:01", UNNAMED)
        live.tell("refuse", train="B", platform="1")
        assert live["B"].reasons[0].text == "A dispatcher has refused platform 1"
        with pytest.raises(EventError, match="the only one left"):
            live.tell("refuse", train="B", platform="2")
        with pytest.raises(EventError, match="at platform 1 already"):
            live.tell("refuse", train="A", platform="1")

from tests.station.halt import Live, shown, timetable, why

WITH_LINES = "train,arrival,departure,platform,entry,exit"
WITH_DWELL = "train,arrival,departure,platform,min_dwell_s"
POINTS = {
    "id": "points",
    "headway_s": 180,
    "routes": [{"line": "west", "platforms": ["1"]}, {"line": "north", "platforms": ["1", "2"]}],
}


def texts(call):
    return [reason.text for reason in call.reasons]


def test_a_delay_and_the_stop_that_follows_it():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=330)
    assert texts(live["A"]) == [
        "Its arrival is expected 5 min 30 s late",
        "It arrives at 10:05:30 and must stop for 2 min",
    ]


def test_a_wait_for_the_headway_names_the_train_ahead():
    live = Live(timetable("A,10:00,10:02,1", "B,10:03,10:10,2"), "09:00")
    live.tell("delay", train="A", arrival_delay_s=120)
    assert why(live["B"])[0] == ("arrival", "headway", "A")
    assert texts(live["B"])[0] == "A takes the entry line at 10:02, and the headway is 2 min"


def test_a_wait_at_a_crossing_names_the_crossing():
    trains = "A,10:00,10:20,1,west,east", "B,10:02,10:30,2,north,east"
    live = Live(
        timetable(*trains, header=WITH_LINES, crossings=[POINTS], costs={"platform_change_min": 9}),
        "09:00",
    )
    assert shown(live["B"]) == "2 10:03-10:31"
    assert texts(live["B"])[0] == "A takes crossing points at 10:00, and the headway is 3 min"


def test_a_move_around_a_crossing_names_the_crossing():
    trains = "A,10:00,10:02,1,west,east", "B,10:00,,3,north,"
    points = {**POINTS, "routes": [POINTS["routes"][0], {"line": "north", "platforms": ["3"]}]}
    platforms = [{"id": "1"}, {"id": "2", "lines": ["west", "east"]}, {"id": "3"}]
    track = {"crossings": [points], "platforms": platforms, "costs": {"revision_min": 0}}
    live = Live(timetable(*trains, header=WITH_LINES, **track), "09:00")
    assert (shown(live["A"]), why(live["A"])) == ("2 10:00-10:02", [("platform", "crossing", "B")])


def test_a_train_keeps_no_headway_to_itself_at_a_crossing():
    trains = timetable("A,10:00,10:01,1,west,north", header=WITH_LINES, crossings=[POINTS])
    live = Live(trains, "09:59")
    live.until("10:00:30")
    assert (shown(live["A"]), live["A"].state) == ("1 10:00-10:01", "at_platform")


def test_a_move_names_the_train_on_the_scheduled_platform_and_outlasts_it():
    live = Live(timetable("A,10:00,10:10,1", "B,10:15,11:25,1"), "10:01")
    live.tell("delay", train="A", departure_delay_s=600)
    assert texts(live["B"]) == ["Platform 1 is held by A until 10:20"]
    live.until("11:26")
    assert [call.train for call in live.plan.calls] == ["B"]
    assert texts(live["B"]) == ["Platform 1 is held by A until 10:20"]


def test_a_wait_for_a_closure_names_it():
    live = Live(timetable("A,10:00,10:02,1", platforms=[{"id": "1"}]), "09:00")
    live.tell("closure", closure="works", platform="1", start="09:30", end="10:05")
    assert why(live["A"])[0] == ("arrival", "closure", "works")
    assert texts(live["A"])[0] == "Platform 1 is closed from 09:30 to 10:05"


def test_a_closure_of_days_is_told_with_its_dates():
    live = Live(timetable("A,10:00,10:02,1"), "09:00")
    live.tell("closure", closure="works", platform="1", end="2026-06-01T00:00")
    assert texts(live["A"]) == ["Platform 1 is closed from 02 Mar 09:00 to 01 Jun 00:00"]


def test_a_report_replaces_the_reason_of_a_presumed_movement():
    live = Live(timetable("A,10:00,10:20,1,60", header=WITH_DWELL), "09:00")
    live.tell("delay", train="A", arrival_delay_s=300)
    live.until("10:06")
    live.tell("arrived", train="A", time="10:05")
    assert why(live["A"]) == [("arrival", "reported", None)]


def test_a_cancelled_train_is_no_longer_blamed():
    live = Live(timetable("A,10:00,10:10,1", "B,10:12,10:25,1"), "09:58")
    live.tell("pin", train="A", platform="1")
    live.tell("delay", train="A", departure_delay_s=600)
    live.tell("cancel", train="A")
    live.tell("unpin", train="A")
    assert "A" not in [reason.by for reason in live["B"].reasons]


def test_a_wait_for_a_section_names_it_and_the_train_that_holds_it():
    throat = {
        "lines": [{"id": "north", "approach_s": 60}],
        "routes": [
            {"line": "west", "platform": "1", "sections": {"w1": 10, "x": 150}},
            {"line": "north", "platform": "2", "sections": {"x": 200}},
        ],
    }
    trains = "A,10:00,10:20,1,west,east", "B,10:02,10:30,2,north,east"
    costs = {"platform_change_min": 99}
    live = Live(timetable(*trains, header=WITH_LINES, costs=costs, **throat), "09:00")
    assert (live["B"].arrival.strftime("%T"), why(live["B"])[0]) == (
        "10:03:30",
        ("arrival", "section", "A"),
    )
    assert texts(live["B"])[0] == "A holds section x until 10:02:30"
    live.until("10:40")
    assert {change.field for plan in live.plans for change in plan.changes} == {"state"}


def test_a_turn_round_is_named_by_the_number_of_the_movement():
    header = "train,arrival,departure,platform,departs_as"
    live = Live(timetable("A,10:00,10:20,1,Z", "B,10:10,10:23,2,", header=header), "09:00")
    live.tell("delay", train="Z", departure_delay_s=150)
    live.tell("pin", train="B", platform="1")
    live.tell("pin", train="A", platform="1")
    live.until("10:01")
    assert why(live["B"])[1] == ("arrival", "platform_occupied", "Z")
    assert texts(live["B"])[1] == "Platform 1 is held by Z until 10:22:30"


def test_a_label_stands_in_for_a_machines_id():
    rows = "NSB:ServiceJourney:1-2,10:00,10:20,1,L1", "B,10:15,10:25,1,"
    live = Live(timetable(*rows, header="train,arrival,departure,platform,label"), "10:01")
    assert texts(live["B"]) == ["Platform 1 is held by L1 until 10:20"]
    assert live.plan.calls[0].label == "L1"


def test_an_overdue_train_does_not_blame_its_own_passing():
    row, live_settings = "A,10:00,10:01,1,west,north", {"presume_after_s": 300}
    live = Live(timetable(row, header=WITH_LINES, crossings=[POINTS], live=live_settings), "10:03")
    live.tell("arrived", train="A", time="10:00")
    assert why(live["A"]) == [("departure", "overdue", None)]


def test_a_moved_train_does_not_go_on_blaming_one_for_a_time_that_it_did_not_keep():
    live = Live(timetable("A,10:00,10:05,1", "B,10:10,10:20,1"), "10:01")
    live.tell("delay", train="A", estimated_departure="10:30")
    live.until("10:12")
    live.tell("departed", train="A", time="10:12")
    assert live["B"].reasons[0].text == "Platform 1 is held by A until 10:12"

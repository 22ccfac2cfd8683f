from datetime import date, datetime

import pytest

from platformd.files import InputError
from tests.gtfs.feeds import calls

CALL = "train", "departs_as", "platform", "arrival", "departure"
HEADER = "Train,Platform,Arrival,Departure"
TURN = ("1A01", "1A02", "1", "21:00", "21:30")


@pytest.mark.parametrize(
    "lines",
    [
        ["Inward,Arr,Platform,Outward,Dep", "1A01,21:00,1,1A02,21:30"],
        [f"{HEADER},Forms", "1A01,1,21:00,21:30,1A02"],
        [f"{HEADER},Forms", "1A01,1,21:00,,1A02", "1A02,1,,21:30,"],
        [f"{HEADER},Forms", "1A01,1,21:00,21:30,1A02", "1A02,1,,21:30,"],
        [f"{HEADER},Formed by", "1A02,1,,21:30,1A01", "1A01,1,21:00,,"],
        [f"{HEADER},Umlauf", "1A01,1,21:00,,7", "1A02,1,,21:30,7"],
        [HEADER, "1A01,1,21:00,", "1A02,1,,21:30"],
        ["Train,Track,Type,Time", "1A01,1,ARRIVAL,21:00", "1A02,1,DEPARTURE,21:30"],
    ],
)
def test_a_turn_round_in_any_layout_is_one_call_with_a_least_turning_time(draft, lines):
    assert calls(draft(*lines), *CALL, "min_dwell_s", "days") == [(*TURN, 600, None)]


def test_a_name_that_many_trains_share_joins_only_neighbours(draft):
    made = draft(HEADER, "S1,1,10:00,", "S2,1,,10:10", "S2,1,10:15,", "S1,1,,10:25", "S1,1,11:00,")
    assert calls(made, "train", "departs_as") == [("S1", "S2"), ("S2", "S1"), ("S1", None)]


def test_a_train_that_only_leaves_goes_by_its_outward_number(draft):
    made = draft("Inward,Arr,Platform,Outward,Dep", "-,,1,1A02,21:30", "1A03,22:00,2,,")
    assert calls(made, "train", "departs_as") == [("1A02", None), ("1A03", None)]


def test_a_turn_round_may_cross_midnight_and_hold_on_some_days_only(draft):
    made = draft(f"{HEADER},Days,Forms", "A,1,23:50,,Fri-Sun,B", "B,1,,00:10,Sun-Tue,")
    assert calls(made, *CALL, "days") == [
        ("A", None, "1", "23:50", None, "Fri"),
        ("A", "B", "1", "23:50", "24:10", "Sat Sun"),
        ("B", None, "1", None, "00:10", "Tue"),
    ]


def test_a_joined_call_keeps_what_both_rows_say(draft):
    made = draft(
        f"{HEADER},From,To,weight,length_m,platforms,min_dwell_s",
        "A,1,21:00,,Leeds,,3,200,1 2 3,",
        "B,1,,21:30,,York,2,100,1 3,240",
    )
    fields = "origin destination arrival_weight weight length_m platforms min_dwell_s"
    assert calls(made, *fields.split()) == [("Leeds", "York", 3, 2, 200, ("1", "3"), 240)]


def test_a_column_that_is_not_used_is_named_with_its_count(draft):
    made = draft(f"{HEADER},Cars,To", "A,1,8:00,8:02,4,York", "B,1,9:00,9:02,,York")
    assert "Columns, with how many cells each fills: 'Cars' (1)." in made.left_out[0]
    assert "'To' as destination" in made.guesses[0]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("B,,9:00,9:02,", "Rows with no platform, left out: 1 (B on line 3)."),
        ("B,tbc,9:00,9:02,", "Rows with no platform, left out: 1 (B on line 3)."),
        ("B,Bus,9:00,9:02,", "Rows of buses, left out: 1 (B on line 3)."),
        ("B,2,9:00,9:02,TRUE", "Cancelled rows, left out: 1 (B on line 3)."),
        ("Total: 1,,,,", "Rows with no time, left out: 1 (Total: 1 on line 3)."),
        (",2,9:00,9:02,", "Rows with no train, left out: 1 (line 3)."),
        ("A,1,8:00,8:02,no", "Rows that repeat another, left out: 1 (A on line 3)."),
    ],
)
def test_a_row_that_is_no_call_is_left_out_and_named(draft, row, warning):
    made = draft(f"{HEADER},Cancelled", "A,1,8:00,8:02,false", row)
    assert (calls(made, "train"), made.faults) == ([("A",)], [warning])


def test_of_several_stations_stop_picks_one(draft):
    lines = f"{HEADER},Station,Station code", "A,1,,8:00,West,W", "A,4,8:10,8:12,Central,C"
    for stop in ("central", "C"):
        made = draft(*lines, stop=stop)
        assert (calls(made, "platform"), made.timetable.station.name) == ([("4",)], "Central")
    assert made.left_out == ["Rows of other stations: 1."]
    with pytest.raises(InputError, match="2 stations, such as 'West', 'Central'; name one with"):
        draft(*lines)


def test_names_may_be_grouped_and_the_planned_platform_is_meant(draft):
    header = "Run:Train number,Stop:Arrival time,Stop:Arrival delay,Stop:Departure time,"
    made = draft(f"{header}Stop:Actual platform,Stop:Planned platform", "7,8:00,3,8:02,6,5a")
    assert calls(made, *CALL) == [("7", None, "5a", "08:00", "08:02")]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("Zeit,Zug,Gleis", "no column 'arrival' or 'departure'; rename 'Zeit'"),
        ("Dep,Working,Track", "no column 'train'; add it, or rename one of 'Dep', 'Working'"),
    ],
)
def test_a_header_that_leaves_a_column_open_is_refused_with_the_cure(draft, header, message):
    with pytest.raises(InputError, match=message):
        draft(header, "10:00,RE 1,1")


@pytest.mark.parametrize(
    ("row", "arrival", "departure"),
    [
        ("2026-03-29,01:30,01:32", "03-29T01:30+01", "03-29T01:32+01"),
        ("2026-03-29,01:58,03:01", "03-29T01:58+01", "03-29T03:01+02"),
        ("2026-03-28,26:58,27:01", "03-29T01:58+01", "03-29T03:01+02"),
        ("2026-10-25,01:58,02:02", "10-25T01:58+02", "10-25T02:02+02"),
        ("2026-10-24,26:58,27:02", "10-25T02:58+01", "10-25T03:02+01"),
        ("2026-10-25,00:30,02:30", "10-25T00:30+02", "10-25T02:30+02"),
        ("2026-10-24,23:50,03:30", "10-24T23:50+02", "10-25T03:30+01"),
    ],
)
def test_on_the_night_that_clocks_change_times_are_the_walls(draft, row, arrival, departure):
    made = draft("train,platform,date,arrival,departure", f"A,1,{row}", f"B,2,{row[:10]},9:00,")
    first, other = made.timetable.rows
    expected = [datetime.fromisoformat(f"2026-{time}") for time in (arrival, departure)]
    assert [first.arrival, first.departure, str(first.date)] == [*expected, row[:10]]
    assert other.model_dump()["arrival"] == "09:00"


@pytest.mark.parametrize(("day", "offset"), [("2026-03-29", "+02"), ("2026-10-25", "+01")])
def test_a_short_stop_keeps_its_length_and_departure_as_the_clocks_change(draft, day, offset):
    timetable = draft("train,platform,date,arrival,departure", f"A,1,{day},02:58,03:01").timetable
    (run,) = timetable.runs_on(date.fromisoformat(day))
    assert run.departure == datetime.fromisoformat(f"{day}T03:01{offset}").timestamp()
    assert run.departure - run.arrival == 180


def test_a_sign_off_is_counted_and_is_no_second_station(draft):
    made = draft(f"Station,{HEADER}", "North,A,1,8:00,8:02", "Drawn up by the office,,,,")
    assert (calls(made, "train"), made.timetable.station.name) == ([("A",)], "North")
    assert made.faults == ["Rows with no time, left out: 1 (Drawn up by the office on line 3)."]


def test_needs_are_kept_joined_and_offered_by_the_platforms_that_meet_them(draft):
    made = draft(f"{HEADER},Needs", "A,1,8:00,,wires", "B,1,,8:20,water", "C,2,9:00,9:01,")
    assert calls(made, "train", "needs") == [("A", ("wires", "water")), ("C", None)]
    assert [p.features for p in made.timetable.station.platforms] == [("water", "wires"), ()]


@pytest.mark.parametrize(
    ("column", "passing"),
    [("Stops", "8:00,,no"), ("Non-stop", "8:00,8:00,x"), ("Pass", ",,8:00")],
)
def test_a_train_passes_only_where_the_source_says_so_and_forms_no_other(draft, column, passing):
    made = draft(f"{HEADER},{column}", f"A,1,{passing}", "B,1,,8:20,", "C,2,9:00,9:00,")
    assert calls(made, "train", "stops") == [("A", False), ("B", True), ("C", True)]

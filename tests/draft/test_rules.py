from hypothesis import given, settings
from hypothesis import strategies as st

from platformd.draft.spreadsheet import read_export
from platformd.draft.station import draft_station
from platformd.station import survey

HEADER = "train,platform,arrival,departure"


def test_the_trains_that_force_a_rule_down_are_named(draft):
    made = draft(HEADER, "A,1,8:00,8:05", "B,1,8:06,8:10", "C,2,8:06,8:20")
    assert [value for _, value in made.timetable.station.rules] == [60, 0, 180, 300]
    notes = " ".join(made.to_confirm)
    assert "clearance_s is 60, not the usual 180, as A and B use platform 1 1 min apart" in notes
    assert "arrival_headway_s is 0, not the usual 180, as B and C arrive 0 s apart" in notes


def test_trains_that_overlap_are_a_conflict_and_lower_nothing(draft):
    made = draft(HEADER, "A,1,8:00,8:10", "B,1,8:05,8:15", "C,2,9:00,", "D,2,,9:00")
    assert [value for _, value in made.timetable.station.rules] == [180, 180, 180, 300]
    assert made.clashes == [
        "A and B use platform 1 at the same time, at 08:05",
        "C and D use platform 2 at the same time, at 09:00",
    ]


def test_a_platform_that_often_holds_two_trains_is_named(draft):
    made = draft(f"{HEADER},entry", *(f"{x}{n},1,{n}:00,{n}:00,{x}" for n in (8, 9) for x in "EW"))
    assert made.timetable.station.rules.clearance_s == 180
    assert "often hold two trains at once: 1." in " ".join(made.to_confirm)


def test_where_trains_overlap_anyway_a_gap_of_zero_is_one_more_conflict(draft):
    made = draft(HEADER, "A,1,8:00,8:10", "B,1,8:05,8:15", "C,1,8:15,8:20")
    assert (made.timetable.station.rules.clearance_s, len(made.clashes)) == (180, 2)


CALLS = st.tuples(st.integers(1, 3), st.integers(0, 50), st.integers(0, 9), st.sampled_from("ADT"))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(CALLS, min_size=1, max_size=8))
def test_a_draft_keeps_every_movement_and_has_only_the_conflicts_that_it_names(
    tmp_path_factory, visits
):
    rows = [
        f"T{n},{platform},{f'8:{at:02}' * (kind != 'D')},{f'8:{at + dwell:02}' * (kind != 'A')}"
        for n, (platform, at, dwell, kind) in enumerate(visits)
    ]
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join([HEADER, *rows]))
    made = draft_station(read_export(path, "any", "UTC"))
    movements = sum(bool(row.arrival) + bool(row.departure) for row in made.timetable.rows)
    assert movements == sum(1 + (kind == "T") for *_, kind in visits)
    assert made.clashes or not survey(made.timetable).clashes

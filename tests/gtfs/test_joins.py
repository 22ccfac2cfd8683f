import pytest

from tests.gtfs.feeds import DAY, THROUGH, calls

CALL = "train", "departs_as", "platform", "arrival", "departure"
# With these the station is no terminus, so that only what the feed says joins two trains.
PASSING = {f"P{n}": f"west {n}:00, c2 {n}:10, east {n}:20" for n in range(12, 24)}
IN, OUT = "far 09:30, west 09:45, c1 10:00", "c1 10:20, west 10:35"
TURN = [("1", "2", "1", "10:00", "10:20")]


def own(draft):
    return [call for call in calls(draft, *CALL) if not call[0].startswith("P")]


def links(*rows):
    return "\n".join(["from_trip_id,to_trip_id,transfer_type", *rows])


def test_a_block_joins_a_turn_round_with_a_least_turning_time(load):
    draft = load(PASSING | {"a R daily 1 0 x": IN, "b R daily 2 0 x": OUT})
    assert own(draft) == TURN
    assert calls(draft, "entry", "exit", "origin", "destination", "min_dwell_s")[0] == (
        ("from West", "to West", "Far", "West", 600)
    )
    assert not any(draft.remarks)


@pytest.mark.parametrize(("kind", "joined"), [("4", True), ("5", True), ("1", False)])
def test_linked_trips_are_joined_but_a_connection_is_not(load, kind, joined):
    draft = load(PASSING | {"a R daily 1": IN, "b R daily 2": OUT}, transfers=links(f"a,b,{kind}"))
    assert (own(draft) == TURN) == joined


def test_a_link_overrules_a_block(load):
    trips = {"a R daily 1 0 x": IN, "b R daily 2": OUT, "c R daily 3 0 x": "c1 10:40, west 10:55"}
    assert own(load(trips, transfers=links("a,b,5")))[:1] == TURN


def test_a_link_may_lead_into_the_next_service_day(load):
    trips = {"a": "west 23:30, c1 23:50", "b": "c1 00:10, west 00:30"}
    draft = load(trips, first=DAY.replace(day=1), transfers=links("a,b,4"))
    assert own(draft)[1] == ("a", "b", "1", "23:50", "24:10")


@pytest.mark.parametrize("leaves", ["c1 10:00", "c1 10:01", "c1 10:20", "central 10:20"])
def test_legs_of_one_number_are_one_through_call_under_the_usual_rules(load, leaves):
    draft = load(PASSING | {"a R daily 1": IN, "b R daily 1": f"{leaves}, east 10:40"})
    assert own(draft) == [("1", None, "1", "10:00", leaves[-5:])]
    assert [value for _, value in draft.timetable.station.rules] == [180, 180, 180, 300]


def test_portions_that_split_here_stay_one_coupled_train_until_they_leave(load):
    trips = {"a": IN, "b": "c1 10:20, east 10:35", "c": "c1 10:20, east 10:35, end 10:50"}
    draft = load(trips, transfers=links("a,b,4", "a,c,4"))
    assert own(draft) == [("a", "b", "1", "10:00", "10:20"), ("c", None, "1", "10:00", "10:20")]
    assert not draft.clashes


@pytest.mark.parametrize(
    ("leaves", "reason"),
    [("c2 10:20", "they change platform"), ("c1 17:00", "others use their platform meanwhile")],
)
def test_a_vehicle_that_is_shunted_stays_two_calls(load, leaves, reason):
    between = THROUGH.replace("10:", "12:")
    draft = load({"a R daily 1 0 x": IN, "P": between, "b R daily 2 0 x": f"{leaves}, west 18:00"})
    assert len(own(draft)) == 2
    assert f"stay two calls, as {reason}: 1" in " ".join(draft.guesses)


def test_turn_rounds_are_proposed_at_a_terminus_only(load):
    trips = {"a R daily 1": IN, "b R daily 2": OUT}
    assert (own(load(trips)), load(trips).remarks) == (TURN, ["turn-round proposed"])
    assert len(own(load(PASSING | trips))) == 2


@pytest.mark.parametrize(
    ("leaves", "proposed"),
    [
        ("c1 10:01, west 10:20", False),
        ("c1 10:01, east 10:20", True),
        ("c1 12:30, west 12:50", False),
        ("c2 10:20, west 10:40", False),
    ],
)
def test_a_proposal_needs_one_platform_and_a_likely_time(load, leaves, proposed):
    draft = load({"a": IN, "b": leaves})
    assert any(draft.remarks) == proposed
    assert all(value > 0 for _, value in draft.timetable.station.rules)


def test_where_blocks_are_given_none_is_proposed_against_them(load):
    trips = {"a R daily 1 0 x": IN, "b R daily 2 0 y": OUT}
    trips |= {"c R daily 3 0 z": "west 11:45, c2 12:00", "d R daily 4 0 z": "c2 12:20, west 12:40"}
    assert [call[:2] for call in own(load(trips))] == [("1", None), ("2", None), ("3", "4")]


def test_trains_that_arrive_together_from_one_stop_get_parallel_lines(load):
    draft = load({"a": IN, "b": IN.replace("c1", "c2")})
    station = draft.timetable.station
    assert calls(draft, "entry") == [("from West",), ("from West (2)",)]
    assert station.platforms[0].lines == ("from West", "from West (2)")
    assert station.rules.arrival_headway_s == 180

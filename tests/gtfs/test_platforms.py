import pytest

from tests.gtfs.feeds import TABLES, calls

HEADER = "stop_id,stop_name,parent_station,platform_code,stop_lat,stop_lon"


def through(*stops):
    """A train at each of the stops, an hour apart."""
    return {f"T{n}": f"west {n}:45, {s} {n}:55, east {n}:59" for n, s in enumerate(stops, 10)}


def platforms(draft):
    assert {platform for [platform] in calls(draft, "platform")} == set(
        draft.timetable.station.platform_ids
    )
    return [platform for [platform] in calls(draft, "platform")]


def with_codes(*codes):
    rows = (f"s{n},Central,central,{code},," for n, code in enumerate(codes))
    return "\n".join([HEADER, "central,Central,,,,", "west,West,,,,", "east,East,,,,", *rows])


@pytest.mark.parametrize(
    "column",
    ["track", "Platform", "platform_code", "platform_track", "Departure Platform", "gleis"],
)
def test_a_column_of_the_stop_times_names_the_platform(load, column):
    draft = load(through("central/1", "central/2", "c1/3", "c1"), track=column)
    assert (platforms(draft), draft.obstacle) == (["1", "2", "3", "1"], None)


@pytest.mark.parametrize(
    "name",
    [
        "Central Platform {}",
        "Central Gl. {}",
        "Central (Gleis {})",
        "Central - Voie {}",
        "Central spår {}",
        '"Central, Track {} Platform"',
    ],
)
@pytest.mark.parametrize("parent", ["", "central"])
def test_a_stops_name_names_the_platform(load, name, parent):
    rows = [f"s{n},{name.format(n)},{parent},,50,8" for n in (1, 2)]
    stops = "\n".join([HEADER, *rows, *["central,Central,,,50,8"] * bool(parent)])
    draft = load(through("s1", "s2"), "Central", stops=stops)
    assert (platforms(draft), draft.timetable.station.name) == (["1", "2"], "Central")


def test_a_place_is_not_taken_for_a_platform(load):
    stops = f"{HEADER}\na,Via Roma,,,50,8\nb,Via Verdi,,,50,8"
    assert platforms(load(through("a", "b"), "Via Roma", stops=stops)) == ["a"]


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["1", "1AB", "2"], ["1", "1", "2"]),
        (["1 A-C", "1 D-G", "10"], ["1", "1", "10"]),
        (["Gleis 7", "7 Nord", "0"], ["7", "7", "0"]),
        (["5", "5a", "6b"], ["5", "5", "6b"]),
        (["3", "4", "3/4"], ["3", "4", "3"]),
    ],
)
def test_sectors_of_a_track_are_one_platform(load, codes, expected):
    assert platforms(load(through("s0", "s1", "s2"), stops=with_codes(*codes))) == expected


def test_lettered_platforms_that_are_used_at_once_stay_apart_and_are_named(load):
    trips = {"A": "west 09:45, s0 10:00 10:10, east 10:20", "B": "s1 10:05, west 10:20"}
    draft = load(trips, stops=with_codes("5", "5a"))
    assert platforms(draft) == ["5", "5a"]
    assert "Platforms 5, 5a are drafted as separate tracks" in " ".join(draft.to_confirm)


@pytest.mark.parametrize("stop", ["s2", "s3", "central", "central/?"])
def test_a_train_with_no_known_platform_gets_a_free_one(load, stop):
    trips = through("s0", "s1") | {"X": f"west 10:40, {stop} 10:54 10:56, east 11:10"}
    draft = load(trips, stops=with_codes("1", "2", "", "TBD"))
    assert (platforms(draft), draft.remarks[0]) == (["2", "1", "2"], "platform guessed")
    assert "no known platform, put at a free one: 1 (X on" in draft.faults[0]


def test_with_no_free_platform_it_is_left_out_and_named(load):
    draft = load(through("s0") | {"X": "s1 10:55, east 11:10"}, stops=with_codes("1", ""))
    assert calls(draft, "train") == [("T10",)]
    assert "no free one, left out: 1 (X on" in draft.faults[0]


@pytest.mark.parametrize(
    ("stop", "row"),
    [
        ("c1/BUS", ""),
        ("b", "b,Zürich Central,0,central,Bus 3"),
        ("b", "b,Zürich Central Bus Station,0,central,"),
        ("b", "b,Zürich Central (SEV),0,central,A"),
    ],
)
def test_a_bus_stop_is_no_platform(load, stop, row):
    draft = load(through("c1", stop), stops=f"{TABLES['stops']}\n{row}")
    assert platforms(draft) == ["1"]
    assert "1 trip by bus" in draft.left_out[0]


def test_a_place_that_sounds_like_a_bus_is_no_bus_stop(load):
    stops = (
        f"{HEADER}\ncentral,Coach Road Station,,,,\na,Coach Road,central,1,,\nb,Busan,central,2,,"
    )
    assert platforms(load(through("a", "b"), stops=stops)) == ["1", "2"]


def test_a_trip_may_be_a_bus_on_a_railway_route(load):
    listed = "trip_id,route_id,service_id,trip_route_type\nT10,R,daily,\nT11,R,daily,714"
    assert platforms(load(through("c1", "c2"), listed=listed)) == ["1"]


def test_a_feed_without_platforms_cannot_be_planned_and_the_cure_is_named(load):
    trips = through("halt") | {"X": "east 10:45, halt 10:56, west 11:10"}
    draft = load(trips, "halt", stops="stop_id,stop_name\nhalt,Halt")
    assert draft.timetable.station.rules.clearance_s == 180
    assert "cannot be planned. Add platform_code" in draft.obstacle


def test_a_column_that_only_speaks_of_platforms_names_none(load):
    draft = load(through("c1/400", "c2/200"), track="platform_length")
    assert platforms(draft) == ["1", "2"]
    assert "platform_length" in draft.left_out[-1]


STATION = f"""{HEADER},location_type
central,Central,,,50,8,1
a,Central,central,1,50,8,0
west,West,,,51,8,0
east,East,,,52,8,0"""


@pytest.mark.parametrize("stop", ["central", "Central", "a"])
@pytest.mark.parametrize(
    "row",
    [
        "b,Central,,2,50.001,8,0",
        "b,CENTRAL Track 2,,,,,",
        "b,Central,gone,2,50,8,0",
        "b,Central,,2.0,NaN,8,0.0\n,(text)",
    ],
)
def test_a_platform_that_names_no_parent_is_found_by_its_name_and_place(load, stop, row):
    draft = load(through("a", "b"), stop, stops=f"{STATION}\n{row}")
    assert (platforms(draft), draft.timetable.station.id) == (["1", "2"], "central")
    assert "lie near it: b." in " ".join(draft.guesses)


def test_it_may_have_the_name_of_the_other_platforms_rather_than_the_stations(load):
    stops = STATION.replace("central,Central,", "central,Central Station,", 1)
    assert platforms(load(through("a", "b"), stops=f"{stops}\nb,Central,,2,50,8,")) == ["1", "2"]


def test_trains_at_another_stop_nearby_are_counted(load):
    stops = f"{STATION}\nb,Low Level,,2,50.001,8,0\nc,Central,,3,50.1,8,0\nd,Square,,,50,8,0"
    draft = load(through("a", "b", "c") | {"X B": "d 10:00, east 10:30"}, stops=stops)
    assert platforms(draft) == ["1"]
    [note] = (note for note in draft.left_out if "near" in note)
    assert note.startswith("At Low Level (b), which is near but no part of the station: 1 trip.")


def test_a_train_at_a_boarding_area_is_at_its_platform(load):
    draft = load(through("a", "front"), stops=f"{STATION}\nfront,Front,a,A,50,8,4")
    assert platforms(draft) == ["1", "1"]


def test_a_train_passes_if_it_takes_no_time_and_serves_nobody(load):
    times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type"
    here = {"A": "10:00,10:00,1,1", "B": "10:10,10:15,1,1", "C": "10:20,10:20,1,0"}
    for id, call in here.items():
        times += f"\n{id},1,west,9:00,9:00,,\n{id},2,c1,{call}\n{id},3,east,11:00,11:00,,"
    draft = load(dict.fromkeys(here, "c1"), stop_times=times)
    assert calls(draft, "train", "stops") == [("A", False), ("B", True), ("C", True)]

import zipfile
from datetime import UTC, date, datetime, timedelta

import pytest

from platformd.files import InputError
from platformd.gtfs.feed import Feed
from platformd.gtfs.importer import import_station
from tests.files.forms import SAVED
from tests.gtfs.feeds import ONE, TABLES, THROUGH, calls, imported, tables, write_feed


def test_trains_that_pass_start_end_and_run_past_midnight(load):
    source = load(
        {
            "t1 R daily 007": THROUGH,
            "starts": "c2 10:55 11:00, east 11:15",
            "ends": "east 24:20, c2 24:37 24:50",
            "elsewhere": "east 12:00, end 12:15",
        }
    )
    station = source.timetable.station
    assert (station.id, station.name, station.timezone) == (
        "central",
        "Zürich Central",
        "Europe/Berlin",
    )
    assert calls(source, "train", "platform", "arrival", "departure", "entry", "exit") == [
        ("007", "1", "10:00", "10:02", "from West", "to East"),
        ("starts", "2", None, "11:00", None, "to East"),
        ("ends", "2", "24:37", None, "from East", None),
    ]


@pytest.mark.parametrize("query", ["central", "c2", "Zürich Central", " zurich-CENTRAL "])
def test_a_station_is_found_by_its_id_a_platform_or_its_name(load, query):
    assert load(stop=query).timetable.station.id == "central"


@pytest.mark.parametrize("query", ["Zurich", "Zurch Centrl", None])
def test_near_matches_are_listed(load, query):
    with pytest.raises(InputError, match=r"Zürich Central \(central\)"):
        load(stop=query)


def test_of_two_stops_with_one_name_the_one_with_trains_is_meant(load):
    stops = TABLES["stops"] + "\nother,Zürich Central,,,"
    twin = "other 08:00, end 08:30"
    assert (
        load(ONE | {"x B": twin}, "Zürich Central", stops=stops).timetable.station.id == "central"
    )
    with pytest.raises(InputError, match=r"several stops.*\(central\).*\(other\)"):
        load(ONE | {"x R": twin}, "Zürich Central", stops=stops)


def test_a_bus_stop_points_to_stations_of_a_like_name(load):
    with pytest.raises(InputError, match=r"only buses.*near matches: Zürich Central \(central\)"):
        load({"x B": "z 08:00, end 08:30"}, "Zürich", stops=TABLES["stops"] + "\nz,Zürich,,,")


def test_without_parents_nearby_stops_of_one_name_are_its_platforms(load):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nc1,C,50,8\nc2,C,50.0002,8\nc3,C,51,8"
    trips = ONE | {"B": "c2 11:00, end 11:30", "C": "c3 12:00, end 12:30"}
    assert calls(load(trips, "c1", stops=stops), "platform") == [("c1",), ("c2",)]


def test_buses_and_a_metro_are_left_out(load):
    source = load(ONE | {"bus B": THROUGH, "replacement S": THROUGH, "metro U": THROUGH})
    assert calls(source, "train") == [("A",)]
    assert "2 trips by bus" in " ".join(source.left_out)
    assert calls(load({"metro U": THROUGH, "bus B": THROUGH}), "train") == [("metro",)]


def test_calendars_and_their_exceptions(load):
    calendar = TABLES["calendar"] + "\nweek,1,1,1,1,1,0,0,20240329,20240402"
    dates = "service_id,date,exception_type\nweek,20240401,2\nweek,20240330,1\nonce,20240405,1"
    trips = {"A R week": THROUGH, "B R once": THROUGH, "C R never": THROUGH}
    source = load(trips, first=None, calendar=calendar, calendar_dates=dates)
    assert [(row.train, row.date.day) for row in source.timetable.rows] == [
        ("A", 29),
        ("A", 30),
        ("A", 2),
        ("B", 5),
    ]


def test_a_current_feed_is_taken_from_yesterday_for_a_bounded_time(load):
    source = load(first=None, calendar=TABLES["calendar"].replace("20240402", "29991231"))
    assert abs(
        source.timetable.rows[0].date + timedelta(1) - datetime.now(UTC).date()
    ) <= timedelta(1)
    assert len(source.timetable.rows) == 400


def test_frequencies_repeat_a_trip_until_before_their_end(load):
    source = load(frequencies="trip_id,start_time,end_time,headway_secs\nA,23:00:00,24:00:00,1800")
    assert calls(source, "train", "arrival") == [("A 23:00", "23:30"), ("A 23:30", "24:00")]


def test_a_stop_without_times_lies_between_its_neighbours(load):
    assert calls(load({"A": "far 09:00, west, c1, end 09:30"}), "arrival") == [("09:20",)]


def test_a_label_an_origin_and_a_destination_come_with_each_call(load):
    trips = (
        "trip_id,route_id,service_id,trip_headsign\nA,R,daily,Endville\nB,R,daily,4711\nC,R,daily,"
    )
    times = ONE | {"B": "c2 11:00, east 11:15, end 11:30", "C": "far 12:00, west 12:10, c2 12:30"}
    assert calls(load(times, listed=trips), "label", "origin", "destination") == [
        ("RE 1", "Far", "Endville"),
        ("RE 1", None, "End"),
        ("RE 1", "Far", None),
    ]


def test_a_short_name_that_is_only_a_kind_of_train_becomes_the_label(load):
    trips = {f"{n} R daily IC": f"west {n}:00, c1 {n}:10, east {n}:20" for n in (10, 11, 12)}
    assert calls(load(trips), "train", "label") == [("10", "IC"), ("11", "IC"), ("12", "IC")]


@pytest.mark.parametrize(
    ("stops", "arrival"),
    [
        ("west 23:50, c1 00:10 00:12, east 00:25", "04-03T00:10"),
        ("west 23:40, c1 23:59 00:01, east 00:25", "04-02T23:59"),
        ("west 09:45, c1 105:00", "04-06T09:00"),
        ("west 09:45, c1 153:00", "04-08T09:00"),
        ("far, west 09:45, c1 10:00, east 10:15, end", "04-02T10:00"),
        ("west 09:45, c1 10:00, c1 10:02, east 10:15", "04-02T10:00"),
    ],
)
def test_odd_stop_times_give_the_right_moment(load, stops, arrival):
    timetable = load({"A": stops}).timetable
    [run] = timetable.runs_on(*timetable.dates)
    assert run.arrival == datetime.fromisoformat(f"2024-{arrival}+02:00").timestamp()
    assert run.arrival <= run.last_time <= run.arrival + 120


LATER = "west 10:45, c2 11:00, east 11:15"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\nB,8:00:00,9:00:00,0"


@pytest.mark.parametrize(
    ("trips", "changed", "warning"),
    [
        ({}, {"stop_times": tables(ONE | {"B": LATER})["stop_times.txt"]}, "trips.txt lacks"),
        ({"B": LATER.replace("c2", "C2")}, {}, "a stop that stops.txt lacks: 1 ('C2')"),
        ({"B Q": LATER}, {}, "route routes.txt lacks, left out: 1 ('B' of route 'Q')"),
        ({"B R never": LATER}, {}, "no calendar lists, left out: 1 (trip 'B' of service_id"),
        ({"B": LATER.replace("11:00", "11.00")}, {}, "stop_times.txt:8: '11.00:00' is not a time"),
        ({"B": "west 10:45, c2"}, {}, "no usable time here, left out: 1 (trip 'B')"),
        ({"B": "c2 11:00"}, {}, "no other stop"),
        ({"B": LATER.replace("11:00", "11:00 10:58")}, {}, "leave here before they arrive"),
        ({"B R daily \x07": LATER}, {}, "trip 'B': train: must not hold control characters"),
        ({"B": LATER}, {"frequencies": FREQUENCIES}, "frequencies.txt:2: headway_secs"),
        ({"B X": LATER}, {"routes": TABLES["routes"] + "\nX,X,rail"}, "routes.txt:6: 'rail'"),
        (
            {"B R odd": LATER},
            {"calendar_dates": "service_id,date,exception_type\nodd,20240431,1"},
            "calendar_dates.txt:2: '20240431' is not a date",
        ),
    ],
)
def test_a_bad_row_costs_only_its_trip_and_is_named(load, trips, changed, warning):
    draft = load(ONE | trips, **changed)
    assert calls(draft, "train") == [("A",)]
    assert warning in " ".join(draft.faults)


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ('"x","Other" ,,,', ""),
        ('x,"Two\nlines, and a comma",,,', ""),
        ('x,"Other,,,', "stray quote, read without it: 1 (stops.txt:2)"),
        ('x,Other 5",,,', "stray quote"),
        ('x,"Other,,,\ny,Another",,,', "stray quote, read without it: 2"),
        ("x,Other, too,,,5", "more cells than their header"),
    ],
)
def test_a_stray_quote_spoils_no_other_row(load, row, warning):
    draft = load(stops=TABLES["stops"].replace("\n", f"\n{row}\n", 1))
    assert draft.timetable.rows == load().timetable.rows
    assert warning in " ".join(draft.faults)
    assert bool(draft.faults) == bool(warning)


def test_columns_and_platforms_that_are_not_used_are_named(load):
    never = TABLES["calendar"] + "\nnever,0,0,0,0,0,0,0,20240329,20240402"
    left_out = " ".join(load(ONE | {"B R never": LATER}, calendar=never).left_out)
    assert "Trips that run on none of these days: 1." in left_out
    assert "no train calls on these days: 2." in left_out
    assert "agency.txt: agency_name" in left_out


def test_two_trips_with_one_number_and_time_both_stay(load):
    source = load({"a R daily 1": THROUGH, "b R daily 1": THROUGH})
    assert calls(source, "train") == [("1",), ("b",)]


@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_times_count_in_the_agencys_zone_on_the_day_that_clocks_change(load, zone):
    day = date(2024, 3, 31)
    [run] = load(timezone=zone, first=day, last=day).timetable.runs_on(day)
    assert run.departure == datetime(2024, 3, 31, 8, 2, tzinfo=UTC).timestamp()


def test_an_express_shares_the_line_of_the_train_that_stops_on_its_way(load):
    source = load(ONE | {"X": "far 11:00, c2 11:20, end 11:40"})
    assert set(calls(source, "entry", "exit")) == {("from West", "to East")}


def test_trains_that_arrive_together_come_on_different_lines(load):
    source = load(ONE | {"X": "far 09:40, c2 10:00"})
    assert calls(source, "entry") == [("from West",), ("from Far",)]


def test_the_two_sides_of_a_ring_stay_apart(load):
    ring = "west 09:00, c1 09:10, east 09:20, far 09:30, west 09:40, c1 09:50, east 10:00"
    assert calls(load({"A": ring}), "entry", "exit") == [("from West", "to East")] * 2


FORMS = SAVED | {
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "quotes": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"') + '"').encode(),
    "numbers from pandas": lambda text: text.replace(",30,", ",30.0,").encode(),
    "a title": lambda text: f"sep=,\nExport of 2 April, 2024\n\n{text}".encode(),
    "upper-case header": lambda text: (text[:6].upper() + text[6:]).encode(),
    "rows in any order": lambda text: "\n".join(
        text.splitlines()[:1] + text.splitlines()[:0:-1]
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_folder_in_any_form_gives_the_same_calls(load, tmp_path, form):
    (tmp_path / "gtfs").mkdir()
    for name, text in tables(ONE).items():
        (tmp_path / "gtfs" / name).write_bytes(FORMS[form](text))
    assert imported(tmp_path / "gtfs", "Zürich Central").timetable.rows == load().timetable.rows


def test_a_zipped_folder_is_a_feed(load, tmp_path):
    with zipfile.ZipFile(tmp_path / "nested.zip", "w") as archive:
        for name, text in tables(ONE).items():
            archive.writestr(f"export/{name}", text)
            archive.writestr(f"__MACOSX/export/._{name}", "")
    assert imported(tmp_path / "nested.zip").timetable.rows == load().timetable.rows


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"stop_times": None}, "it has no stop_times.txt"),
        ({"routes": None}, "routes.txt: is missing"),
        ({"calendar": None}, "neither calendar.txt nor"),
        ({"agency": "agency_timezone\nMars"}, "agency.txt:2: unknown time zone 'Mars'"),
        ({"routes": "route_id\nR"}, "routes.txt:1: there is no column 'route_type'"),
        ({"stops": 'stop_id\n"' + "x" * 2_100_000}, "stops.txt:.*over the limit"),
        ({"trips": {"A Q": THROUGH}}, "no train calls .*'A' of route 'Q'"),
        ({"trips": {"A": "west 9:45, c1 10.00"}}, "stop_times.txt:3: '10.00:00' is not a time"),
        ({"trips": {"A B": THROUGH}}, "no train calls at Zürich Central .*only buses"),
        ({"first": date(2024, 5, 1)}, "the feed covers 2024-03-29 to 2024-04-02"),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nA,8:00:00,9:00:00,0"},
            "frequencies.txt:2: headway_secs",
        ),
    ],
)
def test_a_fault_is_named_with_its_table_and_line(load, changed, message):
    with pytest.raises(InputError, match=message):
        load(**changed)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-30], "not a zip file, or is cut short"),
        (lambda data: data.replace(b"09:45", b"09:46"), "cannot be unpacked"),
    ],
)
def test_a_damaged_zip_is_refused(tmp_path, damage, message):
    path = write_feed(tmp_path / "feed.zip", ONE)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        import_station(Feed(path), "central")

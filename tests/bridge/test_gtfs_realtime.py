import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

from platformd.bridge.reading import FeedError
from tests.gtfs.feeds import at, message, stop, trip

NEW = trip(
    "X",
    stop("east", departure="10:20"),
    stop("c2", arrival="10:40", departure="10:42"),
    stop("west", arrival="10:55"),
    kind="NEW",
)
WEST, EAST = stop("west", departure="09:45"), stop("east", arrival="10:15")
NO_BOARDING = {"stop_time_properties": {"pickup_type": "NONE"}}
COPY = {"trip_properties": {"trip_id": "A2", "start_date": "20240402", "start_time": "18:30:00"}}


def rescheduled(arrival, departure, name="c1"):
    times = {"arrival": arrival, "departure": departure}
    return stop(name, "NO_DATA", **{k: {"scheduled_time": at(v)} for k, v in times.items()})


CASES = {
    "a delay": (trip("A", stop("c1", arrival=120, departure=60)), ["delay A +120 +60"]),
    "zero is on time": (trip("A", stop("c1", arrival=0)), ["delay A +0 -"]),
    "an absent number is no prediction": (trip("A", stop("c1", arrival={"uncertainty": 5})), []),
    "time overrides delay": (
        trip("A", stop("c1", arrival={"delay": 60, "time": at("10:05")})),
        ["delay A +300 -"],
    ),
    "an earlier stop's departure carries forward": (
        trip("A", stop("far", arrival=30, departure="09:34"), stop("east", arrival=900)),
        ["delay A +240 -"],
    ),
    "a later stop says nothing": (trip("A", stop("east", arrival=900)), []),
    "the trip's own delay": (trip("A", fields={"delay": 90}), ["delay A +90 -"]),
    "a stop overrides the trip's delay": (
        trip("A", stop("west", departure=30), fields={"delay": 90}),
        ["delay A +30 -"],
    ),
    "the departure here caps a carried delay": (
        trip("A", stop("far", departure=600), stop("c1", departure=0)),
        ["delay A +120 +0"],
    ),
    "a skipped stop lets the delay through": (
        trip("A", stop("far", departure=60), stop("west", "SKIPPED")),
        ["delay A +60 -"],
    ),
    "no data ends the delay": (trip("A", stop("far", departure=60), stop("west", "NO_DATA")), []),
    "no data here": (trip("A", stop("far", departure=60), stop("c1", "NO_DATA")), []),
    "skipped here": (trip("A", stop("c1", "SKIPPED")), ["cancel A"]),
    "cut short here": (
        trip("A", stop("east", "SKIPPED"), stop("end", "SKIPPED")),
        ["cancel A departure"],
    ),
    "no departure, and nobody boards": (
        trip("A", stop("c1", arrival=60) | NO_BOARDING),
        ["cancel A departure", "delay A +60 -"],
    ),
    "it only sets down": (
        trip("A", stop("c1", arrival=60, departure=60) | NO_BOARDING),
        ["delay A +60 +60"],
    ),
    "a new train that only arrives": (
        trip("X", stop("c2", arrival="18:00", departure="18:00") | NO_BOARDING, kind="NEW"),
        ["call X 2", "delay X +0 -"],
    ),
    "its only way in is skipped": (trip("ends", stop("west", "SKIPPED")), ["cancel ends"]),
    "named by sequence": (trip("A", stop(30, arrival=60)), ["delay A +60 -"]),
    "named by a sibling platform": (
        trip("A", stop("c2", arrival=60)),
        ["pin A 2", "delay A +60 -"],
    ),
    "an unknown id beside the sequence": (
        trip("A", stop("ns:c1", arrival=60) | {"stop_sequence": 30}),
        ["delay A +60 -"],
    ),
    "a replacement without stop ids": (
        trip("A", stop(30, arrival=60), kind="REPLACEMENT"),
        ["delay A +60 -"],
    ),
    "named by the station": (trip("A", stop("central", arrival=60)), ["delay A +60 -"]),
    "a new platform before the skipped old one": (
        trip("A", stop("c2", arrival=0) | {"stop_sequence": 30}, stop(30, "SKIPPED")),
        ["pin A 2", "delay A +0 -"],
    ),
    "a new platform after the skipped old one": (
        trip("A", stop("c1", "SKIPPED"), stop("c2", arrival=0)),
        ["pin A 2", "delay A +0 -"],
    ),
    "a skipped stop's own delay": (
        trip("A", stop("far", departure=0), stop("west", "SKIPPED", departure=600)),
        ["delay A +600 -"],
    ),
    "a skipped stop's zero": (
        trip("A", stop("far", departure=600), stop("west", "SKIPPED", departure=0)),
        ["delay A +600 -"],
    ),
    "the calendar day as start_date": (
        trip("night", stop("c1", arrival={"time": at("00:40", "04-02")})),
        ["delay night +180 -"],
    ),
    "only the second visit has an arrival": (
        trip("loop", stop("c2", arrival=60)),
        ["delay loop +60 -"],
    ),
    "a replacement at another platform": (
        trip("A", WEST, stop("c2", arrival="10:00"), EAST, kind="REPLACEMENT"),
        ["pin A 2", "delay A +0 -"],
    ),
    "a replacement that ends here": (
        trip("A", WEST, stop("c1", arrival="10:00", departure="10:00"), kind="REPLACEMENT"),
        ["cancel A departure", "delay A +0 -"],
    ),
    "a replacement that starts here": (
        trip("A", stop("c1", arrival="10:02", departure="10:02"), EAST, kind="REPLACEMENT"),
        ["cancel A arrival", "delay A - +0"],
    ),
    "a replacement that runs later": (
        trip("A", WEST, rescheduled("10:20", "10:22"), EAST, kind="REPLACEMENT"),
        ["delay A +1200 +1200"],
    ),
    "a replacement that is diverted here": (
        trip("elsewhere", WEST, stop("c1", arrival="17:10"), EAST, kind="REPLACEMENT"),
        ["call 41 1", "delay 41 +0 -"],
    ),
    "the incoming train of a turn-round": (trip("in", kind="CANCELED"), ["cancel 21 arrival"]),
    "its outgoing train": (trip("out", kind="CANCELED"), ["cancel 22 departure"]),
    "the second leg of one number": (trip("second", kind="CANCELED"), ["cancel 31 departure"]),
    "the id wins over a wrong sequence": (
        trip("A", stop("c1", arrival=60) | {"stop_sequence": 40}),
        ["delay A +60 -"],
    ),
    "assigned with no data": (trip("A", stop(30, "NO_DATA", assigned="c2")), ["pin A 2"]),
    "assigned as scheduled": (trip("A", stop(30, "NO_DATA", assigned="c1")), []),
    "cancelled": (trip("A", stop("c1", arrival=60), kind="CANCELED"), ["cancel A"]),
    "deleted": (trip("A", stop("c1", arrival=60), kind="DELETED"), ["cancel A"]),
    "replaced without the stop": (
        trip("A", stop("west", departure="09:50"), kind="REPLACEMENT"),
        ["cancel A"],
    ),
    "the train's number": (trip("numbered", stop("c1", arrival=60)), ["delay 007 +60 -"]),
    "a starting train": (trip("starts", stop("c2", departure=-100)), ["delay starts - -100"]),
    "an ending train": (trip("ends", stop("c2", departure=60)), ["delay ends +60 -"]),
    "a repeating trip": (
        trip("often", stop("c2", arrival=60), start_time="16:20:00"),
        ["delay often 16:20 +60 -"],
    ),
    "a repeating trip off its beat": (
        trip("often", stop("c2", arrival=0), start_time="16:23:00"),
        ["delay often 16:20 +180 -"],
    ),
    "named by route and start": (
        trip(None, stop(30, arrival=60), route_id="R", direction_id=0, start_time="09:30:00"),
        ["delay A +60 -"],
    ),
    "a bus": (trip("bus", stop("c1", arrival=60)), []),
    "a new bus": (trip("X", stop("c1", arrival="10:00"), kind="NEW", route_id="B"), []),
    "a new train": (NEW, ["call X 2", "delay X +0 +0"]),
    "a copied train": (
        trip("A", stop(20, departure=60), kind="DUPLICATED", fields=COPY),
        ["call A2 1", "delay A2 +60 -"],
    ),
    "an added copy": (trip("A", kind="ADDED", start_time="18:30:00"), ["call A 18:30 1"]),
    "a new train under a taken number": (
        trip("007", stop("c2", arrival="19:00"), kind="ADDED"),
        ["call 007 extra 2", "delay 007 extra +0 -"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_an_update_becomes_these_events_once(read, caplog, case):
    update, events = CASES[case]
    assert read(update) == events
    assert read(update, made=at("09:41")) == []
    assert "left out" not in caplog.text


def test_a_track_may_be_given_in_the_extension_of_new_yorks_railroads(read):
    feed = FeedMessage.FromString(message(trip("A", stop("c1", "NO_DATA"))))
    feed.entity[0].trip_update.stop_time_update[0].MergeFromString(b"\xea\x3e\x03\x0a\x012")
    assert read.read(feed.SerializeToString()) == ["pin A 2"]


def test_a_text_that_is_not_utf_8_costs_only_its_trip(read, caplog):
    data = message(trip("often", start_time="16:00:0?"), trip("A", kind="CANCELED"))
    assert read.read(data.replace(b"0?", b"0\xff")) == ["cancel A"]
    assert "16:00:0\ufffd" in caplog.text


def test_an_event_names_its_run_and_carries_the_feeds_time(read):
    read(trip("ring", stop("c1", arrival="15:04")))
    [event] = (event.model_dump(mode="json") for event in read.events)
    assert (event["date"], event["scheduled"]) == ("2024-04-02", "15:00")
    assert (event["at"], event["arrival_delay_s"]) == ("2024-04-02T09:40:00+02:00", 240)


def test_without_a_start_date_a_trip_past_midnight_is_yesterdays(read):
    read(trip("night", stop("c1", arrival=300), start_date=None), made=at("00:20"))
    assert str(read.events[0].date) == "2024-04-01"


@pytest.mark.parametrize(("made", "day"), [("00:20", "2024-04-01"), ("11:00", "2024-04-02")])
def test_a_delay_under_the_calendar_day_means_the_run_that_is_under_way(read, made, day):
    read(trip("night", stop("c1", arrival=300)), made=at(made))
    assert str(read.events[0].date) == day


def test_static_times_count_from_noon_when_the_clocks_change(read):
    update = trip("A", stop("c1", arrival={"time": at("10:01", "03-31")}), start_date="20240331")
    assert read(update, made=at("09:40", "03-31")) == ["delay A +60 -"]


def test_only_a_past_time_that_is_certain_is_a_fact(read):
    past = {"time": at("10:01")}
    assert read(trip("A", stop("c1", arrival=past)), made=at("10:02")) == ["delay A +60 -"]
    certain = trip("A", stop("c1", arrival=past | {"uncertainty": 0}))
    assert read(certain, made=at("10:02")) == ["arrived A"]


def test_a_missing_trip_keeps_its_last_prediction(read):
    late = trip("A", stop("c1", arrival=60))
    assert [read(late), read(), read(late)] == [["delay A +60 -"], [], []]
    assert read(trip("A", stop("c1", arrival=0))) == ["delay A +0 -"]


@pytest.mark.parametrize("rest", [(), (trip("A"),)], ids=["trip is gone", "trip runs"])
def test_a_cancellation_or_an_assignment_that_disappears_has_lapsed(read, rest):
    read(trip("A", kind="CANCELED"))
    assert [read(*rest), read(*rest)] == [["reinstate A"], []]
    read(trip("A", stop(30, "NO_DATA", assigned="c2")))
    assert read(*rest) == ["unpin A"]


def test_a_cancelled_train_that_leaves_the_feed_after_its_time_stays_cancelled(read):
    read(trip("A", kind="CANCELED"))
    assert read(made=at("10:31")) == []


def test_an_extra_train_keeps_its_first_times_and_runs_while_it_is_listed(read):
    later = trip("X", stop("c2", arrival="10:45", departure="10:46"), kind="NEW")
    read(NEW)
    assert read(later) == ["delay X +300 +240"]
    assert [read(), read(), read(later)] == [["cancel X"], [], ["reinstate X"]]


def test_a_copy_is_shifted_and_uses_the_lines_of_its_neighbours(read):
    read(trip("A", kind="DUPLICATED", fields=COPY))
    [call] = read.events
    assert (call.arrival.timestamp(), call.entry, call.exit) == (
        at("19:00"),
        "from West",
        "to East",
    )


def test_a_new_train_may_be_listed_for_two_days(read):
    days = [
        trip("X", stop("c2", arrival={"time": at("18:00", day)}), kind="NEW", start_date=None)
        for day in ("04-02", "04-03")
    ]
    assert read(*days) == ["call X 2", "delay X +0 -"] * 2
    assert read(*days) == []


def test_a_new_train_that_starts_here_has_no_arrival_and_goes_by_its_short_name(read):
    here = stop("c2", arrival="18:00", departure="18:00")
    named = {"trip_properties": {"trip_short_name": "909"}}
    read(trip("X", here, stop("east", arrival="18:15"), kind="NEW", route_id="R", fields=named))
    assert read.planned("909") == "2 - 18:00:00"
    assert (read.events[0].label, read.events[0].destination) == ("RE 1", "East")


def test_a_replacement_may_run_earlier_or_further_until_it_lapses(read):
    early = trip("A", WEST, rescheduled("09:50", "09:52"), EAST, kind="REPLACEMENT")
    further = trip("ends", WEST, rescheduled("13:00", "13:02", "c2"), EAST, kind="REPLACEMENT")
    read(early, further)
    assert [read.planned("A"), read.planned("ends")] == [
        "1 09:50:00 09:52:00",
        "2 13:00:00 13:02:00",
    ]
    assert read() == ["call A 1", "call ends 2"]
    assert [read.planned("A"), read.planned("ends")] == ["1 10:00:00 10:02:00", "2 13:00:00 -"]


@pytest.mark.parametrize(
    ("trips", "train", "planned"),
    [
        (("in", "out"), "21", "1 20:01:30 20:50:00"),
        (("first", "second"), "31", "2 21:01:30 21:25:00"),
    ],
)
@pytest.mark.parametrize("listed", [True, False], ids=["still listed", "gone"])
def test_the_outgoing_trips_estimate_outlives_news_of_the_incoming(
    read, trips, train, planned, listed
):
    outgoing = trip(trips[1], stop(10, departure=1200))
    read(outgoing, trip(trips[0], stop(20, arrival=60)))
    read(*[outgoing] * listed, trip(trips[0], stop(20, arrival=90)), made=at("09:41"))
    assert read.planned(train) == planned


def test_one_trips_assignment_outlives_that_of_the_other(read):
    incoming, outgoing = (
        trip(id, stop(n, "NO_DATA", assigned="c2")) for id, n in (("in", 20), ("out", 10))
    )
    read(incoming, outgoing)
    read(incoming, trip("out"), made=at("09:41"))
    assert read.planned("21") == "2 20:00:00 20:30:00"


@pytest.mark.parametrize(
    ("made", "then", "visits"),
    [
        ("21:50", "east", ["22:00", "22:30"]),
        ("22:15", "west", ["22:30"]),
        ("22:15", None, ["22:30"]),
    ],
)
def test_a_stop_id_alone_means_the_visit_that_fits(read, made, then, visits):
    following = [stop(then, arrival=60)] if then else []
    read(trip("loop", stop("c2", arrival=60, departure=60), *following), made=at(made))
    assert [event.model_dump()["scheduled"] for event in read.events] == visits


def test_an_update_that_is_older_than_the_last_is_passed_over(read, caplog):
    def late(delay, measured):
        return trip("A", stop("c1", arrival=delay), fields={"timestamp": at(measured)})

    assert read(late(600, "09:39"), late(30, "09:35")) == ["delay A +600 -"]
    assert read(late(60, "09:30"), made=at("09:41")) == []
    assert "older than the last" in caplog.text
    assert read(late(90, "09:42"), made=at("09:42")) == ["delay A +90 -"]


def test_a_feed_of_which_no_trip_is_known_is_warned_of(read, caplog):
    strange = trip("ns:A", kind="CANCELED")
    read(strange, trip("elsewhere"))
    assert not caplog.text
    read(strange)
    assert "no trip of the feed is known: it has ids such as 'ns:A'" in caplog.text
    sample = read.bridge.metrics.registry.get_sample_value
    assert sample("platformd_bridge_unknown_trips", {"station": "central"}) == 1


def test_an_extra_train_that_is_also_listed_as_added_runs_once(read):
    added = trip("A", kind="ADDED", start_time="18:30:00")
    assert read(added, trip("A", kind="DUPLICATED", fields=COPY)) == ["call A2 1"]


@pytest.mark.parametrize(
    ("update", "cause"),
    [
        (trip("unknown", stop("c1", arrival=60)), "is not in the static feed"),
        (trip("ends", start_date="soon"), "'soon' is not a date"),
        (trip("ends", start_date="20240501"), "does not run that day"),
        (trip("elsewhere", stop("c1", arrival=60)), "does not call here in the static feed"),
        (trip("ends", stop(99, arrival=60)), "none of its stops is in its static trip"),
        (trip("ends", stop("c2", arrival=-20_000)), "early; is its date wrong"),
        (trip("ends", stop(20, "NO_DATA", assigned="far")), "assigned to stop 'far'"),
        (trip("ends", stop(20, "NO_DATA", assigned="c3")), "platform '3' is not in the station"),
        (trip("often"), "needs its start_time"),
        (trip("ends", stop("c2", arrival={"time": 2**60})), "arrival_delay_s"),
        (trip("X", stop("c2", arrival={"time": 2**60}), kind="NEW"), "trip 'X'"),
        (trip("X", stop("c2", arrival=60), kind="NEW"), "needs an arrival or a departure"),
    ],
)
def test_an_unusable_update_is_logged_once_and_stops_no_other(read, caplog, update, cause):
    assert read(update, trip("A", kind="CANCELED")) == ["cancel A"]
    read(update)
    assert caplog.text.count(cause) == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no header"),
        (b"<html>Maintenance</html>", "not a GTFS-Realtime"),
        (message(NEW)[:-3], "cut short"),
        (message(incrementality="DIFFERENTIAL"), "DIFFERENTIAL"),
        (message(made=at("09:40") * 1000), "in the future"),
        (message(made=at("09:39")), "60 s older"),
    ],
)
def test_a_feed_that_must_not_be_believed_makes_nothing_lapse(read, data, cause):
    read(trip("A", kind="CANCELED"))
    with pytest.raises(FeedError, match=cause):
        read.read(data)
    assert read(trip("A", kind="CANCELED")) == []

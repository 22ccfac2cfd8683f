"""Which train a feed means: by id, then by number, then by stop and scheduled time."""

import pytest

from platformd.bridge.own_stops import own_schedule
from platformd.bridge.runs import Runs
from tests.bridge.reader import Reader
from tests.bridge.siri import call, delivery, elements, journey
from tests.gtfs.feeds import at, message, stop, trip

WHOLE, GONE = {"IsCompleteStopSequence": "true"}, {"Cancellation": "true"}
WEST = call("west", departure="09:45")
A_LATE = call("c1", "10:00", "10:02", ExpectedArrivalTime="10:05")
BEFORE_007 = call("west", departure="10:45", ExpectedDepartureTime="10:50")
ENDS_OF_A = elements(
    OriginRef="far", AimedDepartureTime="09:30", DestinationRef="end", AimedArrivalTime="10:30"
)


def numbered(*calls, numbers=("7",), **fields):
    listed = "".join(elements(TrainNumberRef=number) for number in numbers)
    return journey("own id", *calls, TrainNumbers=listed, **fields)


def timed(clock, delay):
    return {"time": at(clock) + delay, "delay": delay}


SIRI = {
    "padded otherwise": (numbered(BEFORE_007, numbers=["0007"]), ["delay 007 +300 -"]),
    "with a category": (numbered(BEFORE_007, numbers=["IC 7"]), ["delay 007 +300 -"]),
    "the second number": (numbered(BEFORE_007, numbers=["6", "7"]), ["delay 007 +300 -"]),
    "cancelled, with no calls": (numbered(**GONE), ["cancel 007"]),
    "cut short before here": (numbered(BEFORE_007, **WHOLE), ["cancel 007"]),
    "its own stop ids": (
        numbered(call("x", departure="10:45"), call("y", "11:00", ExpectedArrivalTime="11:02")),
        ["delay 007 +120 -"],
    ),
    "its own stop ids, cut short": (
        numbered(call("x", departure="10:45"), **WHOLE),
        ["cancel 007"],
    ),
    "the same number elsewhere": (numbered(call("x", departure="10:41"), **WHOLE), []),
    "a bus with that number": (numbered(BEFORE_007, VehicleMode="bus"), []),
    "a vehicle with that number": (journey("own id", VehicleRef="7", **GONE), []),
    "both legs of one number": (
        numbered(call("c2", "21:00", "21:05", ExpectedDepartureTime="21:06"), numbers=["31"]),
        ["delay 31 - +60"],
    ),
    "its times here": (journey("own id", A_LATE), ["delay A +300 -"]),
    "no id at all": (journey(None, WEST, A_LATE), ["delay A +300 -"]),
    "its times at another platform": (
        journey("own id", WEST, call("c2", "10:00", "10:02")),
        ["pin A 2"],
    ),
    "its times at two earlier stops": (
        journey(
            "own id",
            call("far", departure="09:30", ExpectedDepartureTime="09:33"),
            call("west", "09:45"),
        ),
        ["delay A +180 -"],
    ),
    "its time at one earlier stop": (journey("own id", WEST, **WHOLE), []),
    "its ends": (journey(None, DatedVehicleJourneyIndirectRef=ENDS_OF_A, **GONE), ["cancel A"]),
    "a repeating trip": (
        journey("often", call("c2", "16:30", ExpectedArrivalTime="16:31")),
        ["delay often 16:20 +60 -"],
    ),
}


@pytest.mark.parametrize("case", SIRI)
def test_a_journey_without_the_static_id_is_found(read, caplog, case):
    said, events = SIRI[case]
    assert read.read(delivery(said)) == events
    assert "left out" not in caplog.text


@pytest.mark.parametrize(
    ("update", "events"),
    [
        (trip("7", stop("west", departure=60)), ["delay 007 +60 -"]),
        (
            trip("x", kind="CANCELED", fields={"trip_properties": {"trip_short_name": "007"}}),
            ["cancel 007"],
        ),
        (trip("x", stop("c1", arrival=timed("10:00", 60))), ["delay A +60 -"]),
        (trip("x", stop(30, arrival=60), route_id="R", start_time="09:30:00"), ["delay A +60 -"]),
        (trip("x", kind="CANCELED", fields={"vehicle": {"label": "7"}}), []),
    ],
    ids=["the id is its number", "a short name", "its time", "route and start", "a vehicle"],
)
def test_a_trip_without_the_static_id_is_found(read, update, events):
    assert read(update) == events


@pytest.mark.parametrize(
    "stranger",
    [
        journey("F", call("c2", "10:00", "10:02", **GONE)),
        journey("F", call("west", departure="09:47"), A_LATE),
        journey("F", call("c1", "10:00", "10:04")),
        journey("F", WEST, A_LATE, **GONE) + journey("A", WEST),
    ],
    ids=[
        "another platform",
        "another time before",
        "another departure",
        "a wing of a listed train",
    ],
)
def test_a_train_that_only_shares_a_time_is_counted_and_logged(read, caplog, stranger):
    assert read.read(delivery(stranger)) == []
    assert "train F at 10:00 is not in the timetable" in caplog.text
    sample = read.bridge.metrics.registry.get_sample_value
    assert sample("platformd_bridge_unmatched_trips", {"station": "central"}) == 1


def test_an_id_keeps_the_train_that_it_was_found_to_mean(read):
    read.read(delivery(journey("own id", WEST, A_LATE)))
    assert read.read(delivery(journey("own id", **GONE))) == ["cancel A"]


def test_unmatched_trains_are_added_on_request_and_need_not_stay_listed(railway):
    read = Reader(*railway, add_unmatched=True)
    freight = journey("F", call("c2", "10:30", "10:40"), VehicleRef="3520")
    assert read.read(delivery(freight)) == ["call 3520 2"]
    assert read(trip("G", stop("c1", arrival=timed("11:30", 60)))) == ["call G 1", "delay G +60 -"]
    assert read() == []


def test_two_runs_near_one_start_of_a_repeating_trip_are_two_trains(read):
    runs = [trip("often", stop("c2", arrival=0), start_time=f"16:{m}:00") for m in (28, 21)]
    events = ["delay often 16:20 +60 -", "call often 16:28 2", "delay often 16:28 +0 -"]
    assert [read(*runs), read(*runs[::-1])] == [events, []]


WITHOUT_GTFS = {
    "a trip's delay": (message(trip("007", stop("1", arrival=60))), ["delay 007 +60 -"]),
    "a trip's time, hours late": (
        message(trip("007", stop("1", arrival="13:00"))),
        ["delay 007 +7200 -"],
    ),
    "an assigned stop": (message(trip("A", stop("1", "NO_DATA", assigned="2"))), ["pin A 2"]),
    "the ids that init read": (
        message(trip("numbered", stop("c2", arrival=60)), trip("out", kind="CANCELED")),
        ["pin 007 2", "delay 007 +60 -", "cancel 22 departure"],
    ),
    "a skipped stop": (message(trip("A", stop("1", "SKIPPED"))), ["cancel A"]),
    "a cancelled trip": (message(trip("22", kind="CANCELED")), ["cancel 22 departure"]),
    "a journey": (
        delivery(journey("007", call("1", "11:00", "11:00", ArrivalPlatformName="2"))),
        ["pin 007 2"],
    ),
    "an escaped name": (
        delivery(journey("often_x0020_16:20", call("2", "16:30", ExpectedArrivalTime="16:31"))),
        ["delay often 16:20 +60 -"],
    ),
    "a cancelled journey": (delivery(numbered(**GONE)), ["cancel 007"]),
    "a journey's times at the station": (
        delivery(journey("x", call("central", "10:00", "10:02", ExpectedArrivalTime="10:01"))),
        ["delay A +60 -"],
    ),
}


@pytest.mark.parametrize("case", WITHOUT_GTFS)
def test_without_a_static_feed_trains_go_by_number_and_stops_by_platform(railway, caplog, case):
    data, events = WITHOUT_GTFS[case]
    assert Reader(railway[0], own_schedule(railway[0].station)).read(data) == events
    assert not caplog.text


def test_a_cancellation_that_may_mean_several_calls_is_logged(railway, caplog):
    read = Reader(railway[0], own_schedule(railway[0].station))
    assert read(trip("ring", kind="CANCELED")) == []
    assert "several calls have its number" in caplog.text


def test_a_bug_of_the_bridge_costs_one_journey(read, caplog, monkeypatch):
    monkeypatch.setattr(Runs, "extra", lambda *_: [][0])
    extra = journey("X", call("c2", "18:00"), ExtraJourney="true")
    assert read.read(delivery(extra, journey("A", **GONE))) == ["cancel A"]
    assert "trip 'X': the bridge failed on it" in caplog.text

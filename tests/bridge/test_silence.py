"""What an update means by leaving something out."""

import pytest

from tests.bridge.siri import call, delivery, elements, journey
from tests.gtfs.feeds import at, message, stop, trip

WHOLE, PART = {"IsCompleteStopSequence": "true"}, {"IsCompleteStopSequence": "false"}
GONE = {"Cancellation": "true"}
WEST, EAST = call("west", departure="09:45"), call("east", "10:15")
LATE = {"ExpectedArrivalTime": "10:25", "ExpectedDepartureTime": "10:27"}
PUNCTUAL = {"ExpectedArrivalTime": "10:00", "ExpectedDepartureTime": "10:02"}
X = {"EstimatedVehicleJourneyCode": "X", "ExtraJourney": "true"} | WHOLE


def here(stop="c1", **fields):
    return call(stop, "10:00", "10:02", **fields)


def part(*calls, **fields):
    return journey("A", *calls, **PART | fields)


def whole(*calls):
    return journey("A", *calls, **WHOLE)


# The first update, the second, the time of the second, and its events.
SIRI = {
    "a platform stands": (
        part(here(ArrivalPlatformName="2")),
        part(here(**LATE)),
        "09:41",
        ["delay A +1500 +1500"],
    ),
    "a cancelled departure stands": (
        part(here(DepartureStatus="cancelled")),
        part(call("c1", "10:00", ExpectedArrivalTime="10:01")),
        "09:41",
        ["delay A +60 -"],
    ),
    "a cancelled call stands": (part(here(**GONE)), part(here(**LATE)), "09:41", []),
    "a cancelled journey stands": (part(**GONE), part(here(**LATE)), "09:41", []),
    "a departure's estimate stands": (
        part(here(**LATE)),
        part(here(ExpectedArrivalTime="10:10")),
        "09:41",
        ["delay A +600 +1500"],
    ),
    "a new delay further back is newer": (
        part(here(**LATE)),
        part(call("west", departure="09:45", ExpectedDepartureTime="10:15")),
        "09:41",
        ["delay A +1800 -"],
    ),
    "a call is said to run": (
        part(here(**GONE)),
        part(here(Cancellation="false")),
        "09:41",
        ["reinstate A"],
    ),
    "a status says that it runs": (
        part(here(**GONE)),
        part(here(ArrivalStatus="delayed")),
        "09:41",
        ["reinstate A"],
    ),
    "a journey is said to run": (
        part(here(**GONE), **GONE),
        part(Cancellation="false"),
        "09:41",
        ["reinstate A"],
    ),
    "the rest of a complete journey is cancelled later": (
        whole(WEST, here(), EAST),
        part(call("east", "10:15", **GONE)),
        "09:41",
        ["cancel A departure"],
    ),
    "a complete journey withdraws": (
        part(here(ArrivalPlatformName="2", DepartureStatus="cancelled")),
        whole(WEST, here(), EAST),
        "09:41",
        ["reinstate A departure", "unpin A"],
    ),
    "a past call is dropped": (whole(WEST, here(**GONE), EAST), whole(EAST), "10:01", []),
    "a cancelled start is dropped": (
        whole(call("west", departure="09:45", **GONE), here(), EAST),
        whole(here(), EAST),
        "09:50",
        [],
    ),
    "it now starts further on": (
        whole(WEST, here(), EAST),
        whole(call("east", departure="10:15", Order="1")),
        "09:41",
        ["cancel A"],
    ),
    "an extra train ends earlier": (
        journey(None, WEST, call("c2", "10:30", "10:32"), EAST.replace("10:15", "10:45"), **X),
        journey(None, WEST, **X),
        "09:41",
        ["cancel X"],
    ),
    "it is no longer monitored": (
        part(here(**LATE)),
        part(here(**PUNCTUAL), Monitored="false"),
        "09:41",
        [],
    ),
    "an inaccurate prediction": (
        part(here(**LATE)),
        whole(WEST, here(**PUNCTUAL, PredictionInaccurate="true"), EAST),
        "09:41",
        [],
    ),
    "no report": (
        part(here(**LATE)),
        part(here(**PUNCTUAL, ArrivalStatus="noReport", DepartureStatus="noReport")),
        "09:41",
        [],
    ),
    "an actual time is dropped": (
        whole(WEST, here(ActualArrivalTime="09:40"), EAST),
        whole(EAST),
        "10:10",
        [],
    ),
    "an actual time was wrong": (
        part(here(ActualArrivalTime="09:40")),
        part(here(ExpectedArrivalTime="10:05")),
        "09:41",
        ["retract A arrival", "delay A +300 -"],
    ),
}


@pytest.mark.parametrize("case", SIRI)
def test_a_journey_withdraws_only_what_it_speaks_of(read, case):
    first, second, made, events = SIRI[case]
    read.read(delivery(first))
    assert read.read(delivery(second, made=made)) == events


def test_the_runs_of_two_days_are_kept_apart(read):
    def framed(day, **fields):
        named = elements(DataFrameRef=day, DatedVehicleJourneyRef="A")
        return journey(None, FramedVehicleJourneyRef=named, **PART, **fields)

    read.read(delivery(framed("2024-04-01", **GONE)))
    assert read.read(delivery(framed("2024-04-02"))) == []


def test_a_journey_has_the_age_of_its_frame(read, caplog):
    def recorded(when, expected):
        return delivery(elements(RecordedAtTime=when), part(here(ExpectedArrivalTime=expected)))

    assert read.read(recorded("09:39", "10:20")) == ["delay A +1200 -"]
    assert read.read(recorded("09:30", "10:01")) == []
    assert "older than the last" in caplog.text


def test_a_delay_of_unknown_length_is_warned_of(read, caplog):
    unknown = {"ArrivalPredictionUnknown": "", "DeparturePredictionUnknown": ""}
    read.read(delivery(part(here(**LATE))))
    assert read.read(delivery(part(WEST, here(**unknown)))) == []
    assert "cannot say when" in caplog.text


ONWARD = stop("east", arrival=0)
SKIPPED_START = stop("far", "SKIPPED"), stop("west", "SKIPPED")


@pytest.mark.parametrize(
    ("first", "rest", "made", "events"),
    [
        ([stop("c1", "SKIPPED")], ONWARD, "10:01", []),
        ([stop("c1", "SKIPPED")], ONWARD, "09:50", ["reinstate A"]),
        ([stop("c1", "SKIPPED")], stop("west", "NO_DATA"), "10:01", ["reinstate A"]),
        ([stop(30, arrival=0, assigned="c2")], ONWARD, "10:05", []),
        ([stop(30, arrival=-300, assigned="c2")], ONWARD, "09:57", []),
        (SKIPPED_START, stop("c1", "NO_DATA"), "09:46", []),
        (SKIPPED_START, stop("c1", "NO_DATA"), "09:41", ["reinstate A arrival"]),
    ],
    ids=["past", "not past", "not reached", "assigned", "early", "start past", "start to come"],
)
def test_a_stop_that_a_trip_drops_is_withdrawn_unless_it_is_past(read, first, rest, made, events):
    read(trip("A", *first, rest))
    assert [read(trip("A", rest), made=at(made)) for _ in range(2)] == [events, []]


def test_a_replacement_that_drops_its_past_stops_cancels_nothing(read):
    assert (
        read(trip("A", stop("east", arrival="10:15"), kind="REPLACEMENT"), made=at("10:10")) == []
    )


def test_an_update_that_cannot_be_used_withdraws_nothing(read):
    read(trip("A", kind="CANCELED"))
    assert read(trip("A", start_date="soon"), made=at("09:41")) == []


def test_a_certain_time_after_the_updates_own_stamp_is_a_prediction(read):
    certain = stop("c1", arrival={"time": at("10:01"), "uncertainty": 0})
    update = trip("A", certain, fields={"timestamp": at("09:50")})
    assert read.read(message(update, made=at("10:04"))) == ["delay A +60 -"]


@pytest.mark.parametrize("first", [stop("c1", departure=0), ONWARD], ids=["standing", "gone"])
def test_a_trips_own_delay_does_not_take_back_an_arrival(read, first):
    read(trip("A", stop("c1", arrival={"time": at("10:00"), "uncertainty": 0})), made=at("10:00"))
    events = read(trip("A", first, fields={"delay": 900}), made=at("10:01"))
    assert "retract A arrival" not in events
    assert read.planned("A") == "1 10:00:00 10:02:00"

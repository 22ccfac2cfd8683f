import json
import re

import pytest

from platformd.bridge.reading import FeedError
from tests.bridge.server import serving
from tests.bridge.siri import call, delivery, elements, journey

WEST, EAST = call("west", departure="09:45"), call("east", "10:15")
WHOLE = {"IsCompleteStopSequence": "true"}
GONE = {"Cancellation": "true"}
LEFT_LATE = call("west", departure="09:45", ExpectedDepartureTime="09:49")
END_GONE = call("end", "10:30", **GONE)
ENDING = GONE | {"ExpectedArrivalTime": "10:01", "DepartureStatus": "cancelled"}
EXTRA = journey(
    None,
    call("east", departure="18:20"),
    call("c2", "18:40", "18:42", ExpectedArrivalTime="18:41"),
    call("west", "18:55"),
    EstimatedVehicleJourneyCode="X",
    ExtraJourney="true",
    PublishedLineName="S 9",
    DestinationName="Sea &amp; Sand",
)


def here(stop="c1", **fields):
    return call(stop, "10:00", "10:02", **fields)


BOTH = {"ExpectedArrivalTime": "10:05", "ExpectedDepartureTime": "10:06"}
TO_2 = elements(ExpectedQuayRef="c2")
LATE = journey("A", here(**BOTH))
CASES = {
    "estimates": (LATE, ["delay A +300 +240"]),
    "aimed times alone say nothing": (journey("A", here()), []),
    "on time": (journey("A", here(ArrivalStatus="onTime")), ["delay A +0 -"]),
    "a time without an offset": (
        journey("A", here(ExpectedArrivalTime="2024-04-02T10:01:00")),
        ["delay A +60 -"],
    ),
    "a time in UTC": (
        journey("A", here(ExpectedArrivalTime="2024-04-02T08:01:00.5Z")),
        ["delay A +60 -"],
    ),
    "a later aimed time": (journey("A", call("c1", "10:45")), ["delay A +2700 -"]),
    "an actual time": (
        journey("A", here(kind="Recorded", ExpectedArrivalTime="09:58", ActualArrivalTime="09:54")),
        ["delay A -360 -", "arrived A 1"],
    ),
    "an earlier stop's delay": (
        journey("A", call("west", departure="09:45", ExpectedDepartureTime="09:49")),
        ["delay A +240 -"],
    ),
    "an earlier stop's delay, with aimed times here": (
        journey("A", LEFT_LATE, here(), EAST, **WHOLE),
        ["delay A +240 -"],
    ),
    "departure times only": (
        journey("A", LEFT_LATE, call("c1", None, "10:02", ExpectedDepartureTime="10:07")),
        ["delay A +240 +300"],
    ),
    "a cancelled stop lets the delay through": (
        journey(
            "A",
            call("far", departure="09:30", ExpectedDepartureTime="09:40"),
            call("west", departure="09:45", ExpectedDepartureTime="09:45", **GONE),
        ),
        ["delay A +600 -"],
    ),
    "an inaccurate prediction that is not the timetable's": (
        journey("A", here(ExpectedArrivalTime="10:05"), PredictionInaccurate="true"),
        ["delay A +300 -"],
    ),
    "a call listed after a later one": (
        journey("A", WEST, call("east", "10:15", kind="Recorded"), here(), END_GONE, **WHOLE),
        [],
    ),
    "it ends here, with no arrival status": (
        journey("A", WEST, here(**ENDING), END_GONE, **WHOLE),
        ["cancel A departure", "delay A +60 -"],
    ),
    "it passes, with no arrival status": (
        journey("A", WEST, here(**ENDING), EAST, **WHOLE),
        ["cancel A"],
    ),
    "another stop point": (journey("A", here("c2")), ["pin A 2"]),
    "a platform's name": (journey("A", here(ArrivalPlatformName="2 A-C")), ["pin A 2"]),
    "an assigned quay": (
        journey("A", here(ArrivalStopAssignment=elements(AimedQuayRef="c1", ExpectedQuayRef="c2"))),
        ["pin A 2"],
    ),
    "a new quay under the station's name": (
        journey("A", here("c9", StopPointName="Zurich Central", DeparturePlatformName="2")),
        ["pin A 2"],
    ),
    "a stop that only its time tells": (
        journey("A", WEST, here("other", ExpectedArrivalTime="10:01"), EAST, **WHOLE),
        ["delay A +60 -"],
    ),
    "an extra call beside the cancelled one": (
        journey("A", here(**GONE), here("c2", ExtraCall="true")),
        ["pin A 2"],
    ),
    "a cancelled journey": (journey("A", **GONE), ["cancel A"]),
    "a cancelled call": (journey("A", WEST, here(**GONE), EAST), ["cancel A"]),
    "a cancelled departure": (
        journey("A", here(**GONE, ArrivalStatus="onTime", DepartureStatus="cancelled")),
        ["cancel A departure", "delay A +0 -"],
    ),
    "all later calls cancelled": (
        journey("A", WEST, here(), call("east", "10:15", **GONE), **WHOLE),
        ["cancel A departure"],
    ),
    "it ends at the next stop": (
        journey("A", WEST, here(), call("east", "10:15", DepartureStatus="cancelled"), **WHOLE),
        [],
    ),
    "it starts here": (
        journey("A", call("c1", departure="10:02"), EAST, **WHOLE),
        ["cancel A arrival"],
    ),
    "it stands here, and the past is dropped": (
        journey("A", call("c1", departure="10:02", Order="3"), EAST, **WHOLE),
        [],
    ),
    "diverted away": (journey("A", WEST, EAST, **WHOLE), ["cancel A"]),
    "only some calls are listed": (journey("A", WEST, EAST), []),
    "past calls are dropped": (journey("A", EAST, **WHOLE), []),
    "run by a bus": (journey("A", here(), VehicleMode="bus"), ["cancel A"]),
    "a bus": (journey("bus", here(ExpectedArrivalTime="10:05")), []),
    "named by its number": (
        journey("other id", call("c1", "11:00", ExpectedArrivalTime="11:01"), VehicleRef="007"),
        ["delay 007 +60 -"],
    ),
    "the second of two visits": (
        journey("ring", call("c1", "15:00", ExpectedArrivalTime="15:01")),
        ["delay ring +60 -"],
    ),
    "the outgoing train of a turn-round": (
        journey("out", call("c1", None, "20:30", ExpectedDepartureTime="20:35"), EAST, **WHOLE),
        ["delay 22 - +300"],
    ),
    "an extra call of a train that is named by its number": (
        journey(
            "other id",
            call("c1", "11:00"),
            EAST,
            call("c2", "11:40", ExtraCall="true"),
            VehicleRef="007",
        ),
        ["call other id 2"],
    ),
    "an extra journey": (EXTRA, ["call X 2", "delay X +60 -"]),
    "an extra call of a known journey": (
        journey("elsewhere", WEST, call("c1", "17:10", "17:11", ExtraCall="true"), EAST),
        ["call 41 1"],
    ),
    "a related journey is not this one": (
        journey(None, JourneyRelations=elements(DatedVehicleJourneyRef="A"), **GONE),
        [],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_journey_becomes_these_events_once(read, caplog, case):
    said, events = CASES[case]
    assert read.read(delivery(said)) == events
    assert read.read(delivery(said, made="09:41")) == []
    assert "left out" not in caplog.text


def test_an_extra_journey_has_its_names_and_lines_and_runs_until_it_is_cancelled(read):
    read.read(delivery(EXTRA))
    made = read.events[0]
    assert (made.label, made.origin, made.destination) == ("S 9", "East", "Sea & Sand")
    assert read.read(delivery()) == []
    assert read.read(delivery(journey("X", **GONE))) == ["cancel X"]


def test_once_a_train_is_reported_gone_only_corrections_are_sent(read):
    read.read(delivery(journey("A", here(ActualDepartureTime="10:03")), made="10:04"))
    corrected = delivery(journey("A", here(ActualDepartureTime="10:04")), made="10:05")
    assert read.read(corrected) == ["departed A 1"]


@pytest.mark.parametrize(
    ("calls", "events"),
    [
        ([here(**BOTH, ArrivalStatus="arrived")], ["arrived A 1"]),
        ([here(**BOTH, DepartureStatus="departed")], ["arrived A 1", "departed A 1"]),
        ([here(**BOTH, kind="Recorded")], ["arrived A 1"]),
        ([here(**BOTH, kind="Recorded", PredictionInaccurate="true")], []),
        (
            [here(**BOTH, kind="Recorded"), call("east", "10:15", kind="Recorded")],
            ["arrived A 1", "departed A 1"],
        ),
        (
            [
                here(
                    **BOTH,
                    DepartureStatus="departed",
                    DepartureStopAssignment=TO_2,
                    ArrivalPlatformName="1",
                )
            ],
            ["arrived A 1", "departed A 2"],
        ),
    ],
    ids=[
        "arrived",
        "departed",
        "recorded",
        "in doubt",
        "recorded further on",
        "from another platform",
    ],
)
def test_a_status_or_a_record_makes_an_estimate_a_fact(read, calls, events):
    assert read.read(delivery(journey("A", *calls), made="10:20")) == ["delay A +300 +240", *events]


def test_another_platform_for_the_departure_is_warned_of(read, caplog):
    both = here(ArrivalPlatformName="1", DeparturePlatformName="2")
    assert read.read(delivery(journey("A", both))) == []
    assert "it leaves from platform 2" in caplog.text


def test_stamps_without_an_offset_run_on_through_the_repeated_hour(read):
    for clock in ("02:58", "02:01", "02:30"):
        read.read(delivery(made=f"2024-10-27T{clock}:00"))
    assert [time - read.heartbeats[0] for time in read.heartbeats] == [0, 180, 1_920]


@pytest.mark.parametrize(
    ("status", "error", "journeys", "warning"),
    [
        ("true", "ParametersIgnoredError", [LATE], "warns: ParametersIgnoredError"),
        ("false", "ParametersIgnoredError", [], "warns: ParametersIgnoredError"),
        ("false", "OtherError", [LATE], "warns: OtherError"),
        ("true", "OtherError", [], "warns: OtherError"),
        ("false", "NoInfoForTopicError", [], ""),
    ],
)
def test_a_warning_or_a_lack_of_data_is_a_good_reading(
    read, caplog, status, error, journeys, warning
):
    said = elements(Status=status, ErrorCondition=f"<{error}/>")
    assert len(read.read(delivery(said, *journeys))) == len(journeys)
    assert len(read.heartbeats) == 1
    assert (warning in caplog.text, bool(caplog.text)) == (True, bool(warning))


def test_the_data_frame_names_the_day(read):
    framed = elements(DataFrameRef="2024-04-01", DatedVehicleJourneyRef="A")
    read.read(delivery(journey(None, FramedVehicleJourneyRef=framed, **GONE)))
    assert str(read.events[0].date) == "2024-04-01"


def test_only_a_newer_word_on_a_journey_takes_the_last_one_back(read):
    read.read(delivery(journey("A", **GONE, RecordedAtTime="09:39")))
    assert read.read(delivery()) == []
    assert read.read(delivery(journey("A", here(), RecordedAtTime="09:30"))) == []
    assert read.read(delivery(journey("A", WEST, RecordedAtTime="09:40"))) == ["reinstate A"]
    read.read(delivery(journey("A", here("c2"))))
    upstream = call("west", departure="09:45", ExpectedDepartureTime="09:46")
    assert read.read(delivery(journey("A", upstream))) == ["delay A +60 -"]
    assert read.read(delivery(journey("A", here()))) == ["unpin A"]


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        (journey("F", here(), VehicleRef="3520"), "train 3520 at 10:00 is not in the timetable"),
        (journey("F", call("c1", "10:01")), "train F at 10:01 is not in the timetable"),
        (journey("ends", call("c2", "13:00", ExpectedArrivalTime="soon")), "'soon' is not a date"),
        (journey("ends", call("c2", "13:00", ArrivalPlatformName="9")), "platform '9' is not in"),
        (journey("ends", call("x", "12:45"), call("y", "13:05"), **WHOLE), "the static feed lacks"),
        (journey("ends", call("c2", "2024-05-02T13:00:00")), "does not run that day"),
    ],
)
def test_an_unusable_journey_is_logged_and_stops_no_other(read, caplog, said, cause):
    assert read.read(delivery(said, journey("A", **GONE))) == ["cancel A"]
    assert caplog.text.count(cause) == 1


def test_a_feed_of_which_no_journey_is_known_is_warned_of(read, caplog):
    read.read(delivery(journey("ns:A", WEST), journey("ns:B", call("c1", "10:30"))))
    assert "no trip of the feed is known" in caplog.text


def as_json(id, calls):
    said = {"DatedVehicleJourneyRef": id, "Cancellation": False, "EstimatedCalls": calls}
    frames = [{"EstimatedVehicleJourney": [said], "RecordedAtTime": None}]
    body = {"EstimatedTimetableDelivery": [{"EstimatedJourneyVersionFrame": frames}]}
    return json.dumps({"Siri": body | {"ResponseTimestamp": "2024-04-02T09:40:00+02:00"}})


JSON_CALL = {"StopPointRef": {"value": "c1"}, "Order": 3} | {
    name: f"2024-04-02T{clock}:00+02:00" for name, clock in BOTH.items()
}
TEXT = delivery(LATE).decode()
FORMS = {
    "a mark": TEXT.encode("utf-8-sig"),
    "utf-16": f'<?xml version="1.0" encoding="UTF-16"?>{TEXT}'.encode("utf-16"),
    "latin-1": f'<?xml version="1.0" encoding="ISO-8859-1"?><!-- ø -->{TEXT}'.encode("latin-1"),
    "blank lines first": f'\r\n\r\n<?xml version="1.0"?>{TEXT}'.encode(),
    "indented": TEXT.replace(">", ">\r\n  ").encode(),
    "a prefix": re.sub("<(/?)", r"<\1s:", TEXT).replace("xmlns", "xmlns:s").encode(),
    "no namespace": re.sub(' xmlns=".*?"', "", TEXT).encode(),
    "an envelope": f"<Envelope><Body>{TEXT}</Body></Envelope>".encode(),
    "utf-16, declared as utf-8": f'<?xml version="1.0" encoding="UTF-8"?>{TEXT}'.encode("utf-16"),
    "a bare delivery": elements(
        estimatedTimetableDeliveryStructure=elements(ResponseTimestamp="09:40") + LATE
    ).encode(),
    "JSON": as_json({"value": "A"}, {"EstimatedCall": [JSON_CALL]}).encode(),
    "JSON with plain values": as_json("A", {"EstimatedCall": JSON_CALL}).encode("utf-8-sig"),
    "JSON with a plain list": as_json([{"value": "A"}], [JSON_CALL]).encode("utf-16"),
    "many chunks": TEXT.replace("<Estimated", " " * 50_000 + "<Estimated").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_the_document_gives_the_same_events(read, form):
    assert read.read(FORMS[form]) == ["delay A +300 +240"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (delivery(LATE)[:-30], "broken or cut short"),
        (TEXT.replace("EstimatedTimetable", "StopMonitoring").encode(), "no EstimatedTimetable"),
        (delivery(elements(ErrorCondition=elements(ErrorText="no key"))), "error: 'no key'"),
        (delivery(LATE, made="2999-01-01T00:00:00Z"), "in the future"),
        (delivery(LATE, made="noon"), "ResponseTimestamp: 'noon'"),
        (delivery("<a>" * 200), "nested over 100"),
        (delivery(elements(ErrorCondition="<AccessNotAllowedError/>")), "error: AccessNotAllowed"),
        (delivery(LATE, made="1980-01-01T00:00:00Z"), "before the year 2000"),
        (delivery(journey("A", Numbers=elements(TrainNumberRef="1") * 101)), "over 100 train"),
        (b'{"Siri": {}}', "SIRI Estimated Timetable in XML or JSON"),
        (b'{"Siri": {', "JSON is broken or cut short"),
        (b'{"a":' * 150 + b"1" + b"}" * 150, "nested over 100"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_document_that_must_not_be_believed_is_refused_whole(read, data, cause):
    with pytest.raises(FeedError, match=cause):
        read.read(data)
    assert read.read(delivery(LATE)) == ["delay A +300 +240"]


@pytest.mark.parametrize(
    "doctype", ['SYSTEM "{}"', '[<!ENTITY e SYSTEM "{}">]', '[<!ENTITY e "A">]']
)
def test_entities_are_refused_and_nothing_is_fetched(read, doctype):
    with serving(b"A") as server, pytest.raises(FeedError, match="DOCTYPE"):
        read.read(
            f"<!DOCTYPE Siri {doctype.format(server.url)}>".encode() + delivery(journey("&e;"))
        )
    assert not server.requests

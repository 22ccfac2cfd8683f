"""Whatever a feed says, the bridge goes on, and the station takes each event that it sends."""

import re
from contextlib import suppress
from random import Random

import pytest

from platformd.bridge.reading import FeedError
from platformd.files import InputError
from platformd_schemas import EventError
from tests.bridge import db
from tests.bridge.conftest import TRIPS
from tests.bridge.reader import Reader
from tests.bridge.siri import call, delivery, journey
from tests.gtfs.feeds import at, message, stop, trip

IDS = [key.split()[0] for key in TRIPS] + ["X"]
STOPS = ["c1", "c2", "c3", "central", "west", "east", "far", "nowhere"]
CLOCKS = ["09:30", "10:00", "10:02", "12:00", "13:00", "20:00", "20:30", "21:05"]


def some(random, **choices):
    return {key: random.choice(values) for key, values in choices.items() if random.random() < 0.4}


def trip_updates(random):
    def event():
        times = list(map(at, CLOCKS))
        return some(random, delay=[-60, 0, 900], time=times, scheduled_time=times, uncertainty=[0])

    def stops():
        for name in random.choices([*STOPS, 10, 20, 30], k=random.randrange(5)):
            fields = some(random, kind=["SKIPPED", "NO_DATA"], assigned=STOPS)
            yield stop(name, arrival=event(), departure=event(), **fields)

    kinds = ["SCHEDULED", "CANCELED", "NEW", "ADDED", "REPLACEMENT"]
    return message(*(trip(id, *stops(), kind=random.choice(kinds)) for id in random.sample(IDS, 6)))


def estimated_timetable(random):
    def flags(*names):
        return some(random, **dict.fromkeys(names, ("true", "false")))

    def calls():
        times = "arrival", "departure", "ExpectedArrivalTime", "ActualDepartureTime"
        for name in random.choices(STOPS, k=random.randrange(5)):
            fields = some(random, **dict.fromkeys(times, CLOCKS))
            yield call(name, **fields, **flags("Cancellation", "ExtraCall"))

    names = "Cancellation", "ExtraJourney", "IsCompleteStopSequence"
    return delivery(*(journey(id, *calls(), **flags(*names)) for id in random.sample(IDS, 6)))


@pytest.mark.parametrize("feed", [trip_updates, estimated_timetable])
def test_any_feed_gives_events_that_the_station_takes_and_gives_them_once(railway, feed, caplog):
    random, sent = Random(1), 0
    for _ in range(40):
        read = Reader(*railway)
        for _ in range(4):
            data = feed(random)
            sent += len(read.read(data))
            assert read.read(data) == []
    assert sent > 200
    assert "bug" not in caplog.text


ODD = [b"", b"0", b"\xff", b"9999-12-31T23:59:59", b"2024-10-27T02:30:00", b"9912312359", b"x" * 90]
LITE = (
    b'{"EstimatedTimetableDelivery": [{"EstimatedVehicleJourney": {"DatedVehicleJourneyRef": "A",'
    b' "EstimatedCalls": [{"StopPointRef": {"value": "c2"}, "Order": "3",'
    b' "ExpectedArrivalTime": "2024-04-02T10:05:00"}]}}],'
    b' "ResponseTimestamp": "2024-04-02T09:40:00"}'
)


def damaged(random, data):
    """With a few of its values, or of its bytes, replaced."""
    for _ in range(random.randrange(1, 4)):
        values = [found.span() for found in re.finditer(rb'(?<=>)[^<]+|(?<=[= ]")[^"]*', data)]
        byte = random.randrange(len(data))
        if values and random.random() < 0.8:
            start, end = random.choice(values)
            data = data[:start] + random.choice(ODD) + data[end:]
        else:
            data = data[:byte] + random.randbytes(1) + data[byte + 1 :]
    return data


@pytest.mark.parametrize(
    "feed", [trip_updates, estimated_timetable, lambda _: LITE], ids=["protobuf", "XML", "JSON"]
)
def test_a_damaged_feed_ends_in_events_or_a_clear_error(railway, feed, caplog):
    random, good = Random(2), 0
    for _ in range(150):
        # A feed that has lost its stamp is of today, and the station rejects its old trains.
        with suppress(FeedError, EventError):
            Reader(*railway, add_unmatched=True).read(damaged(random, feed(random)))
            good += 1
    assert 10 < good < 150
    assert "bug" not in caplog.text


def test_damaged_plans_and_changes_end_in_a_result_or_a_clear_error(tmp_path, caplog):
    random, good = Random(3), 0
    late = db.change(1, {"ct": "10:05", "cp": "2"}, {"cs": "c"})
    changes = db.timetable(late, db.planned(9, "11:00", "11:02", t="e"))
    for _ in range(150):
        with suppress(InputError, FeedError):
            read = db.reader(*db.drafted(tmp_path, damaged(random, db.PLAN)))
            read.read(damaged(random, changes))
            good += 1
    assert 10 < good < 150
    assert "bug" not in caplog.text

"""Whatever a feed says, the bridge goes on, and the station takes each event that it sends."""

from random import Random

import pytest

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
def test_any_feed_gives_events_that_the_station_takes_and_gives_them_once(railway, feed):
    random, sent = Random(1), 0
    for _ in range(40):
        read = Reader(*railway)
        for _ in range(4):
            data = feed(random)
            sent += len(read.read(data))
            assert read.read(data) == []
    assert sent > 200

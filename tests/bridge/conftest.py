import pytest

from platformd.draft.station import draft_station
from platformd.gtfs.feed import Feed
from platformd.gtfs.importer import import_station
from platformd.gtfs.schedule import read_all_trips, read_schedule
from tests.bridge.reader import Reader
from tests.gtfs.feeds import TABLES, THROUGH, write_feed

TRIPS = {
    "A": THROUGH,
    "numbered R daily 007": "west 10:45, c1 11:00, east 11:15",
    "starts": "c2 12:00, east 12:15",
    "ends": "west 12:45, c2 13:00",
    "ring": "west 13:50, c1 14:00, east 14:10, west 14:50, c1 15:00, east 15:10",
    "often": "west 00:00, c2 00:10, east 00:20",
    "night": "west 24:10, c1 24:37, east 24:50",
    "bus B": THROUGH,
    "in R daily 21": "west 19:45, c1 20:00",
    "out R daily 22": "c1 20:30, west 20:45",
    "first R daily 31": "west 20:45, c2 21:00",
    "second R daily 31": "c2 21:05, east 21:20",
    "loop": "c2 22:00, east 22:10, far 22:20, c2 22:30 22:32, west 22:40",
    "elsewhere R daily 41": "west 17:00, far 17:15",
}


@pytest.fixture(scope="session")
def railway(tmp_path_factory):
    """The timetable and the schedule that a bridge needs."""
    stops = TABLES["stops"] + "\nc3,Zürich Central,0,central,3"
    often = "trip_id,start_time,end_time,headway_secs\noften,16:00:00,17:00:00,1200"
    feed = Feed(
        write_feed(
            tmp_path_factory.mktemp("gtfs") / "feed.zip", TRIPS, frequencies=often, stops=stops
        )
    )
    schedule = read_schedule(feed, "central")
    read_all_trips(feed, schedule)
    return draft_station(import_station(feed, "central")).timetable, schedule


@pytest.fixture
def read(railway):
    return Reader(*railway)

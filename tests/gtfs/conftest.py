import pytest

from platformd.files.draft import draft_station
from platformd.gtfs.feed import Feed
from platformd.gtfs.importer import import_station
from platformd.gtfs.schedule import read_schedule
from tests.gtfs.feeds import THROUGH, write_feed

TRIPS = {
    "A": THROUGH,
    "numbered R daily 007": "west 10:45, c1 11:00, east 11:15",
    "starts": "c2 12:00, east 12:15",
    "ends": "west 12:45, c2 13:00",
    "ring": "west 13:50, c1 14:00, east 14:10, west 14:50, c1 15:00, east 15:10",
    "often": "west 00:00, c2 00:10, east 00:20",
    "night": "west 24:10, c1 24:37, east 24:50",
    "bus B": THROUGH,
}


@pytest.fixture(scope="session")
def railway(tmp_path_factory):
    """The timetable and the schedule that a bridge needs."""
    often = "trip_id,start_time,end_time,headway_secs\noften,16:00:00,17:00:00,1200"
    feed = Feed(write_feed(tmp_path_factory.mktemp("gtfs") / "feed.zip", TRIPS, frequencies=often))
    return draft_station(import_station(feed, "central")).timetable, read_schedule(feed, "central")

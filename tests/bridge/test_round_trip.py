"""The bridge reads what the daemon's own feeds say."""

import pytest

from platformd.gtfs.feed import Feed
from platformd.gtfs.schedule import read_schedule
from platformd.web.feeds.gtfs_realtime import write_trip_updates
from platformd.web.feeds.siri import write_estimated_timetable
from tests.bridge.reader import Reader
from tests.gtfs.feeds import imported, write_feed
from tests.web.test_feeds import FEED_DAY, Shown

WRITERS = write_trip_updates, lambda *view: write_estimated_timetable(*view, stale=False)


@pytest.mark.parametrize("write", WRITERS, ids=["gtfs", "siri"])
@pytest.mark.parametrize("stops", [("c1", "c2"), ("central/1", "central/2")])
def test_a_second_station_gets_the_same_times_and_platforms(tmp_path, write, stops):
    trips = {
        f"t+{n} R daily {n}": f"west {n}:00, {stops[n % 2]} {n}:10 {n}:12, east {n}:20"
        for n in range(10, 14)
    }
    path = write_feed(tmp_path / "feed.zip", trips)
    timetable = imported(path).timetable
    live = Shown(timetable, f"{FEED_DAY}T09:55")
    live.tell("delay", train="10", arrival_delay_s=120)
    live.tell("pin", train="10", platform="2")
    live.tell("cancel", train="11", part="departure")
    live.tell("cancel", train="12", part="arrival")
    live.tell("cancel", train="13")
    live.tell("call", train="X 1", platform="2", departure="10:40", date=FEED_DAY)

    read = Reader(timetable, read_schedule(Feed(path), "central"))
    read.read(write(*live.view()))
    assert [read.planned(train) for train in ("10", "11", "12", "13", "X 1")] == [
        "2 10:12:00 10:14:00",
        "2 11:10:00 -",
        "1 - 12:12:00",
        "2 - -",
        "2 - 10:40:00",
    ]

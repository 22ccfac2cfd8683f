"""The feeds in $FEEDS/../faults give the right events. check_feeds.sh runs this."""

import asyncio
import os
from contextlib import suppress
from pathlib import Path

import pytest

from platformd.bridge.bridge import Bridge
from platformd.bridge.fetch import FeedUrl
from platformd.bridge.reading import FeedError
from platformd.files import read_station
from platformd.gtfs.feed import Feed
from platformd.gtfs.schedule import read_all_trips, read_schedule
from tests.bridge.reader import brief
from tests.bridge.server import serving

FAULTS = Path(os.environ["FEEDS"]).parent / "faults"
LATE = "delay 101 +600 +600"
# For each good reading, its events. Then what must be logged, if anything.
RIGHT = {
    "polling/http-empty": (["", "", LATE, ""], None),
    "polling/http-gzip-body": ([LATE, ""], None),
    "polling/rt-frequency-shift": (
        ["delay S 16:00 +60 +60, call S 16:09 2, delay S 16:09 +0 +0"],
        None,
    ),
    "polling/rt-past-stop-dropped": (["pin 101 2, delay 101 +0 +0", ""], None),
    "polling/rt-short-start-dropped": (["cancel 101 arrival, delay 101 - +0", ""], None),
    "polling/rt-skipped-late-train": (["cancel 101", ""], None),
    "polling/rt-uncertainty": (["delay 101 +60 +60", "", "delay 101 +1200 +1200"], None),
    "polling/siri-arrived-status": (["delay 101 +300 +1080, arrived 101 1"], None),
    "polling/siri-autumn-clock": ([LATE, "", ""], None),
    "polling/siri-bare-delivery": ([LATE], None),
    "polling/siri-cancelled-stop-delay": (["delay 101 +900 -"], None),
    "polling/siri-dated-service-journey": ([LATE], None),
    "polling/siri-frame-time": (["delay 101 +1500 +1500", ""], "older than the last"),
    "polling/siri-incremental-cancel": (["cancel 101 departure", "delay 101 +300 -"], None),
    "polling/siri-incremental-platform": (["pin 101 2", "delay 101 +300 +300"], None),
    "polling/siri-indirect-ref": ([LATE], None),
    "polling/siri-more-data": ([LATE, "", ""], "cut short"),
    "polling/siri-no-info": (["", "", "", "", LATE], None),
    "polling/siri-prediction-unknown": (["delay 101 +300 +300", ""], "cannot say when"),
    "polling/siri-recorded-status": (["delay 101 +300 +300, arrived 101 1, departed 101 1"], None),
    "polling/siri-two-numbers": ([LATE], None),
    "polling/siri-unmonitored": (["delay 101 +1500 +1500", ""], None),
    "polling/siri-warning": ([LATE], "ParametersIgnoredError"),
    "import/siri-aimed-only": (["delay 101 +1200 -"], None),
    "import/siri-call-order": (["delay 101 +0 +0"], None),
    "import/siri-departure-only": (["delay 101 +1200 +1200"], None),
    "import/siri-departure-platform": (
        ["delay 101 +0 +420, arrived 101 1, departed 101 3, delay 105 +0 -"],
        "leaves from platform 4",
    ),
    "import/siri-extra-withdrawn": (["call 900 2, delay 900 +0 +0", "cancel 900"], None),
    "import/siri-foreign-stop-ids": (["delay 109 +60 +60, delay 101 +540 +540"], None),
    "import/siri-lite-json": (["pin 101 3, delay 101 +360 +360"], None),
    "import/siri-new-terminus": (["cancel 101 departure, delay 101 +300 -"], None),
    "import/siri-number-forms": (
        [", ".join(f"delay {n} +420 +420" for n in (101, 103, 105))],
        None,
    ),
    "import/siri-number-only": (
        ["cancel 101, cancel 103, delay 105 +1200 -, delay 109 +60 +60"],
        None,
    ),
}


def as_reply(file):
    """A file NAME.http has a status, headers, an empty line and the body."""
    if file.suffix != ".http":
        return file.read_bytes()
    head, _, body = file.read_bytes().partition(b"\n\n")
    status, *headers = head.decode().splitlines()
    return int(status), dict(header.split(": ", 1) for header in headers), body


@pytest.mark.parametrize("name", RIGHT)
def test_a_feed_gives_the_right_events(name, caplog):
    folder, readings = FAULTS / name, []
    railway = folder if (folder / "gtfs").exists() else folder.parent / "railway"
    timetable, feed = read_station(next(railway.glob("*/station.toml"))), Feed(railway / "gtfs")
    schedule = read_schedule(feed, timetable.station.id)
    read_all_trips(feed, schedule)

    async def send(events):
        readings.append(", ".join(brief(event) for event in events if event.type != "heartbeat"))

    files = sorted([*folder.glob("[0-9].*"), *folder.glob("feed.*")])
    with serving(*map(as_reply, files)) as server:
        bridge = Bridge(timetable, schedule, FeedUrl(server.url))
        while len(server.paths) < len(files):
            with suppress(FeedError):
                asyncio.run(bridge.read_once(send))
    events, logged = RIGHT[name]
    assert readings == events
    assert logged in caplog.text if logged else not caplog.text

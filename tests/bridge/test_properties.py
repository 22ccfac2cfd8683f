"""Whatever a feed says, the bridge goes on, and the station takes each event that it sends."""

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.bridge.conftest import TRIPS
from tests.bridge.reader import Reader
from tests.bridge.siri import call, delivery, journey
from tests.gtfs.feeds import at, message, stop, trip

IDS = st.sampled_from([key.split()[0] for key in TRIPS] + ["X"])
STOPS = st.sampled_from(["c1", "c2", "c3", "central", "west", "east", "far", "nowhere"])
CLOCKS = st.sampled_from(["09:30", "10:00", "10:02", "12:00", "13:00", "20:00", "20:30", "21:05"])
EVENTS = st.fixed_dictionaries(
    {},
    optional={
        "delay": st.integers(-600, 3600),
        "time": CLOCKS.map(at),
        "scheduled_time": CLOCKS.map(at),
        "uncertainty": st.just(0),
    },
)
UPDATES = st.builds(
    lambda id, kind, stops: trip(id, *stops, kind=kind),
    IDS,
    st.sampled_from(["SCHEDULED", "CANCELED", "NEW", "ADDED", "REPLACEMENT"]),
    st.lists(
        st.builds(
            stop,
            STOPS | st.sampled_from([10, 20, 30]),
            st.sampled_from(["SCHEDULED", "SCHEDULED", "SKIPPED", "NO_DATA"]),
            st.none() | STOPS,
            arrival=EVENTS,
            departure=EVENTS,
        ),
        max_size=4,
    ),
)


def some(**fields):
    return st.fixed_dictionaries({}, optional=fields)


TRUE = st.just("true")
CALLS = st.builds(
    lambda name, arrival, departure, fields: call(name, arrival, departure, **fields),
    STOPS,
    st.none() | CLOCKS,
    st.none() | CLOCKS,
    some(ExpectedArrivalTime=CLOCKS, ActualDepartureTime=CLOCKS, Cancellation=TRUE, ExtraCall=TRUE),
)
JOURNEYS = st.builds(
    lambda id, calls, fields: journey(id, *calls, **fields),
    IDS,
    st.lists(CALLS, max_size=4),
    some(Cancellation=TRUE, ExtraJourney=TRUE, IsCompleteStopSequence=TRUE),
)
FEEDS = st.one_of(
    st.lists(
        st.lists(UPDATES, max_size=3, unique_by=lambda update: update["trip"]["trip_id"]).map(
            lambda updates: message(*updates)
        ),
        max_size=3,
    ),
    st.lists(
        st.lists(JOURNEYS, max_size=3, unique_by=lambda text: text.split("</")[0]).map(
            lambda listed: delivery(*listed)
        ),
        max_size=3,
    ),
)


@settings(max_examples=100, phases=[Phase.generate], derandomize=True, deadline=None)
@given(FEEDS)
def test_any_feed_gives_events_that_the_station_takes_and_gives_them_once(railway, feeds):
    read = Reader(*railway)
    for data in feeds:
        read.read(data)
        assert read.read(data) == []

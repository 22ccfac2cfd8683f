"""Plans as GTFS-Realtime and SIRI."""

import sys
from datetime import datetime

import pytest
from google.protobuf.json_format import MessageToDict
from google.protobuf.unknown_fields import UnknownFieldSet
from google.transit.gtfs_realtime_pb2 import FeedMessage
from lxml import etree

from platformd.draft.output import write_draft
from platformd.files import read_station
from platformd.web.feeds.gtfs_realtime import write_trip_updates
from platformd.web.feeds.journeys import announced_platform, journeys_of
from platformd.web.feeds.siri import write_estimated_timetable
from tests.gtfs.feeds import THROUGH, imported, write_feed
from tests.service.running import daemon, delay, write_station
from tests.station.halt import BERLIN, Live, timetable

FEED_DAY = "2024-04-02"


class Shown(Live):
    """A live station, and what its two feeds say."""

    def __init__(self, timetable, now):
        super().__init__(timetable, now)
        self.timetable = timetable

    def tell(self, type, **fields):
        return super().tell(type, station=self.timetable.station.id, **fields)

    def view(self):
        journeys = journeys_of(self.timetable, self.planner.snapshot(), self.plan)
        return self.timetable.station, journeys, self.plan.made_at

    @property
    def updates(self):
        message = FeedMessage.FromString(write_trip_updates(*self.view()))
        assert len({entity.id for entity in message.entity}) == len(message.entity)
        return [entity.trip_update for entity in message.entity]

    @property
    def gtfs(self):
        """Each stop time update in brief, such as 'A 1 10:00! 10:02'."""
        return [brief(u.trip, stop) for u in self.updates for stop in u.stop_time_update]

    @property
    def siri(self):
        """The text of each journey's elements, by its reference."""
        root = etree.fromstring(write_estimated_timetable(*self.view(), stale=False))
        journeys = [texts(journey) for journey in root.iter("{*}EstimatedVehicleJourney")]
        return {journey["DatedVehicleJourneyRef"]: journey for journey in journeys}


def texts(element):
    return {etree.QName(each).localname: each.text for each in element.iter()}


def brief(trip, stop):
    """A time is marked ! if it is certain, and ? if it is said to be uncertain."""
    words = [trip.trip_id, stop.stop_id or f"to {stop.stop_time_properties.assigned_stop_id}"]
    if stop.schedule_relationship == stop.SKIPPED:
        return " ".join([*words, "skipped"])
    for event in (stop.arrival, stop.departure):
        mark = ("?" if event.uncertainty else "!") * event.HasField("uncertainty")
        words += [
            f"{datetime.fromtimestamp(event.time, BERLIN):%H:%M}{mark}" if event.time else "-"
        ]
    return " ".join(words)


@pytest.fixture
def from_feed(tmp_path):
    """A station that `init` has drafted and written, at 09:55."""

    def from_feed(trips, **tables):
        write_draft(imported(write_feed(tmp_path / "feed.zip", trips, **tables)), tmp_path)
        return Shown(read_station(tmp_path / "station.toml"), f"{FEED_DAY}T09:55")

    return from_feed


def test_without_a_feed_a_trip_is_the_trains_number_and_a_stop_its_platform():
    live = Shown(timetable("RE 1,10:00,10:02,1"), "09:58")
    live.tell("delay", train="RE 1", arrival_delay_s=60)
    live.tell("pin", train="RE 1", platform="2")
    live.until("10:00")
    planned = live["RE 1"]
    assert live.gtfs == [f"RE 1 2 10:01 {planned.departure:%H:%M}"]
    assert live.updates[0].stop_time_update[0].arrival.delay == 60
    assert (
        live.siri["RE_x0020_1"].items()
        >= {
            "DataFrameRef": "2026-03-02",
            "VehicleJourneyName": "RE 1",
            "StopPointRef": "2",
            "ArrivalPlatformName": "2",
            "AimedArrivalTime": "2026-03-02T10:00:00+01:00",
            "ExpectedArrivalTime": "2026-03-02T10:01:00+01:00",
        }.items()
    )


def test_a_move_is_shown_only_once_it_is_announced():
    live = Shown(timetable("A,10:00,10:10,1", "B,10:15,10:25,1"), "08:00")
    live.tell("delay", train="A", arrival_delay_s=900)
    [moved] = (call for call in live.plan.calls if call.platform == "2")
    assert [update.split()[1] for update in live.gtfs] == ["1", "1"]
    assert live.siri[moved.train]["DeparturePlatformName"] == "1"
    live.until("10:14:30")
    assert sorted(update.split()[1] for update in live.gtfs) == ["1", "2"]


@pytest.mark.parametrize(
    ("told", "announced", "shown"), [("3", False, "3"), (None, False, "1"), (None, True, "2")]
)
def test_the_platform_is_the_one_last_told_also_in_an_older_plan(told, announced, shown):
    call = Live(timetable("A,10:00,10:10,1"), "09:00")["A"]
    moved = {"platform": "2", "announced_platform": told, "announced": announced}
    assert announced_platform(call.model_copy(update=moved)) == shown


def test_only_a_reported_movement_is_an_actual_one():
    live = Shown(timetable("A,10:00,10:02,1", "B,10:05,10:07,2"), "09:55")
    live.until("10:00")
    live.tell("arrived", train="A", time="10:00")
    live.until("10:06")
    assert live.gtfs == ["A 1 10:00! 10:02?", "B 2 10:05? 10:07"]
    actual = {
        id: [name for name in j if name.startswith(("Actual", "Rec"))]
        for id, j in live.siri.items()
    }
    assert actual == {"A": ["RecordedCalls", "RecordedCall", "ActualArrivalTime"], "B": []}
    live.tell("departed", train="A", time="10:03")
    assert live.gtfs[0] == "A 1 10:00! 10:03!"
    assert live.siri["A"]["ActualDepartureTime"] == "2026-03-02T10:03:00+01:00"


def test_each_coupled_portion_is_a_trip_and_is_cancelled_by_itself():
    header = "train,arrival,departure,platform,destination"
    live = Shown(timetable("A,10:00,10:02,1,East", "B,10:00,10:02,1,West", header=header), "09:00")
    live.tell("cancel", train="A")
    assert live.gtfs == ["A 1 skipped", "B 1 10:00 10:02"]
    told = [(j["DestinationName"], j.get("Cancellation")) for j in live.siri.values()]
    assert told == [("East", "true"), ("West", None)]


def test_half_a_call_can_be_cancelled():
    header = "train,arrival,departure,platform,departs_as"
    live = Shown(timetable("A,10:00,10:02,1,", "B,11:00,11:20,1,C", header=header), "09:00")
    live.tell("cancel", train="A", part="departure")
    live.tell("cancel", train="B", part="arrival")
    assert live.gtfs == ["A 1 10:00 -", "B 1 skipped", "C 1 - 11:20"]
    properties = live.updates[0].stop_time_update[0].stop_time_properties
    assert MessageToDict(properties) == {"pickupType": "NONE"}
    cut_short = live.siri["A"]
    assert (cut_short["ArrivalStatus"], cut_short["DepartureStatus"]) == ("onTime", "cancelled")
    assert "Cancellation" not in cut_short


def test_a_train_that_calls_twice_is_one_trip_and_one_that_passes_is_none():
    rows = "A,10:00,10:02,1,", "A,11:00,11:02,1,", "F,10:30,,2,no"
    live = Shown(timetable(*rows, header="train,arrival,departure,platform,stops"), "09:00")
    [update] = live.updates
    first, second = (stop.stop_sequence for stop in update.stop_time_update)
    assert (first < second, list(live.siri)) == (True, ["A"])


def test_names_stay_text_in_the_xml():
    name = '<b>A&B</b> ]]> "x", y\uffff'
    live = Shown(timetable(), "09:00")
    live.tell("call", train=name, platform="1", departure="10:00", label=name, destination=name)
    [(reference, journey)] = live.siri.items()
    assert reference.isidentifier()
    for element in ("VehicleJourneyName", "PublishedLineName", "DestinationDisplay"):
        assert journey[element] == name.replace("\uffff", "\ufffd")
    assert journey["DestinationName"] == '<b>A&B</b> > "x" y\ufffd'


def test_trips_and_stops_have_the_ids_of_the_feed(from_feed):
    live = from_feed({"t|1 R daily 101 1": THROUGH, "t2": "west 10:45, c2 11:00, east 11:10"})
    assert live.gtfs == ["t|1 c1 10:00 10:02", "t2 c2 11:00 11:00"]
    live.tell("pin", train="101", platform="2")
    update = live.updates[0]
    assert live.gtfs[0].startswith("t|1 to c2 10:00")
    assert (update.trip.route_id, update.trip.start_date) == ("R", "20240402")
    assert update.stop_time_update[0].stop_sequence == 30
    live.until(f"{FEED_DAY}T10:01")
    live.tell("arrived", train="101", time=f"{FEED_DAY}T10:01", platform="2")
    assert (
        live.siri["t_x007C_1"].items()
        >= {
            "LineRef": "R",
            "DirectionRef": "1",
            "TrainNumberRef": "101",
            "AimedQuayRef": "c1",
            "ExpectedQuayRef": "c2",
        }.items()
    )


def test_a_track_that_is_no_stop_goes_into_the_extension(from_feed):
    live = from_feed({"A": "central/7 10:00, east 10:15", "B": "central/8 11:00, east 11:15"})
    live.tell("pin", train="A", platform="8")
    [field] = UnknownFieldSet(live.updates[0].stop_time_update[0])
    assert (field.field_number, field.data) == (1005, b"\x0a\x018")
    assert live.gtfs[0].startswith("A central - 10:")
    assert live.siri["A"]["DeparturePlatformName"] == "8"


def test_a_turn_round_is_two_trips_each_on_its_own_service_day(from_feed):
    calendar = "service_id,date,exception_type\nlate,20240402,1\nearly,20240403,1"
    live = from_feed(
        {"in R late 5": "west 23:30, c1 23:50", "out R early 5": "c1 00:10, west 00:30"},
        calendar=None,
        calendar_dates=calendar,
    )
    live.until(f"{FEED_DAY}T23:00")
    assert len(live.plan.calls) == 1
    assert live.gtfs == ["in c1 23:50 -", "out c1 - 00:10"]
    assert [update.trip.start_date for update in live.updates] == ["20240402", "20240403"]


@pytest.mark.parametrize("splits", [True, False])
def test_a_train_that_splits_or_joins_gives_each_trip_once(from_feed, splits):
    ending, starting = ("A", "BC") if splits else ("AB", "C")
    trips = dict.fromkeys(ending, "west 09:45, c1 10:00")
    trips |= dict.fromkeys(starting, "c1 10:10, east 10:30")
    links = "".join(f"\n{end},{start},4" for end in ending for start in starting)
    live = from_feed(trips, transfers=f"from_trip_id,to_trip_id,transfer_type{links}")
    expected = [f"{id} c1 10:00 -" for id in ending] + [f"{id} c1 - 10:10" for id in starting]
    assert (len(live.plan.calls), sorted(live.gtfs)) == (1, expected)


@pytest.mark.parametrize(("exact", "kind"), [("1", "SCHEDULED"), ("", "UNSCHEDULED")])
def test_each_run_of_a_frequency_trip_has_its_start(from_feed, exact, kind):
    header = "trip_id,start_time,end_time,headway_secs,exact_times"
    live = from_feed({"S": THROUGH}, frequencies=f"{header}\nS,10:00:00,10:40:00,1200,{exact}")
    trips = [MessageToDict(update.trip) for update in live.updates]
    assert [trip["startTime"] for trip in trips] == ["10:00:00", "10:20:00"]
    assert {trip["scheduleRelationship"] for trip in trips} == {kind}
    stop = MessageToDict(live.updates[0].stop_time_update[0])
    assert (stop.get("scheduleRelationship", "SCHEDULED"), "delay" in stop["arrival"]) == (
        kind,
        bool(exact),
    )
    assert list(live.siri) == ["S:10:00:00", "S:10:20:00"]


def test_an_extra_train_is_a_new_trip_until_it_is_cancelled(from_feed):
    live = from_feed({"A": THROUGH})
    live.tell("call", train="X", platform="1", departure="11:00", date=FEED_DAY)
    extra = live.updates[1]
    assert (extra.trip.schedule_relationship, extra.trip.route_id) == (extra.trip.NEW, "R")
    assert live.gtfs[1] == "X c1 11:00 11:00"
    assert live.siri["X"]["ExtraJourney"] == "true"
    live.tell("cancel", train="X")
    assert (len(live.updates), live.siri["X"]["Cancellation"]) == (1, "true")


def test_a_passing_train_that_the_feed_lists_is_marked(from_feed):
    times = "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type"
    times += "\nA,1,west,9:50,9:50,,\nA,2,c1,10:00,10:00,1,1\nA,3,east,10:10,10:10,,"
    live = from_feed({"A": THROUGH}, stop_times=times)
    assert live.gtfs == ["A c1 10:00 10:00"]
    assert live.siri["A"]["DepartureBoardingActivity"] == "passThru"


def test_a_failed_trains_departure_and_a_stale_plan_are_marked_as_uncertain():
    live = Shown(timetable("A,10:00,10:02,1"), "09:55")
    assert "PredictionInaccurate" not in live.siri["A"]
    assert b"<PredictionInaccurate>true<" in write_estimated_timetable(*live.view(), stale=True)
    live.tell("hold", train="A")
    assert live.gtfs[0].endswith("?")
    assert live.siri["A"]["PredictionInaccurate"] == "true"


def test_a_retimed_call_is_still_its_trip(from_feed):
    live = from_feed({"A": THROUGH})
    live.tell("call", train="A", platform="1", arrival="10:10", date=FEED_DAY)
    [stop] = live.updates[0].stop_time_update
    assert (live.gtfs, stop.stop_sequence, stop.arrival.delay) == (["A c1 10:10 -"], 30, 600)
    assert live.siri["A"]["DepartureStatus"] == "cancelled"


async def test_the_routes_serve_the_latest_plan(tmp_path):
    write_station(tmp_path)
    async with daemon(tmp_path) as running:

        async def get(route, station="halt"):
            return await running.http.get(f"/v1/stations/{station}/{route}")

        for route in ("gtfs-realtime", "siri-et"):
            assert "no plan yet" in (await get(route)).json()["detail"]
            assert (await get(route, "unknown")).status_code == 404
        await running.append(delay(at="01:00"))
        assert not FeedMessage.FromString((await get("gtfs-realtime")).content).entity
        assert (await get("siri-et")).status_code == 204
        await running.append(delay(seconds=120))
        gtfs, siri = await get("gtfs-realtime"), await get("siri-et")
    message = FeedMessage.FromString(gtfs.content)
    assert datetime.fromtimestamp(message.header.timestamp, BERLIN).hour == 9
    assert message.entity[0].trip_update.stop_time_update[0].arrival.delay == 120
    assert siri.headers["content-type"] == "application/xml"
    assert b"<ExpectedArrivalTime>2026-03-02T10:02:00+01:00<" in siri.content


async def test_without_the_extra_only_gtfs_realtime_is_missing(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "platformd.web.feeds.gtfs_realtime")
    monkeypatch.setitem(sys.modules, "google.transit", None)
    write_station(tmp_path)
    async with daemon(tmp_path) as running:
        await running.append(delay())
        refused = await running.http.get("/v1/stations/halt/gtfs-realtime")
        assert (refused.status_code, "platformd[bridge]" in refused.text) == (501, True)
        assert (await running.http.get("/v1/stations/halt/siri-et")).status_code == 200

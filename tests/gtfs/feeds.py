"""Small feeds for one railway: Far - West - Central (platforms 1 and 2) - East - End."""

import zipfile
from datetime import date, datetime

from google.protobuf.json_format import ParseDict
from google.transit import gtfs_realtime_pb2

from platformd.draft.station import draft_station
from platformd.gtfs.feed import Feed
from platformd.gtfs.importer import import_station

TABLES = {
    "agency": "agency_name,agency_timezone\nRail,Europe/Berlin",
    "routes": "route_id,route_short_name,route_type\nR,RE 1,2\nB,RE 1,714\nS,SEV 1,2\nU,U1,1",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\ndaily,1,1,1,1,1,1,1,20240329,20240402",
    "stops": """\
stop_id,stop_name,location_type,parent_station,platform_code
central,Zürich Central,1,,
c1,Zürich Central,0,central,1
c2,Zürich Central,0,central,2
far,Far,,,
west,West,,,
east,East,,,
end,End,,,""",
}
THROUGH = "far 09:30, west 09:45, c1 10:00 10:02, east 10:15, end 10:30"
ONE = {"A": THROUGH}
DAY = date(2024, 4, 2)


def tables(trips, listed=None, track="track", **changed):
    """A trip is "stop[/track] arrival [departure], ...".

    Its key is "id [route [service [number [direction [block]]]]]". `listed` replaces trips.txt.
    """
    rows = ["trip_id,route_id,service_id,trip_short_name,direction_id,block_id"]
    times = [f"trip_id,stop_sequence,stop_id,arrival_time,departure_time,{track}"]
    for key, stops in trips.items():
        fields = key.split()
        rows.append(",".join(fields + ["", "R", "daily", "", "0", ""][len(fields) :]))
        for n, (stop, *clocks) in enumerate(map(str.split, stops.split(",")), 1):
            clocks = [f"{clock}:00" for clock in clocks] or [""]
            stop, _, code = stop.partition("/")
            times.append(f"{fields[0]},{10 * n},{stop},{clocks[0]},{clocks[-1]},{code}")
    made = TABLES | {"trips": listed or "\n".join(rows), "stop_times": "\n".join(times)} | changed
    return {f"{name}.txt": text + "\n" for name, text in made.items() if text is not None}


def write_feed(path, trips, **changed):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in tables(trips, **changed).items():
            archive.writestr(name, text)
    return path


def imported(path, stop="central", timezone=None, first=DAY, last=None):
    return draft_station(import_station(Feed(path), stop, timezone, first, last))


def calls(draft, *fields):
    return [tuple(row.model_dump()[field] for field in fields) for row in draft.timetable.rows]


def at(clock, day="04-02"):
    """Unix time, for a day of 2024 in summer time."""
    return int(datetime.fromisoformat(f"2024-{day}T{clock}+02:00").timestamp())


def trip(id, *stops, kind="SCHEDULED", start_date="20240402", fields=None, **descriptor):
    named = {"trip_id": id, "schedule_relationship": kind, "start_date": start_date} | descriptor
    named = {key: value for key, value in named.items() if value is not None}
    return {"trip": named, "stop_time_update": list(stops)} | (fields or {})


def stop(name, kind="SCHEDULED", assigned=None, **events):
    """Named by its id or its sequence. An event is a delay, a clock time or its fields."""
    update = {"stop_sequence" if isinstance(name, int) else "stop_id": name}
    for key, value in events.items():
        if isinstance(value, int):
            value = {"delay": value}
        update[key] = {"time": at(value)} if isinstance(value, str) else value
    if assigned:
        update["stop_time_properties"] = {"assigned_stop_id": assigned}
    return update | {"schedule_relationship": kind}


def message(*updates, made=None, **header):
    feed = {
        "header": {"gtfs_realtime_version": "2.0", "timestamp": made or at("09:40")} | header,
        "entity": [{"id": str(n), "trip_update": update} for n, update in enumerate(updates)],
    }
    return ParseDict(feed, gtfs_realtime_pb2.FeedMessage()).SerializeToString()

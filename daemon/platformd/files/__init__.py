"""Reads files as people save them, and writes files that a spreadsheet can open."""

from platformd.files.errors import InputError
from platformd.files.events import read_events
from platformd.files.plans import read_plan, write_plan_csv
from platformd.files.station import find_stations, read_station, route_table_path, timetable_path

__all__ = [
    "InputError",
    "find_stations",
    "read_events",
    "read_plan",
    "read_station",
    "route_table_path",
    "timetable_path",
    "write_plan_csv",
]

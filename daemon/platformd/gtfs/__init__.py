"""GTFS: one station's timetable from a static feed, and its events from a realtime one."""

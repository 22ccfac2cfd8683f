"""The plan for passenger information, as GTFS-Realtime and as a SIRI Estimated Timetable."""

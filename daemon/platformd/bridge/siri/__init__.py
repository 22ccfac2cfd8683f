"""Reads a SIRI Estimated Timetable."""

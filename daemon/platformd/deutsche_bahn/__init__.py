"""Reads the plans and changes of Deutsche Bahn's Timetables API."""

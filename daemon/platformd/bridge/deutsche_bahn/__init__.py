"""Turns the changes of Deutsche Bahn's Timetables API into events."""

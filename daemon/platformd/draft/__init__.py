"""Drafts a station from a timetable that has no station file yet."""

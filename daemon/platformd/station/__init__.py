"""One station's planning, free of I/O and of the wall clock."""

from platformd.station.timetable import RowError, Timetable

__all__ = ["RowError", "Timetable"]

"""What is scheduled."""

from platformd.station.timetable.day import ServiceDay
from platformd.station.timetable.islands import Islands
from platformd.station.timetable.run import Run, couple, date_of, run_id, train_of
from platformd.station.timetable.timetable import RowError, Timetable

__all__ = [
    "Islands",
    "RowError",
    "Run",
    "ServiceDay",
    "Timetable",
    "couple",
    "date_of",
    "run_id",
    "train_of",
]

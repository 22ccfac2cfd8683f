"""What is scheduled."""

from platformd.station.timetable.run import Run, date_of, dates_of, run_id, train_of
from platformd.station.timetable.timetable import RowError, Timetable

__all__ = ["RowError", "Run", "Timetable", "date_of", "dates_of", "run_id", "train_of"]

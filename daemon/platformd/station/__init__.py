"""One station's planning, free of I/O and of the wall clock."""

from platformd.station.events.matcher import NoEffectError
from platformd.station.events.stamp import Clock
from platformd.station.live import LivePlanner, Round
from platformd.station.planning.search import PlanningError, Search
from platformd.station.snapshot import NewerSnapshotError, SnapshotError, read_journal
from platformd.station.survey import Survey, survey
from platformd.station.timetable import RowError, Run, Timetable
from platformd.station.what_if import what_if
from platformd.station.whole_day import WholeDay, days_meant

__all__ = [
    "Clock",
    "LivePlanner",
    "NewerSnapshotError",
    "NoEffectError",
    "PlanningError",
    "Round",
    "RowError",
    "Run",
    "Search",
    "SnapshotError",
    "Survey",
    "Timetable",
    "WholeDay",
    "days_meant",
    "read_journal",
    "survey",
    "what_if",
]

"""A running call at a platform, with its times."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from platformd.station.events.call import Call, Movement, Part
from platformd.station.events.statements import ClosedPeriod
from platformd_schemas import Station


@dataclass(slots=True, eq=False)
class Stay:
    """Never changed once made: the fields that follow from the others are worked out once."""

    call: Call
    platform: str
    arrival: int | None
    departure: int | None
    arrived: bool = False
    """It has come to its platform, which therefore cannot change. That may be only presumed."""
    departed: bool = False
    overdue_since: int | None = None
    published: str | None = None
    """Its platform in the last plan."""
    locked: bool = False

    start: int = field(init=False)
    end: int = field(init=False)
    open: bool = field(init=False)
    """It has a movement that is neither reported nor presumed to have run."""
    passages: list["Passage"] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        call, arrival, departure = self.call, self.arrival, self.departure
        self.start = arrival or (departure or 0) - call.stand
        self.end = departure or (arrival or 0) + call.stand
        if self.arrived and self.departed and self.end < self.start:  # reports can contradict
            self.start, self.end = self.end, self.start
        self.open = not (self.departed if departure else self.arrived)
        self.passages = []
        if call.arrival and arrival:
            self.passages.append(Passage(arrival, "arrival", self.arrived, call.arrival, self))
        if call.departure and departure:
            self.passages.append(
                Passage(departure, "departure", self.departed, call.departure, self)
            )

    @property
    def reported(self) -> bool:
        return any(passage.past and passage.movement.report for passage in self.passages)

    def moved(self, platform: str, start: int, end: int) -> "Stay":
        """With its open movements at the ends of another occupation."""
        arrival = start if self.arrival and not self.arrived else self.arrival
        departure = end if self.departure else None
        if (platform, arrival, departure) == (self.platform, self.arrival, self.departure):
            return self
        return replace(self, platform=platform, arrival=arrival, departure=departure)


class Passage(NamedTuple):
    """A stay's arrival or departure."""

    time: int
    part: Part
    past: bool
    movement: Movement
    stay: Stay


class Situation(NamedTuple):
    """Everything that one plan is made from, and what it is checked and explained against."""

    station: Station
    stays: list[Stay]
    closures: list[ClosedPeriod]
    now: int
    """No open movement is planned before this."""
    live: bool
    """Calls lock as they fall due, and moving a published platform has its price."""


def unplanned(call: Call) -> Stay:
    """The stay that a call would have alone in the station, with both movements open."""
    arrival = call.arrival.earliest if call.arrival else None
    departure = call.departure.earliest if call.departure else None
    if arrival and departure:
        departure = max(departure, arrival + call.min_dwell)
    return Stay(call, call.run.row.platform, arrival, departure)

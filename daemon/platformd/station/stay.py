"""A running call at a platform, with its times."""

from dataclasses import dataclass
from typing import NamedTuple

from platformd.station.call import Call, Movement, Part
from platformd.station.news import Closure
from platformd_schemas import Station


@dataclass(slots=True)
class Stay:
    call: Call
    platform: str
    arrival: int | None
    departure: int | None
    arrived: bool = False
    departed: bool = False
    """Reported, or presumed to have run. A movement that is neither is *open*."""
    overdue_since: int | None = None
    published: str | None = None
    """Its platform in the last plan."""
    locked: bool = False

    @property
    def start(self) -> int:
        return self.arrival or (self.departure or 0) - self.call.stand

    @property
    def end(self) -> int:
        return self.departure or (self.arrival or 0) + self.call.stand

    @property
    def placed(self) -> bool:
        """It has come to its platform, which therefore cannot change."""
        return self.arrived or self.departed

    @property
    def open(self) -> bool:
        return not (self.departed if self.departure else self.arrived)

    @property
    def reported(self) -> bool:
        return any(leg.past and leg.movement.report for leg in self.legs())

    def legs(self) -> list["Leg"]:
        legs = []
        if self.call.arrival and self.arrival:
            legs.append(Leg(self.arrival, "arrival", self.arrived, self.call.arrival, self))
        if self.call.departure and self.departure:
            legs.append(Leg(self.departure, "departure", self.departed, self.call.departure, self))
        return legs


class Leg(NamedTuple):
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
    closures: list[Closure]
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

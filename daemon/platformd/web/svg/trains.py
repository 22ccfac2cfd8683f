"""A plan's calls as the diagram sees them."""

from datetime import datetime
from typing import NamedTuple

from platformd.web.svg.shapes import shorten
from platformd_schemas import Plan, PlannedCall


class Span(NamedTuple):
    """A platform from one Unix time to another."""

    platform: str
    start: float
    end: float


class Train(NamedTuple):
    call: PlannedCall
    planned: Span
    scheduled: Span
    minutes_late: int
    conflict: bool

    @property
    def cancelled(self) -> bool:
        return self.call.state == "cancelled"

    @property
    def moved(self) -> bool:
        return self.planned.platform != self.scheduled.platform

    @property
    def looks(self) -> str:
        flags = {
            "late": self.minutes_late,
            "moved": self.moved,
            "conflict": self.conflict,
            "cancelled": self.cancelled,
        }
        return " ".join(name for name, flag in flags.items() if flag)

    @property
    def importance(self) -> tuple[bool, ...]:
        """Decides which train gets a label where there is room for one only."""
        return self.conflict, self.moved, self.cancelled or self.minutes_late > 0

    @property
    def words(self) -> list[tuple[str, str]]:
        """The parts of its label, each with its class."""
        parts = [
            (True, "name", shorten(self.call.train, 16)),
            (self.conflict, "warning", " conflict"),
            (self.cancelled, "warning", " cancelled"),
            (self.minutes_late > 0, "delay", f" +{self.minutes_late}"),
            (self.moved, "was", f" was {shorten(self.scheduled.platform, 8)}"),
        ]
        return [(looks, text) for wanted, looks, text in parts if wanted]


def trains_of(plan: Plan, stand_s: int) -> list[Train]:
    troubled = {call for conflict in plan.conflicts for call in conflict.calls}
    trains = []
    for call in plan.calls:
        due, times = (
            (call.scheduled_arrival, call.scheduled_departure),
            (call.arrival, call.departure),
        )
        scheduled = _span(call.scheduled_platform, *due, stand_s)
        planned = _span(call.platform, *times, stand_s) if any(times) else scheduled
        delays = (a.timestamp() - b.timestamp() for a, b in zip(times, due, strict=True) if a and b)
        late = int(max([0, *delays]) // 60)
        trains.append(Train(call, planned, scheduled, late, call.id in troubled))
    return sorted(trains, key=lambda train: train.planned.start)


def _span(
    platform: str, arrival: datetime | None, departure: datetime | None, stand_s: int
) -> Span:
    """A train that starts or ends here stands for a while."""
    times = [time.timestamp() for time in (arrival, departure) if time]
    return Span(platform, times[0] - stand_s * (not arrival), times[-1] + stand_s * (not departure))

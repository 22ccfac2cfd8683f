"""A plan's calls as the diagram sees them. A test holds this to what the page draws."""

from datetime import datetime
from typing import NamedTuple

from platformd.web.svg.shapes import shorten
from platformd_schemas import Plan, PlannedCall
from platformd_schemas.plan import train_name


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
    def name(self) -> str:
        call = self.call
        name, onward = train_name(call.train, call.label), call.departs_as
        return (
            f"{name} → {onward}"
            if onward and train_name(onward, call.label) != call.label
            else name
        )

    @property
    def place(self) -> str | None:
        call = self.call
        return (
            call.destination if call.scheduled_departure else call.origin and f"from {call.origin}"
        )

    @property
    def looks(self) -> str:
        flags = {
            "late": self.minutes_late,
            "moved": self.moved,
            "provisional": self.moved and not self.call.announced,
            "presumed": self.call.presumed,
            "conflict": self.conflict,
            "failed": self.call.failed,
            "cancelled": self.cancelled,
        }
        return " ".join(name for name, flag in flags.items() if flag)

    @property
    def sign(self) -> str | None:
        if self.conflict or self.call.failed:
            return "conflict"
        if self.call.state in ("cancelled", "departed"):
            return None
        return "held" if self.call.held_until else "pinned" if self.call.pinned else None

    @property
    def importance(self) -> tuple[bool, ...]:
        """Decides which train gets a label where there is room for one only."""
        return self.sign == "conflict", self.moved, self.cancelled or self.minutes_late > 0

    def words(self, with_place: bool) -> list[tuple[str, str]]:
        """The parts of its label, each with its class."""
        parts = [
            (True, "name", shorten(self.name, 26)),
            (with_place and self.place, "place", f" {shorten(self.place or '', 20)}"),
            (self.call.failed, "warning", " failed"),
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
        planned = scheduled
        if call.state != "cancelled":
            start, end = call.arrival or call.stands_from, call.departure or call.stands_until
            planned = _span(call.platform, start, end, stand_s)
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

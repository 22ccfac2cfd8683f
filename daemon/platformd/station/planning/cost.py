"""What a plan costs, in minutes."""

from operator import attrgetter
from typing import NamedTuple

from platformd.station.progress.stay import Situation, Stay


class Total(NamedTuple):
    total: float
    delay: float
    time_changes: int
    platform_changes: int
    island_changes: int


def cost_of(situation: Situation) -> Total:
    parts = "delay", "late", "moved", "other_island"
    delay, late, moved, far = (sum(map(attrgetter(part), situation.stays)) for part in parts)
    costs = situation.station.costs
    changes = costs.platform_change_min * (moved - far) + costs.island_change_min * far
    return Total(delay / 60 + costs.time_change_min * late + changes, delay / 60, late, moved, far)


def could_gain(stay: Stay, situation: Situation) -> bool:
    """Whether some plan might serve the train better: it waits, or is off its platform."""
    if not stay.open:
        return False
    call, at = stay.call, stay.occupation
    if not stay.arrived:
        if stay.platform != (call.pin or at.outline.scheduled_platform):
            return True
        if at.start > max(call.earliest_start, situation.now):
            return True
    if call.departure is None or at.end == call.departure.earliest:
        return False
    return at.end > max(situation.earliest_end(call, at.start, at.arrives), situation.now)

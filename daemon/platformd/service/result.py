"""What has come of some records: the step to commit, and what to count and say afterwards."""

from collections import Counter
from dataclasses import dataclass, field

from platformd.log import Step
from platformd.station import Round
from platformd_schemas import Rejection


@dataclass
class Result:
    step: Step = field(default_factory=Step)
    offsets: list[int] = field(default_factory=list)
    """The records that are dealt with."""
    outcomes: Counter[tuple[str, str]] = field(default_factory=Counter)
    """By station and outcome. The station is empty where the event names none of ours."""
    rounds: list[tuple[str, Round]] = field(default_factory=list)
    rejections: list[Rejection] = field(default_factory=list)
    received: dict[str, list[float]] = field(default_factory=dict)
    """When the log took each event that was applied, by station."""
    losses: dict[str, str] = field(default_factory=dict)
    """Stations whose state was older than their plan. Only a commit shows that to be a loss,
    and not the work of a newer owner."""

    def add(self, other: "Result") -> None:
        self.step.plans += other.step.plans
        self.step.states += other.step.states
        self.step.forwards += other.step.forwards
        self.step.accepted += other.step.accepted
        self.offsets += other.offsets
        self.outcomes.update(other.outcomes)
        self.rounds += other.rounds
        self.rejections += other.rejections
        self.received |= other.received
        self.losses |= other.losses

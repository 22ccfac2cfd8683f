"""Where a call is, or is planned to be, and when."""

from typing import Literal, NamedTuple

from platformd.station.events.call import Call, Movement, Outline, Part
from platformd.station.events.statements import ClosedPeriod
from platformd_schemas import Station

Stage = Literal["expected", "standing", "gone", "cancelled"]


class Notice(NamedTuple):
    """The earliest times that a change of platform allows. 0 where it sets none."""

    arrival: int = 0
    departure: int = 0


NO_NOTICE = Notice()


class Advice(NamedTuple):
    """A move that needs a dispatcher's word."""

    state: Literal["proposed", "accepted", "lapsed"]
    """An accepted move is announced by the next plan."""
    platform: str
    until: int
    """The last moment at which it can be accepted."""


class Occupation(NamedTuple):
    """The stored position of a call, from which the next plan starts. Its fields are a format."""

    stage: Stage
    platform: str
    start: int
    end: int
    arrives: bool
    """`start` is an arrival, even if that has been cancelled since."""
    outline: Outline
    """The call as it was when this was worked out."""
    announced: str | None = None
    """The platform that passengers were last told. None while the call is provisional."""
    locked: bool = False
    overdue_since: int | None = None
    insisted: bool = False
    """Something other than a plan put the train here, so it may overlap another."""
    notice: Notice | None = None
    """For the announced platform. None until passengers are told of a change."""
    routed: bool = False
    """Its route is set, so it can no longer be moved."""
    advice: Advice | None = None
    directed: str | None = None
    """The platform that it had been given, where a report has put it at another."""

    @property
    def told(self) -> str:
        """Where passengers expect the train."""
        return self.announced or self.outline.scheduled_platform


def cancelled_occupation(call: Call, last: Occupation | None = None) -> Occupation:
    """It stays where passengers were last sent."""
    run = call.run
    at = Occupation("cancelled", run.row.platform, run.time, run.last_time, False, call.outline)
    if last is None or last.notice is None:
        return at
    return at._replace(platform=last.told, announced=last.announced, notice=last.notice)


class Passage(NamedTuple):
    """A stay's arrival or departure."""

    time: int
    part: Part
    past: bool
    movement: Movement


class Stay:
    """A call with its occupation. It never changes, so what follows from it is worked out once."""

    __slots__ = (
        "arrival",
        "arrived",
        "call",
        "delay",
        "departure",
        "end",
        "id",
        "late",
        "moved",
        "next_time",
        "occupation",
        "open",
        "other_island",
        "passages",
        "platform",
        "stage",
        "taken",
        "untold",
    )

    def __init__(self, call: Call, occupation: Occupation) -> None:
        stage, platform, start, end, arrives = occupation[:5]
        self.call, self.occupation, self.id = call, occupation, call.run.id
        self.stage, self.platform = stage, platform
        self.arrived = stage in ("standing", "gone")
        """It has come to its platform, which therefore cannot change. That may be only presumed."""
        self.passages: tuple[Passage, ...] = ()
        self.arrival = self.departure = None
        if arrives and call.inbound and stage != "cancelled":
            self.arrival = start
            self.passages += (Passage(start, "arrival", self.arrived, call.inbound),)
        if call.departure:
            self.departure = end
            self.passages += (Passage(end, "departure", stage == "gone", call.departure),)
        self.moved = platform != call.run.row.platform
        self.untold = platform != occupation.told
        """Passengers expect it elsewhere."""
        self.other_island = self.moved and call.islands.apart(call.run.row.platform, platform)
        self.late, self.delay = 0, 0.0
        """How many of its movements are late, and by how many seconds, weighted."""
        for time, _, _, movement in self.passages:
            if time > movement.scheduled:
                self.late += 1
                self.delay += movement.weight * (time - movement.scheduled)
        self.open = stage == "expected" or (stage == "standing" and call.departure is not None)
        """It has a movement that is still to be planned."""
        # The platform is taken once the route is set. Reports can give an end before the start.
        self.taken = min(start - call.approach * arrives, end)
        self.end = max(start, end)
        self.next_time = start if stage == "expected" else end if stage == "standing" else None
        """When it is to come or go."""

    @property
    def start(self) -> int:
        return min(self.occupation.start, self.occupation.end)

    @property
    def wait(self) -> int:
        """How much later than it could the train takes its platform."""
        return self.occupation.start - self.call.earliest_start

    @property
    def bound(self) -> bool:
        """It is yet to come, but no plan may give it another platform."""
        at = self.occupation
        return at.routed or (at.advice is not None and at.advice.state != "proposed")

    @property
    def confirmed(self) -> bool:
        """More than a presumption says that it is, or was, at its platform."""
        return bool(self.call.came or self.call.left or self.occupation.insisted)

    def but(self, **fields: object) -> "Stay":
        """The same stay, or another if any of these fields of its occupation differ."""
        occupation = self.occupation._replace(**fields)  # type: ignore[arg-type]
        return self if occupation == self.occupation else Stay(self.call, occupation)


class Situation(NamedTuple):
    """Everything that one plan is made from, and what it is checked and explained against."""

    station: Station
    stays: list[Stay]
    """Without the cancelled ones."""
    closures: list[ClosedPeriod]
    now: int
    """No open movement is planned before this."""
    live: bool
    """Announcing, its prices and the limit on waiting apply."""

    def is_closed(self, platform: str, start: int, end: int) -> bool:
        """At any time between two moments."""
        return any(c.platform == platform and c.overlaps(start, end) for c in self.closures)

    def hold_end(self, call: Call) -> int:
        """Until when a dispatcher keeps the train at its platform, or 0."""
        if call.hold is None or not call.failed:
            return call.outline.held_until
        since = self.now if self.live else int(call.hold.at)
        return max(since, 0 if call.came else call.earliest_start) + self.station.live.max_wait_s

    def earliest_end(self, call: Call, start: int, arrives: bool) -> int:
        """When a train that takes its platform at `start` can leave it."""
        if call.departure is None:
            least = start + call.stand
            if call.cancelled_at > start:  # it was cancelled where it stood
                planned = call.outbound.earliest if call.outbound else 0
                least = max(call.cancelled_at, planned) + call.stand
        else:
            stop = call.min_dwell if arrives else 0 if call.came else call.stand
            least = max(call.departure.earliest, start + stop)
        return max(least, self.hold_end(call)) if call.hold else least

    def unplanned(self, call: Call, platform: str | None = None) -> Occupation:
        """The occupation that a call would have alone in the station, before it has come."""
        start, arrives = call.earliest_start, call.arrival is not None
        end = self.earliest_end(call, start, arrives)
        start = start if arrives else end - call.stand
        platform = platform or call.run.row.platform
        return Occupation("expected", platform, start, end, arrives, call.outline)

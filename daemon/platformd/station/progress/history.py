"""When each platform has been occupied, so that no presumption puts two trains at one."""

from collections.abc import Callable, Iterable, Sequence

from platformd.station.events.call import Call
from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.stay import Occupation, Stay
from platformd_solver import FOREVER


class History:
    def __init__(self, clearance: int) -> None:
        self._clearance = clearance
        self.unchanged: Sequence[Stay] = ()
        self._changed: dict[str, dict[str, tuple[int, int]]] = {}
        """By platform, then by call: from when to when."""

    def note(self, call: Call, at: Occupation) -> None:
        spans = self._changed.setdefault(at.platform, {})
        if at.stage in ("standing", "gone"):
            taken = at.start - call.approach * at.arrives
            spans[call.id] = min(taken, at.end), max(at.start, at.end)
        else:
            spans.pop(call.id, None)

    def first_gap(
        self,
        call: Call,
        wanted: Occupation,
        end_from: Callable[[int], int],
        closures: Iterable[ClosedPeriod] = (),
    ) -> int:
        """The first start, from the wanted one on, at which the platform had room for the call."""
        platform, clearance = wanted.platform, self._clearance
        start, end, approach = wanted.start, wanted.end, call.approach * wanted.arrives
        spans = [(s.taken, s.end) for s in self.unchanged if s.platform == platform and s.arrived]
        spans += [span for id, span in self._changed.get(platform, {}).items() if id != call.id]
        blocked = [(first - clearance, last + clearance) for first, last in spans]
        blocked += [
            (closure.start, closure.end or FOREVER)
            for closure in closures
            if closure.platform == platform and closure.start <= start
        ]
        for first, last in sorted(blocked):
            if first < end and start - approach < last:
                start = last + approach
                end = end_from(start)
        return start

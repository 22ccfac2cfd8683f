"""When each platform has been occupied, so that no presumption puts two trains at one."""

from collections.abc import Callable, Iterable, Mapping

from platformd.station.events.call import Call
from platformd.station.events.statements import ClosedPeriod
from platformd.station.progress.stay import Occupation
from platformd_solver import FOREVER


class History:
    def __init__(self, occupations: Mapping[str, Occupation], clearance: int) -> None:
        self._stored, self._clearance = occupations, clearance
        self._noted: dict[str, Occupation] = {}
        self._at_platform: dict[str, dict[str, Occupation]] = {}

    def note(self, id: str, occupation: Occupation) -> None:
        """In place of the call's stored occupation."""
        was = self._noted.get(id) or self._stored.get(id)
        self._at_platform.get(was.platform if was else "", {}).pop(id, None)
        self._noted[id] = occupation
        if occupation.platform in self._at_platform and occupation.stage in _ARRIVED:
            self._at_platform[occupation.platform][id] = occupation

    def first_gap(
        self,
        call: Call,
        wanted: Occupation,
        end_from: Callable[[int], int],
        closures: Iterable[ClosedPeriod] = (),
    ) -> int:
        """The first start, from the wanted one on, at which the platform had room for the call."""
        start, end, clearance = wanted.start, wanted.end, self._clearance
        approach = call.approach * wanted.arrives
        blocked = [
            (min(at.start, at.end) - clearance, max(at.start, at.end) + clearance)
            for id, at in self._users_of(wanted.platform).items()
            if id != call.run.id
        ]
        blocked += [
            (closure.start, closure.end or FOREVER)
            for closure in closures
            if closure.platform == wanted.platform and closure.start <= start
        ]
        for first, last in sorted(span for span in blocked if span[1] > start - approach):
            if first < end and start - approach < last:
                start = last + approach
                end = end_from(start)
        return start

    def _users_of(self, platform: str) -> dict[str, Occupation]:
        if platform not in self._at_platform:
            self._at_platform[platform] = {
                id: at
                for id, at in {**self._stored, **self._noted}.items()
                if at.platform == platform and at.stage in _ARRIVED
            }
        return self._at_platform[platform]


_ARRIVED = "standing", "gone"

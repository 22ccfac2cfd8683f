"""Times a call's options against one what-if, each hour of a recorded day.

python -m benchmarks.options STATION EVENTS
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from time import process_time, time
from timeit import repeat

from platformd.files import read_events, read_station
from platformd.station import LivePlanner, Search, Timetable, what_if
from platformd.station.options import Adviser
from platformd_schemas import PinEvent, PlannedCall

CALLS_AN_HOUR = 3


def hours(timetable: Timetable, events: Path) -> Iterator[tuple[bytes, list[PlannedCall]]]:
    """The stored state and the next calls, at the first event of each hour."""
    planner, hour = LivePlanner(timetable, "events"), None
    for _, event in read_events(events):
        planner.receive(event, time())
        if event.at and event.at.hour != hour:
            hour = event.at.hour
            planner.advance(time())
            calls = planner.plan.calls if planner.plan else ()
            coming = [call for call in calls if call.state == "planned"]
            yield planner.snapshot().encode(), coming[:CALLS_AN_HOUR]


def measure(timetable: Timetable, stored: bytes, call: PlannedCall) -> tuple[int, float, float]:
    """The number of options, and the processor seconds of all of them and of one what-if."""
    rest = "events", time(), Search()

    def options() -> list[str]:
        adviser = Adviser(timetable, stored, *rest)
        found = [adviser.option(call, platform) for platform in adviser.candidates(call)]
        return [option.platform for option in adviser.ranked(call, found).options]

    platforms = options()
    pin = partial(PinEvent, station=timetable.station.id, train=call.train, date=call.date)
    pins = [pin(platform=platform) for platform in platforms or [call.platform]]
    each = [seconds(partial(what_if, timetable, stored, [pin], *rest)) for pin in pins]
    return len(platforms), seconds(options), median(each)


def seconds(work: Callable[[], object]) -> float:
    return min(repeat(work, timer=process_time, repeat=2, number=1))


def main(station: str, events: str) -> None:
    timetable = read_station(Path(station))
    rows = [
        measure(timetable, stored, call)
        for stored, calls in hours(timetable, Path(events))
        for call in calls
    ]
    counts, options, what_ifs = zip(*rows, strict=True)
    ratios = [a / b for a, b in zip(options, what_ifs, strict=True)]
    print(f"{len(rows)} calls, with a median of {median(counts):g} options")
    print(f"median: options {median(options):.3f} s, one what-if {median(what_ifs):.3f} s")
    print(f"ratio: median {median(ratios):.1f}, highest {max(ratios):.1f}")


if __name__ == "__main__":
    main(*sys.argv[1:])

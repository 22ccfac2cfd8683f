"""A feed's routes: what people call each, and whether it runs on rails."""

import re
from typing import NamedTuple

from platformd.files.cells import display_name
from platformd.gtfs.feed import Feed, parse_count

# Basic route types, and the extended ones that European feeds use. The first that calls is kept.
RAIL_MODES = {
    "railway": {2, *range(100, 200), *range(300, 400)},
    "metro": {1, 12, *range(400, 700)},
    "tram": {0, 5, 7, *range(900, 1000), 1400},
}
ROAD = "bus or other"
MAX_LABEL = 24
"""A longer name describes a route, and is not what people call its trains."""

# Some feeds give a replacement bus the type of the train that it replaces.
_REPLACEMENT = re.compile(
    r"^(bus|s?ev|zka)(\b|\d)|ersatzverkehr|replacement bus|rail replacement|bus sostitutiv", re.I
)


class Route(NamedTuple):
    mode: str
    label: str | None


def read_routes(feed: Feed) -> dict[str, Route]:
    routes = {}
    with feed.table("routes.txt", "route_id route_type route_short_name? route_long_name?") as rows:
        for id, kind, short_name, long_name in rows:
            with feed.skipping_faults():
                # A long name may begin with a place, such as a bus station.
                replaces = is_replacement(short_name) or is_replacement(f" {long_name}")
                label = short_name or long_name * (len(long_name) <= MAX_LABEL)
                routes[id] = Route(ROAD if replaces else mode_of(kind), display_name(label))
    return routes


def mode_of(route_type: str) -> str:
    number = parse_count(route_type)
    return next((mode for mode, numbers in RAIL_MODES.items() if number in numbers), ROAD)


def is_replacement(name: str) -> bool:
    return _REPLACEMENT.search(name) is not None

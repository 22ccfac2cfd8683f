"""Finds a station among a feed's stops, by id or by name."""

import math
import unicodedata
from collections.abc import Callable
from difflib import get_close_matches
from typing import NamedTuple

from platformd.files.errors import InputError
from platformd.gtfs.feed import Feed
from platformd_schemas.errors import quote

MAX_LISTED = 8
SAME_PLACE_M = 500


class Stop(NamedTuple):
    id: str
    name: str
    parent: str
    platform_code: str
    timezone: str
    location_type: str
    latitude: str
    longitude: str


class Stops:
    def __init__(self, feed: Feed) -> None:
        self._path = feed.path
        columns = "stop_id stop_name? parent_station? platform_code? stop_timezone? "
        with feed.table("stops.txt", columns + "location_type? stop_lat? stop_lon?") as rows:
            self._by_id = {row[0]: Stop(*row) for row in rows}

    def station_of(self, id: str) -> Stop:
        """The stop's parent station, or else the stop. An unlisted stop is named by its id."""
        stop = self._by_id.get(id) or Stop(id, id, "", "", "", "", "", "")
        return self._by_id.get(stop.parent, stop)

    def name_of(self, id: str) -> str:
        return self.station_of(id).name or id

    def platforms_of(self, station: Stop) -> dict[str, str]:
        """Each stop id of a station, with its platform's code or else that id."""
        return {
            stop.id: stop.platform_code or stop.id
            for stop in self._by_id.values()
            if station.id in (stop.id, stop.parent) or _same_place(stop, station)
        }

    def find(self, query: str | None, has_trains: Callable[[Stop], bool]) -> Stop:
        """Raises `InputError`, with the near matches, unless the query means one station."""
        if query and query.strip() in self._by_id:
            return self.station_of(query.strip())
        by_name: dict[str, list[Stop]] = {}
        for stop in self._by_id.values():
            if not stop.parent:
                by_name.setdefault(_fold(stop.name), []).append(stop)
        wanted = _fold(query or "")
        named: list[Stop] = []
        for stop in by_name.get(wanted, ()) if wanted else ():
            if len(named) <= MAX_LISTED and not any(_same_place(stop, other) for other in named):
                named.append(stop)
        # The bus stop outside often has the station's name.
        if 1 < len(named) <= MAX_LISTED:
            named = list(filter(has_trains, named)) or named
        if len(named) == 1:
            return named[0]
        if named:
            cause = f"several stops are named {quote(query)}; give --stop one of these ids"
        else:
            near = sorted((name for name in by_name if wanted in name), key=len)
            near += get_close_matches(wanted, by_name, MAX_LISTED)
            named = [stop for name in dict.fromkeys(near) for stop in by_name[name]]
            cause = f"no stop has the id or name {quote(query)}" + "; near matches" * bool(named)
        if not query:
            cause = "name a station with --stop, by its id or name, such as"
        listed = ", ".join(f"{stop.name} ({stop.id})" for stop in named[:MAX_LISTED])
        raise InputError(self._path, None, f"{cause}: {listed}" if listed else cause)


def _fold(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _same_place(a: Stop, b: Stop) -> bool:
    """A feed without parent stations lists each platform as a stop of the same name."""
    if a.name != b.name or a.parent or b.parent or "1" in (a.location_type, b.location_type):
        return False
    try:
        north = float(a.latitude) - float(b.latitude)
        east = (float(a.longitude) - float(b.longitude)) * math.cos(math.radians(float(a.latitude)))
    except ValueError:
        return False
    return math.hypot(north, east) * 111_000 < SAME_PLACE_M

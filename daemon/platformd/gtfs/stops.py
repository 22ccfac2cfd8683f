"""Finds a station among a feed's stops, by id or by name."""

import math
import re
import unicodedata
from collections.abc import Callable
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from platformd.files.errors import InputError
from platformd.gtfs.feed import Feed, whole
from platformd_schemas.errors import quote

MAX_LISTED = 8
SAME_PLACE_M = 500

_PLATFORM_IN_NAME = re.compile(
    r"\b(?i:platform|plat|plt|track|gleis|gl|bahnsteig|bstg|voie|quai|spoor|perron|binario|v[ií]a"
    r"|and[eé]n|linha|spor|spår|raide|laituri|tor|peron|kolej|vágány)"
    r"(?:[.:] ?| |(?=\d))(\d{1,3}(?: ?[A-K](?:-?[A-K])*|[a-zA-Z]{1,2})?|[A-Z])"
    r"(?=$|[),\]]| Platform)"
    r"|(\d+)番(?:線|のりば)"
)


class Stop(NamedTuple):
    id: str
    name: str
    parent: str
    platform_code: str
    timezone: str
    location_type: str
    latitude: str
    longitude: str
    vehicle_type: str


class Stops:
    def __init__(self, feed: Feed) -> None:
        self._path = feed.path
        columns = "stop_id stop_name? parent_station? platform_code? stop_timezone? location_type? "
        with feed.table("stops.txt", columns + "stop_lat? stop_lon? vehicle_type?") as rows:
            self._by_id = {row[0]: Stop(*row) for row in rows if row[0]}
        for stop in self._by_id.values():
            self._by_id[stop.id] = stop._replace(
                parent=stop.parent if stop.parent in self._by_id else "",
                location_type=whole(stop.location_type),
                vehicle_type=whole(stop.vehicle_type),
            )

    def station_of(self, id: str) -> Stop:
        """The stop's parent station, or else the stop. An unlisted stop is named by its id."""
        stop = self._by_id.get(id) or Stop(id, id, *[""] * 7)
        # A boarding area's parent is a platform.
        parent = self._by_id.get(stop.parent, stop)
        return self._by_id.get(parent.parent, parent)

    def __contains__(self, id: str) -> bool:
        return id in self._by_id

    def ids(self) -> set[str]:
        return set(self._by_id)

    def name_of(self, id: str) -> str:
        return _station_name(self.station_of(id).name) or id

    def at(self, station: Stop) -> list[Stop]:
        """The station itself, and its platforms and other parts."""
        stops = self._by_id.values()
        listed = [stop for stop in stops if station.id in (stop.id, stop.parent)]
        # A station's platforms may bear another name than the station.
        parts = [*(stop for stop in listed if stop.location_type in ("", "0")), station]
        namesakes = {_folded_name(stop.name): stop for stop in parts}.values()
        own = {stop.id for stop in listed}
        own.update(stop.id for other in namesakes for stop in stops if _belongs(stop, other))
        return [stop for stop in stops if stop.id in own or stop.parent in own]

    def near(self, station: Stop) -> set[str]:
        """The ids of the stops within a walk of it."""
        distances = ((stop.id, _distance_m(stop, station)) for stop in self._by_id.values())
        return {id for id, metres in distances if metres is not None and metres < SAME_PLACE_M}

    def find(self, query: str | None, has_trains: Callable[[Stop], bool]) -> Stop:
        """Raises `InputError`, with the near matches, unless the query means one station."""
        if query and query.strip() in self._by_id:
            return self.station_of(query.strip())
        by_name: dict[str, list[Stop]] = {}
        for stop in self._by_id.values():
            if not stop.parent:
                by_name.setdefault(_folded_name(stop.name), []).append(stop)
        wanted = _folded_name(query or "")
        named: list[Stop] = []
        namesakes = by_name.get(wanted, []) if wanted else []
        for stop in sorted(namesakes, key=lambda stop: stop.location_type != "1"):
            if len(named) <= MAX_LISTED and not any(_belongs(stop, other) for other in named):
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
        raise InputError(self._path, None, f"{cause}: {_listed(named)}" if named else cause)

    def namesakes(self, station: Stop) -> str:
        """Lists the other stations whose names begin like this one's."""
        others = (s for s in self._by_id.values() if not s.parent and s.id != station.id)
        return _listed([stop for stop in others if fold(stop.name).startswith(fold(station.name))])


def _listed(stops: list[Stop]) -> str:
    return ", ".join(f"{stop.name} ({stop.id})" for stop in stops[:MAX_LISTED])


def split_platform(name: str) -> tuple[str, str | None]:
    """The station and the platform in a name such as "Central, Platform 3"."""
    found = _PLATFORM_IN_NAME.search(name[:200])
    if not found:
        return name, None
    return name[: found.start()].rstrip(" ,-\u2013([/"), found[1] or found[2]


@lru_cache(maxsize=2**16)
def _station_name(name: str) -> str:
    return split_platform(name)[0] or name


def fold(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _belongs(stop: Stop, station: Stop) -> bool:
    """Whether a stop that names no parent station has another's name and lies near it."""
    if stop.parent or stop.location_type == "1":
        return False
    if _folded_name(stop.name) != _folded_name(station.name):
        return False
    metres = _distance_m(stop, station)
    if metres is None:
        return stop.name != station.name or stop.platform_code != station.platform_code
    return metres < SAME_PLACE_M


@lru_cache(maxsize=2**16)
def _folded_name(name: str) -> str:
    return fold(_station_name(name))


def _distance_m(a: Stop, b: Stop) -> float | None:
    try:
        north = float(a.latitude) - float(b.latitude)
        east = (float(a.longitude) - float(b.longitude)) * math.cos(math.radians(float(a.latitude)))
    except ValueError:
        return None
    return math.hypot(north, east) * 111_000 if math.isfinite(north + east) else None

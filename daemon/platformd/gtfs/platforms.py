"""Which platform a stop is, wherever a feed says so."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from platformd.draft.platforms import is_bus_stop, is_unknown, tracks_in
from platformd.gtfs.feed import whole
from platformd.gtfs.stops import Stop, fold, split_platform

_ROAD_STOP = re.compile(r"gare routi|ersatzverkehr|rail replacement|:OCECar ", re.IGNORECASE)
_NOT_KNOWN = re.compile(r"unknown|not known|unbekannt|inconnu|onbekend|ukjent|okänt", re.IGNORECASE)

_TRACK = "track|gleis|voie|spoor|binario|tor|kolej|spor"
_PLATFORM = "platform|plat|bahnsteig|quai|quay|perr?on|anden"
_KIND_OF_NAME = "no|nr|num|number|code|name|stop|planned|scheduled|arr|arrival|dep|departure"


class Place(NamedTuple):
    """What a row of stop_times.txt says of where its train stands."""

    track: str
    platform: str


class PlaceColumns:
    """The columns that feeds add to stop_times.txt, such as track or departure_platform."""

    def __init__(self, header: Iterable[str]) -> None:
        words = f"(?:{_TRACK}|{_PLATFORM}|{_KIND_OF_NAME}|[-_.])*"
        # Passengers need the platform of the departure most.
        names = sorted(header, key=lambda name: ("arr" in name, len(name)))
        names = [name for name in names if re.fullmatch(words, name)]
        self._tracks = [name for name in names if re.search(_TRACK, name)]
        self._platforms = [n for n in names if re.search(_PLATFORM, n) and n not in self._tracks]

    def __str__(self) -> str:
        return " ".join(self._tracks + self._platforms)

    def read(self, cells: Sequence[str]) -> Place:
        """From the cells of these columns, in their order."""
        tracks, platforms = cells[: len(self._tracks)], cells[len(self._tracks) :]
        return Place(next(filter(None, tracks), ""), next(filter(None, platforms), ""))


class Platforms:
    """The stops of one station."""

    def __init__(self, station: Stop, stops: Iterable[Stop]) -> None:
        self.stops = {stop.id: stop for stop in stops}
        self.bus_stops = {id for id, stop in self.stops.items() if _for_buses(stop, station)}
        rail = [
            stop
            for id, stop in self.stops.items()
            if id not in self.bus_stops and stop.location_type in ("", "0")
        ]
        self._codes = {
            stop.id: code for stop in rail if (code := platform_code(stop.platform_code))
        }
        named = {stop: split_platform(stop.name)[1] for stop in rail if stop.id not in self._codes}
        # Two railways under one roof may each have a "track 1".
        spellings = Counter(code for _, code in {(stop.name, code) for stop, code in named.items()})
        for stop, code in named.items():
            if code and spellings[code] == 1:
                self._codes[stop.id] = code
            elif code or (any(named.values()) and _has_own_name(stop, station)):
                self._codes[stop.id] = stop.id
        # A boarding area is a sector of its platform, or a track of an island such as 5/6.
        self._areas: dict[str, str] = {}
        for stop in self.stops.values():
            if stop.location_type == "4":
                own, parent = platform_code(stop.platform_code), self._codes.get(stop.parent)
                if code := (own if own and (not parent or tracks_in(parent)) else parent):
                    self._areas[stop.id] = code

    def __contains__(self, stop: str) -> bool:
        return stop in self.stops

    def code(self, stop: str) -> str | None:
        """None where the feed does not say."""
        return self._codes.get(stop) or self._areas.get(stop)

    def codes(self) -> dict[str, str]:
        return dict(self._codes)


def platform_code(text: str) -> str | None:
    """Without a word such as "Gleis". None if it stands for "not known"."""
    return None if is_unknown(text) else split_platform(text)[1] or whole(text)


def _for_buses(stop: Stop, station: Stop) -> bool:
    """The station's own name may speak of buses too, as in "Central Bus and Rail"."""
    shared = set(re.findall(r"\w+", station.name.casefold()))
    words = (word for word in re.findall(r"\w+", stop.name.casefold()) if word not in shared)
    own = " ".join([stop.platform_code, *words])
    vehicle = stop.vehicle_type
    return stop.id != station.id and bool(
        is_bus_stop(own)
        or _ROAD_STOP.search(f"{own} {stop.id}")
        or vehicle == "3"
        or re.fullmatch(r"[27]\d\d", vehicle)
    )


def _has_own_name(stop: Stop, station: Stop) -> bool:
    """Such as "Central, Lower Level": a place of its own, rather than "somewhere at Central"."""
    same = fold(stop.name) in fold(split_platform(station.name)[0])
    return not same and not _NOT_KNOWN.search(stop.name)

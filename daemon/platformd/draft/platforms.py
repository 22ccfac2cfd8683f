"""Makes each platform one track: joins sectors, and finds a track for trains that name none."""

import re
from bisect import bisect, insort
from collections import Counter, defaultdict
from collections.abc import Iterable

from platformd.draft.source import Source, Visit

UNKNOWN = "?"
"""The platform of a visit whose source does not say where it stops."""
MIN_ROOM_S = 120
AMPLE_ROOM_S = 900

_NOT_KNOWN = re.compile(
    r"|[-?\u2013\u2014*]+|n/?a|tb[acd]|null|nan|none|un(known|defined|assigned|bekannt)|inconnue?",
    re.IGNORECASE,
)
_BUS = re.compile(
    r"\b((auto)?bus(es|bahnhof|steig|station|stop|halte\w*)?|coach|sev|zob|zka)(\b|\d)",
    re.IGNORECASE,
)
_SECTORS = re.compile(
    r"(\d+) ?(?:(?P<letter>[a-z])|(?:se[ck]t\w+\.? |abschnitt )[a-k].*|[a-k](?: ?[-/+]? ?[a-k])+"
    r"|nord|süd|ost|west|north|south|east)",
    re.IGNORECASE,
)
_TWO_TRACKS = re.compile(
    r"(?:^|[^\W\d]\.? )(\d{1,3}[a-z]?|[A-Z]) ?(?:[/+&]|and|und) ?(\d{1,3}[a-z]?|[A-Z])\)?$"
)


def is_unknown(platform: str) -> bool:
    return _NOT_KNOWN.fullmatch(platform) is not None


def is_bus_stop(platform: str) -> bool:
    return _BUS.search(platform) is not None


def platform_order(id: str) -> tuple[int, str]:
    """Shorter first puts 2 before 10."""
    return sum(map(str.isdigit, id)), id


def track_of(platform: str) -> str:
    """Without its sectors: 1 for 1AB, 1 A-C or 1a."""
    sectors = _SECTORS.fullmatch(platform)
    return sectors[1] if sectors else platform


def tracks_in(name: str) -> tuple[str, ...]:
    """The two tracks in a name such as 5/6 or "Gleis 5+6", or none."""
    found = _TWO_TRACKS.search(name)
    # A letter with a number is a platform with its track.
    return found.groups() if found and found[1].isalpha() == found[2].isalpha() else ()


def join_sectors(source: Source) -> None:
    """1AB is always part of 1. But 1a may be a bay, so it must also never be used with 1."""
    by_track: dict[str, list[Visit]] = defaultdict(list)
    for visit in source.visits:
        by_track[track_of(visit.row.platform)].append(visit)
    tracks: dict[str, str] = {}
    for track, visits in by_track.items():
        names = sorted({visit.row.platform for visit in visits})
        plain = all(sectors["letter"] for sectors in map(_SECTORS.fullmatch, names) if sectors)
        if plain and len(names) == 1:
            continue
        if plain and (track not in names or _used_together(visits)):
            source.to_confirm.append(
                f"Platforms {', '.join(names)} are drafted as separate tracks. If they are sectors "
                "of one track, give them one id, or a train may be moved into another."
            )
        else:
            source.guesses.append(
                f"Platform {track} is one track with sectors: {', '.join(names)}."
            )
            tracks |= dict.fromkeys(names, track)
    for visit in source.visits if tracks else ():
        row = visit.row
        allowed = row.platforms and tuple(dict.fromkeys(tracks.get(p, p) for p in row.platforms))
        if row.platform in tracks or allowed != row.platforms:
            visit.change(platform=tracks.get(row.platform, row.platform), platforms=allowed)


def _used_together(visits: Iterable[Visit]) -> bool:
    until: dict[str, int] = {}
    for visit in sorted(visits, key=lambda visit: visit.time):
        if any(end > visit.time for name, end in until.items() if name != visit.row.platform):
            return True
        until[visit.row.platform] = max(visit.last_time, visit.time + 1)
    return False


def open_choices(source: Source) -> None:
    """Beside a 3 and a 4, 3/4 is their island: its trains may stop at either."""
    named = {visit.row.platform for visit in source.visits}
    choices = {name: tracks_in(name) or tuple(name.split("/")) for name in sorted(named)}
    vague = {name: ids for name, ids in choices.items() if len(ids) > 1 and named.issuperset(ids)}
    source.islands += [ids for ids in vague.values() if len(ids) == 2]
    for visit in source.visits:
        if visit.row.platform in vague:
            visit.choices = vague[visit.row.platform]
            visit.change(platform=UNKNOWN)


def place_unknown(source: Source) -> None:
    """Puts each such train at a free platform, by preference one that it names or its lines use."""
    unknown = [visit for visit in source.visits if visit.row.platform == UNKNOWN]
    if not unknown:
        return
    taken: dict[str, list[tuple[int, int]]] = defaultdict(list)
    uses: Counter[tuple[str, str | None]] = Counter()
    for visit in sorted(source.visits, key=lambda visit: visit.time):
        if (row := visit.row).platform != UNKNOWN:
            taken[row.platform].append((visit.time, visit.last_time))
            uses.update((row.platform, line) for line in (row.entry, row.exit) if line)

    def rank(platform: str, visit: Visit) -> tuple[bool, bool, int, int, int]:
        counts = [uses[platform, line] for line in (visit.row.entry, visit.row.exit) if line]
        room = _room(taken[platform], visit)
        return (
            room >= MIN_ROOM_S,
            platform in visit.choices,
            sum(map(bool, counts)),
            room,
            sum(counts),
        )

    # Portions of one train stay together.
    placed: dict[object, str] = {}
    for visit in unknown:
        train = visit.arrival, visit.departure, visit.row.entry, visit.row.exit
        best = max(taken, key=lambda platform: rank(platform, visit), default=None)
        if train not in placed and best and _room(taken[best], visit) >= MIN_ROOM_S:
            placed[train] = best
            insort(taken[best], (visit.time, visit.last_time))
        if train in placed:
            visit.change(platform=placed[train])
            visit.to_confirm = ", ".join(filter(None, (visit.to_confirm, "platform guessed")))
            source.faults.add("Calls with no known platform, put at a free one", str(visit))
        else:
            source.faults.add("Calls with no known platform and no free one, left out", str(visit))
    source.visits = [visit for visit in source.visits if visit.row.platform != UNKNOWN]


def _room(taken: list[tuple[int, int]], visit: Visit) -> int:
    """The time to the nearest other train at a platform."""
    n = bisect(taken, (visit.time, visit.last_time))
    gaps = [visit.time - end for _, end in taken[max(0, n - 4) : n]]
    gaps += [start - visit.last_time for start, _ in taken[n : n + 1]]
    return min([AMPLE_ROOM_S, *gaps])

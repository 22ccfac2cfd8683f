"""Finds the tracks that share a platform, where the source shows them. Numbers alone do not."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable

from platformd.draft.platforms import UNKNOWN, platform_order
from platformd.draft.source import Source
from platformd.files.spelling import Spelling
from platformd_schemas.values import MAX_NAME

MAX_TRACKS = 4
"""An island has two sides, and may have bays. A name that covers more is a level or a hall."""
AGREEMENT = 0.9
"""Of a track's calls must name the same island. The rest are taken for slips."""

_ISLAND_AND_TRACK = re.compile(
    r"^([IVX]+) ?/ ?\d"
    r"|\b(?i:platform|bahnsteig|bstg|quai|perr?on|and[eé]n|nástupiště)\.? ?(\w{1,4})"
    r"[ ,/-]+(?i:track|gleis|gl|voie|tor|spoor|v[ií]a|kolej)\.? ?\w"
)


def island_in(name: str) -> str:
    """The platform in a track's name such as II/3 or "Platform B, Track 3", or nothing."""
    found = _ISLAND_AND_TRACK.search(name)
    return (found[1] or found[2]) if found else ""


def usual_islands(calls: Iterable[tuple[str, str]]) -> dict[str, str | None]:
    """From each call's track and island: each track's island, or None if its calls disagree."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for track, island in calls:
        counts[track][island] += 1
    usual: dict[str, str | None] = {}
    for track, islands in counts.items():
        [(island, count)] = islands.most_common(1)
        usual[track] = island if count >= AGREEMENT * islands.total() else None
    return usual


def find_islands(source: Source) -> dict[str, str]:
    """The island of each track that has one. It tells the user what it found, or asks."""
    known = {visit.row.platform for visit in source.visits} - {UNKNOWN}
    calls = ((v.row.platform, v.island or island_in(v.row.platform)) for v in source.visits)
    spelt = Spelling(()).of
    named = usual_islands((track, spelt(name)) for track, name in calls if name and track in known)
    pairs = {tuple(_in_order(pair)) for pair in source.islands if known.issuperset(pair)}
    # 4/5 beside 5/6 cannot both be islands.
    claims = Counter(track for pair in pairs for track in pair)
    sole = (pair for pair in pairs if all(claims[track] == 1 for track in pair))
    shared = {track: "/".join(pair) for pair in sole for track in pair}
    found = shared | named
    tracks: dict[str, list[str]] = defaultdict(list)
    for track in _in_order(found):
        if island := found[track]:
            tracks[island[:MAX_NAME]].append(track)
    tracks = {island: own for island, own in tracks.items() if len(own) <= MAX_TRACKS}
    drafted = {track: island for island, own in tracks.items() for track in own}
    if islands := [" and ".join(own) for own in tracks.values() if len(own) > 1]:
        source.guesses.append(
            f"Islands, as the source shows these tracks at one platform: {'; '.join(islands)}."
        )
    else:
        drafted = {}
    if len(rest := _in_order(known - drafted.keys())) > 1 or (rest and drafted):
        source.to_confirm.append(
            "Islands. The source does not settle which of these share a platform: "
            f'{", ".join(rest)}. Give two such tracks the same island, such as island = "5/6". '
            "A move across it is then preferred, and needs less notice."
        )
    return drafted


def _in_order(ids: Iterable[str]) -> list[str]:
    return sorted(ids, key=platform_order)

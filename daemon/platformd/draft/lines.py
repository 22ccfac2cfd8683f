"""Finds parallel tracks among lines that were guessed from the neighbouring stops."""

from collections import defaultdict

from platformd.draft.source import Source
from platformd_schemas.values import MAX_NAME

ONE_TRACK_S = 60
"""Two trains that come or go within this time, at different platforms, are on two tracks."""


def split_parallel_tracks(source: Source) -> dict[str, str]:
    """Moves the second of two such trains to a line of its own. Returns what each is beside."""
    beside: dict[str, str] = {}
    for column, part in (("entry", "arrival"), ("exit", "departure")):
        moving = [visit for visit in source.visits if getattr(visit.row, column)]
        moving.sort(key=lambda visit: (getattr(visit, part), visit.row.platform))
        tracks: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for visit in moving:
            line, move = getattr(visit.row, column), (getattr(visit, part), visit.row.platform)
            last = tracks[line]
            free = [n for n, (time, _) in enumerate(last) if move[0] - time >= ONE_TRACK_S]
            n = last.index(move) if move in last else min(free, default=len(last))
            last[n : n + 1] = [move]
            if n:
                name = f"{line[: MAX_NAME - 6]} ({n + 1})"
                beside[name] = line
                visit.change(**{column: name})
    if beside:
        source.guesses.append(
            "Trains that come or go at the same time need parallel tracks, so these lines are "
            f"added: {', '.join(sorted(beside))}."
        )
    return beside

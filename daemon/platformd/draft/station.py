"""From a source to a station and its timetable, step by step."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import ValidationError

from platformd.draft.islands import find_islands
from platformd.draft.joins import draft_least_stops, join_trains
from platformd.draft.lines import split_parallel_tracks
from platformd.draft.platforms import join_sectors, open_choices, place_unknown, platform_order
from platformd.draft.rules import USUAL, Proposal, propose_rules
from platformd.draft.source import Source, Visit
from platformd.files.clock_change import wall_times
from platformd.files.errors import InputError
from platformd.files.tally import Tally
from platformd.station import RowError, Run, Timetable
from platformd.station.times import local
from platformd_schemas import Station
from platformd_schemas.errors import describe


@dataclass
class Draft:
    timetable: Timetable
    remarks: list[str]
    """What to confirm in each row of the timetable, if anything."""
    obstacle: str | None
    """Why the station cannot be planned as it is."""
    faults: list[str]
    left_out: list[str]
    guesses: list[str]
    to_confirm: list[str]
    clashes: list[str]


def draft_station(source: Source, propose_turn_rounds: bool = True) -> Draft:
    """Works on the source's visits in place."""
    open_choices(source)
    join_sectors(source)
    islands = find_islands(source)
    _find_stop_ids(source)
    join_trains(source, propose_turn_rounds)
    place_unknown(source)
    if not source.visits:
        raise InputError(
            source.path, None, " ".join(["holds no calls.", *source.faults.sentences()])
        )
    draft_least_stops(source)
    parallel = split_parallel_tracks(source) if source.lines_are_guessed else {}
    _write_clock_changes_in_full(source)
    _name_twins_apart(source)
    visits = _fold_weeks(source.visits)
    timetable = _timetable(source, visits, parallel, islands)
    # With all trains at one made-up platform, their gaps say nothing about the station.
    made_up = not source.names_platforms and len(timetable.station.platforms) == 1
    proposal = Proposal(USUAL, [], [], []) if made_up else propose_rules(timetable)
    timetable.station = timetable.station.model_copy(update={"rules": proposal.rules})
    if any(visit.weekly and visit.row.days is None for visit in visits):
        source.guesses.append("Rows with neither a date nor days run every day.")
    return Draft(
        timetable,
        [visit.to_confirm for visit in visits],
        _obstacle(source, timetable.station),
        source.faults.sentences(),
        source.left_out,
        source.guesses,
        [*source.to_confirm, *_to_confirm(timetable, proposal)],
        proposal.clashes,
    )


def _find_stop_ids(source: Source) -> None:
    """A platform with no stop of its own has the one at which most of its trains call."""
    rows = (visit.row for visit in source.visits)
    uses = Counter((row.platform, row.feed_trip.stop) for row in rows if row.feed_trip)
    for (platform, stop), _ in uses.most_common():
        source.stop_ids.setdefault(platform, stop)


def _write_clock_changes_in_full(source: Source) -> None:
    """On those nights a dated row's clock time can be read in two ways."""
    zone, tally = source.zone, Tally()
    for visit in source.visits:
        run = Run(visit.row, visit.day, visit.arrival, visit.departure)
        if visit.in_full or wall_times(run, zone) != (visit.arrival, visit.departure):
            arrival, departure = (time and local(time, zone) for time in run[2:4])
            visit.change(arrival=arrival, departure=departure, date=visit.day)
            tally.add("Times written in full, as the clocks change that night", str(visit))
    source.guesses += tally.sentences()


def _name_twins_apart(source: Source) -> None:
    """One number cannot name two calls at one time, so the second goes by its id."""
    taken = set()
    for visit in source.visits:
        if (visit.row.train, visit.day, visit.time) in taken:
            visit.change(train=visit.id)
        taken.add((visit.row.train, visit.day, visit.time))


def _fold_weeks(visits: list[Visit]) -> list[Visit]:
    """One row for the weekdays on which a weekly call is the same."""
    alike: dict[object, list[Visit]] = defaultdict(list)
    for visit in visits:
        alike[(visit.line, visit.row) if visit.weekly else visit].append(visit)
    for first, *others in alike.values():
        days = frozenset(visit.day.weekday() for visit in (first, *others))
        if first.weekly and len(days) < len(first.row.days or range(7)):
            first.change(days=days)
    return [same[0] for same in alike.values()]


def _timetable(
    source: Source, visits: list[Visit], parallel: dict[str, str], islands: dict[str, str]
) -> Timetable:
    features: dict[str, set[str]] = defaultdict(set)
    lines: dict[str, set[str]] = defaultdict(set)
    for row in (visit.row for visit in visits):
        features[row.platform].update(row.needs or ())
        for platform in (row.platform, *(row.platforms or ())):
            lines[platform].update(parallel.get(x, x) for x in (row.entry, row.exit) if x)
    for reached in lines.values():
        reached.update([track for track, line in parallel.items() if line in reached])
    platforms = [
        {
            "id": id,
            "lines": sorted(lines[id]) or None,
            "island": islands.get(id),
            "features": sorted(features[id]),
            "stop_id": source.stop_ids.get(id),
        }
        for id in sorted(lines, key=platform_order)
    ]
    station = {
        "id": source.id,
        "name": source.name,
        "timezone": source.timezone,
        "rules": USUAL,
        "platforms": platforms,
    }
    try:
        return Timetable(Station.model_validate(station), [visit.row for visit in visits])
    except ValidationError as error:
        raise InputError(source.path, None, describe(error)) from None
    except RowError as error:
        visit = visits[error.index]
        cause = str(error) if visit.line else f"train {visit}: {error}"
        raise InputError(source.path, visit.line, cause) from None


def _obstacle(source: Source, station: Station) -> str | None:
    cure = (
        "Add platform_code to stops.txt, or a column track or platform to stop_times.txt, and "
        "import again. Or write each train's platform into the timetable, and give that to init."
    )
    if not source.names_platforms and len(station.platforms) == 1:
        return f"The feed names no platforms here, so the station cannot be planned. {cure}"
    if not source.names_platforms:
        return (
            "The feed names no platforms here, so each stop id is drafted as one. Unless those "
            f"are its tracks, the station cannot be planned. {cure}"
        )
    if len(station.platforms) == 1:
        return (
            "The timetable uses only one platform, so the station cannot be planned: no train can "
            "be moved. Add its other platforms to the station file."
        )
    return None


def _to_confirm(timetable: Timetable, proposal: Proposal) -> Iterator[str]:
    if any(platform.lines for platform in timetable.station.platforms):
        yield (
            "Which platforms each line reaches. Each platform lists just the lines that the "
            "timetable uses it for. Add the others, and remove any that cannot be signalled."
        )
    else:
        yield (
            "Which platforms each line reaches. The timetable names no lines, so all trains share "
            "one way in and one way out, and may be moved to any platform. To limit that, add the "
            "columns entry and exit, and list the lines of each platform."
        )
    yield "The rules. They do not come from your signalling: each is a usual value" + (
        ", or is lowered until the timetable keeps it." if proposal.lowered else "."
    )
    yield from proposal.lowered
    if proposal.shared:
        yield (
            f"Platforms that often hold two trains at once: {', '.join(proposal.shared)}. If one "
            "is an island with two tracks, give each track an id of its own in the timetable."
        )
    if any(platform.features for platform in timetable.station.platforms):
        yield "Features. Each platform lists just what its own trains need. Add the others."
    yield "Platforms that no train is timetabled at, platform lengths and routes are missing."
    ends = sum(row.departure is None for row in timetable.rows)
    starts = sum(row.arrival is None for row in timetable.rows)
    if ends and starts:
        yield (
            f"Rows that only arrive: {ends:,}. Rows that only leave: {starts:,}. Each holds its "
            "platform for stand_s. Where one forms another, join them into one row with departs_as."
        )

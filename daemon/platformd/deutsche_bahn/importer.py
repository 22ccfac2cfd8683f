"""A station's hourly plans, as the source of a draft."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from pydantic import ValidationError

from platformd.deutsche_bahn.document import Document, as_xml, merged, parse
from platformd.deutsche_bahn.folder import Saved, read_saved
from platformd.deutsche_bahn.stop import ZONE, Stop
from platformd.draft.platforms import UNKNOWN, is_bus_stop
from platformd.draft.source import Source, Visit
from platformd.files.cells import display_name
from platformd.files.errors import InputError, accessing
from platformd.files.tally import Tally
from platformd.files.text import MB, read_bytes
from platformd.gtfs.lines import Lines
from platformd.station.times import day_start, local
from platformd_schemas import TimetableRow
from platformd_schemas.errors import describe
from platformd_schemas.values import MAX_NAME

PLANS_FILE = "db-plans.xml"
"""Beside the station file. A change names its train only by the id of a stop in these plans."""
MAX_PLANNED_STOPS = 100_000


def import_plans(path: Path, station: str | None, id: str) -> tuple[Source, Document]:
    """The calls of the plans in a folder or zip, and those plans as one document."""
    saved = read_saved(path, station)
    plans, faults, left_out = _joined(path, saved), Tally(), Tally()
    stops = list(_usable(plans, faults, left_out))
    if changes := sum(bool(each.document.stops) and not each.is_plan for each in saved):
        notes = [f"Files of changes, which `platformd bridge` reads: {changes:,}."]
    else:
        notes = []
    if not stops:
        cause = ["holds no plan with a train.", *notes, *left_out.sentences(), *faults.sentences()]
        raise InputError(path, None, " ".join(cause))
    wings = _share_neighbours(stops)
    lines = Lines()
    for stop in stops:
        lines.add_call(stop.arrival.path, stop.departure.path)
    nearest, visits = lines.nearest_stops(), []
    for stop in stops:
        try:
            visits.append(_visit(stop, nearest))
        except ValidationError as error:
            faults.add("Stops that cannot be used, left out", f"{stop.id}: {describe(error)}")
    source = Source(
        path,
        id,
        display_name(plans.station),
        ZONE.key,
        visits,
        names_platforms=any(visit.row.platform != UNKNOWN for visit in visits),
        lines_are_guessed=True,
        guesses=list(_guesses(stops)),
        to_confirm=[*wings.sentences(), *_gaps(saved)],
        left_out=notes + left_out.sentences(),
        faults=faults,
    )
    return source, plans


def write_plans(plans: Document, folder: Path) -> None:
    with accessing(folder / PLANS_FILE):
        (folder / PLANS_FILE).write_bytes(as_xml(plans))


def read_plans(folder: Path) -> Document | None:
    """Those that `init` has left in a station's folder."""
    path = folder / PLANS_FILE
    return parse(read_bytes(path, 100 * MB), path, MAX_PLANNED_STOPS) if path.exists() else None


def _joined(path: Path, saved: list[Saved]) -> Document:
    """A train that stands at the turn of the hour is in both plans."""
    plans = Document()
    for each in saved:
        plans.station = plans.station or each.document.station
        plans.eva = plans.eva or each.document.eva
        for id, parts in each.document.stops.items() if each.is_plan else ():
            plans.stops[id] = merged(plans.stops.get(id, {}), parts)
        if len(plans.stops) > MAX_PLANNED_STOPS:
            raise InputError(path, None, f"its plans have over {MAX_PLANNED_STOPS:,} stops")
    return plans


def _usable(plans: Document, faults: Tally, left_out: Tally) -> Iterator[Stop]:
    stops = []
    for id, parts in plans.stops.items():
        try:
            stop = Stop(id, parts)
            if not stop.time:
                raise ValueError("it has no planned time")
            if (stop.departure.planned or stop.time) not in range(stop.time, stop.time + 86_400):
                raise ValueError("it leaves before it arrives, or a day after")
        except ValueError as error:
            faults.add("Stops that cannot be used, left out", f"{id}: {error}")
            continue
        if stop.by_road or is_bus_stop(_platform(stop)):
            left_out.add("Buses", stop.train)
        elif all(each.cancelled for each in (stop.arrival, stop.departure) if each.planned):
            left_out.add("Stops that the plan itself cancels", stop.train)
        else:
            stops.append(stop)
            if stop.arrival.platform not in (None, _platform(stop)):
                faults.add("Trains that leave from another platform, planned there", stop.train)
    return iter(sorted(stops, key=lambda stop: stop.time or 0))


def _share_neighbours(stops: list[Stop]) -> Tally:
    """Rows are coupled only if their lines agree, so wings get those of the train that names them.

    Returns the wings that do not stay together, and so cannot be one call.
    """
    by_trip: dict[str, list[Stop]] = {}
    for stop in stops:
        by_trip.setdefault(stop.trip, []).append(stop)
    apart = Tally()
    for stop in stops:
        for trip in dict.fromkeys(stop.arrival.wings + stop.departure.wings):
            near = (
                w for w in by_trip.get(trip, ()) if abs((w.time or 0) - (stop.time or 0)) < 3_600
            )
            if (wing := next(near, None)) is None:
                continue
            pairs = (stop.arrival, wing.arrival), (stop.departure, wing.departure)
            if all(own.planned == other.planned for own, other in pairs):
                wing.arrival = wing.arrival._replace(path=stop.arrival.path)
                wing.departure = wing.departure._replace(path=stop.departure.path)
            else:
                kind = "Trains that split or join here, whose portions are separate calls"
                apart.add(kind, " and ".join(sorted([stop.train, wing.train])))
    return apart


def _platform(stop: Stop) -> str:
    return stop.departure.platform or stop.arrival.platform or UNKNOWN


def _visit(stop: Stop, nearest: dict[str, str]) -> Visit:
    arrival, departure = (
        None if m.cancelled else m.planned for m in (stop.arrival, stop.departure)
    )
    before, after = stop.arrival.path[:1], stop.departure.path[:1]
    zero = day_start(stop.day, ZONE)
    row = {
        "train": stop.train,
        "platform": _platform(stop),
        "arrival": arrival and _written(arrival, zero),
        "departure": departure and _written(departure, zero),
        "date": stop.day,
        "entry": f"from {nearest[before[0]]}"[:MAX_NAME] if arrival and before else None,
        "exit": f"to {nearest[after[0]]}"[:MAX_NAME] if departure and after else None,
        "label": display_name(stop.line),
        "origin": display_name(stop.origin),
        "destination": display_name(stop.destination),
    }
    links = (stop.next_trip,) if stop.next_trip and not departure else ()
    valid = TimetableRow.model_validate(row)
    return Visit(valid, stop.day, arrival, departure, stop.trip[-MAX_NAME:], links)


def _written(time: int, zero: int) -> object:
    return timedelta(seconds=time - zero) if time >= zero else local(time, ZONE)


def _guesses(stops: list[Stop]) -> Iterator[str]:
    first, last = (local(stop.time or 0, ZONE) for stop in (stops[0], stops[-1]))
    yield (
        f"The timetable covers {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}. `platformd bridge` "
        f"adds later trains from the live service, and needs {PLANS_FILE} for files of changes."
    )
    yield "Lines are named after the nearest stop, one for each direction."
    yield "Plans have no freight, empty or non-stop trains. Add those that use a platform track."


def _gaps(saved: list[Saved]) -> list[str]:
    """Where plans are named by their hour, the hours that have no file."""
    folders = {each.path.parent for each in saved if each.is_plan}
    hours = {each.made for each in saved if each.is_plan or each.path.parent in folders}
    gaps = Tally()
    if all(hour and hour % 3_600 == 0 for hour in hours):
        for hour in range(min(hours), max(hours), 3_600):
            if hour not in hours:
                gaps.add("Hours with no plan", f"{local(hour, ZONE):%Y-%m-%d %H:%M}")
    return gaps.sentences()

"""`platformd check`"""

from rich import box
from rich.table import Table
from rich.text import Text

from platformd.cli.recording import StationFile
from platformd.cli.terminal import counted, out
from platformd.files import read_station
from platformd.files.clock_change import wall_times
from platformd.station import Timetable, survey
from platformd.station.times import local
from platformd_schemas.errors import suggest

RULE_NAMES = {
    "R3": "clearance at a platform",
    "R4": "the order of arrivals",
    "R5": "headway on a line",
    "R6": "headway at a crossing",
    "R9": "one train at a time in a section",
}


def check(station: StationFile) -> None:
    """Validate a station's files, and list where its timetable breaks its own rules."""
    timetable = read_station(station)
    found, site = survey(timetable), timetable.station
    dates = timetable.dates
    days = [f"from {dates[0]} to {dates[-1]}" if dates[1:] else f"on {dates[0]}"] if dates else []
    when = " and ".join(days + ["every week"] * timetable.repeats)
    rows = f"{counted(len(timetable.rows), 'row')} {when}".strip()
    platforms = counted(len(site.platforms), "platform")
    routes = f"{counted(len(site.routes), 'route')}, " * bool(site.routes)
    out.print(
        f"{site.name or site.id}: {platforms}, {routes}{rows}. The files are valid.\n",
        soft_wrap=True,
    )
    rules = [(name, value, getattr(found, name)) for name, value in site.rules]
    rules += [(f"crossing {c.id}", c.headway_s, found.crossings[c.id]) for c in site.crossings]
    table = Table(
        "Rule",
        "Set",
        "Largest that the timetable keeps",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for name, value, largest in rules:
        kept = "any" if largest is None else "none" if largest < 0 else str(largest)
        table.add_row(Text(name), str(value), kept)
    out.print(table)
    _show_clock_changes(timetable)
    _show_unknown_features(timetable)
    if not found.clashes:
        out.print("\nThe timetable keeps every rule, so without delays no plan changes it.")
        return
    conflicts = counted(len(found.clashes), "conflict")
    out.print(f"\nThe timetable itself has {conflicts}, which plans will mend:")
    for clash in found.clashes:
        out.print(f"  {clash}", soft_wrap=True)
    for rule, name in RULE_NAMES.items():
        if any(clash.startswith(rule) for clash in found.clashes):
            out.print(f"{rule} is {name}.")


def _show_unknown_features(timetable: Timetable) -> None:
    known = {feature for platform in timetable.station.platforms for feature in platform.features}
    unknown: dict[str, list[str]] = {}
    for row in timetable.rows:
        for feature in set(row.needs or ()) - known:
            unknown.setdefault(feature, []).append(row.train)
    for feature, trains in sorted(unknown.items()):
        rows = f"{counted(len(trains), 'row')}, the first of train {trains[0]!r}"
        out.print(
            f"\nNo platform has the feature {feature!r}, which `needs` names in {rows}. "
            f"Those trains cannot change platform{suggest(feature, known) or '.'}",
            soft_wrap=True,
        )


def _show_clock_changes(timetable: Timetable) -> None:
    zone = timetable.station.zone
    runs = (timetable.run(row, day) for row in timetable.rows if (day := row.date))
    shifted = [run for run in runs if wall_times(run, zone) != (run.arrival, run.departure)]
    if shifted:
        out.print(
            "\nThe clocks change in the night of these rows. A dated row counts its times from "
            "noon minus 12 hours, as GTFS does. If the clock on the wall is meant, write the date "
            "and time in full:",
            soft_wrap=True,
        )
    for run in shifted:
        cells = run.row.model_dump(mode="json")
        times = (
            f"{part} {cells[part]} is read as {local(time, zone).isoformat()}"
            for part, time in (("arrival", run.arrival), ("departure", run.departure))
            if time
        )
        out.print(f"  {run.row.train} on {run.date}: {', '.join(times)}", soft_wrap=True)

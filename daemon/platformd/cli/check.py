"""`platformd check`"""

from rich import box
from rich.table import Table
from rich.text import Text

from platformd.cli.recording import StationFile
from platformd.cli.terminal import counted, out
from platformd.files import read_station
from platformd.station import survey


def check(station: StationFile) -> None:
    """Validate a station's files, and list where its timetable breaks its own rules."""
    timetable = read_station(station)
    found, site = survey(timetable), timetable.station
    dates = timetable.dates
    days = [f"from {dates[0]} to {dates[-1]}" if dates[1:] else f"on {dates[0]}"] if dates else []
    when = " and ".join(days + ["every week"] * timetable.repeats)
    rows = f"{counted(len(timetable.rows), 'row')} {when}".strip()
    platforms = counted(len(site.platforms), "platform")
    out.print(
        f"{site.name or site.id}: {platforms}, {rows}. The files are valid.\n", soft_wrap=True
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
    if not found.clashes:
        out.print("\nThe timetable keeps every rule, so without delays no plan changes it.")
        return
    conflicts = counted(len(found.clashes), "conflict")
    out.print(f"\nThe timetable itself has {conflicts}, which plans will mend:")
    for clash in found.clashes:
        out.print(f"  {clash}", soft_wrap=True)

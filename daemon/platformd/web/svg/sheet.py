"""The whole picture: a heading, a legend, and the day broken into strips like lines of text."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path
from statistics import median
from xml.etree.ElementTree import Element, tostring

from platformd.files.errors import accessing
from platformd.station.times import local
from platformd.web.svg import shapes
from platformd.web.svg.shapes import Box, add, text_width
from platformd.web.svg.strip import WIDTH, Strip
from platformd.web.svg.trains import Train, trains_of
from platformd_schemas import Plan, Station

_HOUR = 3_600
_MARGIN, _HEADING, _LINE = 24, 96, 18
_ROOM = 64
"""Pixels from one train to the next at a platform that a label needs."""

_LEGEND: list[tuple[str, str, Callable[[Element, Box], object]]] = [
    ("on time", "", lambda g, box: shapes.rectangle(g, "bar", box)),
    ("+ minutes late", "late", lambda g, box: shapes.rectangle(g, "bar", box)),
    ("moved", "moved", lambda g, box: shapes.rectangle(g, "bar", box)),
    ("provisional", "moved provisional", lambda g, box: shapes.rectangle(g, "bar", box)),
    (
        "as scheduled",
        "",
        lambda g, box: shapes.rectangle(g, "scheduled", box._replace(y=box.y + 3, height=4)),
    ),
    ("pinned", "", lambda g, box: shapes.sign(g, "pinned", box)),
    ("held", "", lambda g, box: shapes.sign(g, "held", box)),
    ("cancelled", "", shapes.cross),
    ("closed", "", shapes.closed),
    ("conflict", "conflict", lambda g, box: shapes.sign(g, "conflict", box)),
]


def write_plan_svg(plan: Plan, station: Station, path: Path) -> None:
    picture = tostring(_sheet(plan, station), "utf-8", xml_declaration=True)
    with accessing(path):
        path.write_bytes(picture + b"\n")


def _sheet(plan: Plan, station: Station) -> Element:
    root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "class": "diagram"})
    name = station.name or station.id
    add(root, "title", text=f"Platform occupation at {name}")
    add(root, "style", text=shapes.stylesheet())
    shapes.hatching(root)
    add(root, "rect", "paper", width="100%", height="100%")
    add(root, "text", "platform", name, x=_MARGIN, y=38)
    add(root, "text", "tick", _summary(plan, station), x=_MARGIN, y=60)
    _draw_legend(root, y=74)
    y = _HEADING
    for conflict in plan.conflicts:
        y += _LINE
        add(root, "text", "warning", f"Conflict: {conflict.text}", x=_MARGIN, y=y - 4)
    for strip, trains in _strips(trains_of(plan, station.rules.stand_s), station):
        # An inner picture clips the trains that run on into the next strip.
        inner = add(root, "svg", x=_MARGIN, y=y, width=WIDTH, height=strip.height)
        strip.draw(inner, trains, plan.closures)
        y += strip.height + 6
    width, height = WIDTH + 2 * _MARGIN, y + _MARGIN
    root.attrib.update(width=str(width), height=str(height), viewBox=f"0 0 {width} {height}")
    return root


def _summary(plan: Plan, station: Station) -> str:
    cost = plan.cost
    proof = "optimal" if cost.optimal else "not proved optimal"
    if cost.lower_bound_min and not cost.optimal:
        proof = f"no plan costs less than {_minutes(cost.lower_bound_min)}"
    return (
        f"Calls: {len(plan.calls):,} · Platform changes: {cost.platform_changes:,} · "
        f"Weighted delay: {_minutes(cost.delay_min)} · Cost: {_minutes(cost.total_min)}, {proof} · "
        f"Times in {station.timezone}"
    )


def _minutes(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0") + " min"


def _draw_legend(root: Element, y: int) -> None:
    x: float = _MARGIN
    for text, looks, draw in _LEGEND:
        draw(add(root, "g", looks), Box(x, y, 18, 10))
        add(root, "text", "tick", text, x=x + 24, y=y + 9)
        x += 36 + text_width(text)


def _strips(trains: Sequence[Train], station: Station) -> list[tuple[Strip, list[Train]]]:
    """Each with the trains that touch it. Hours in which nothing happens are left out."""
    seconds = _strip_seconds(trains)
    first = int(min(min(train.planned.start, train.scheduled.start) for train in trains))
    moment = local(first, station.zone)
    origin = first - 60 * moment.minute - moment.second
    touching = defaultdict(list)
    for train in trains:
        numbers = {
            number
            for _, start, end in (train.planned, train.scheduled)
            for number in range(
                int(start - origin) // seconds, int(max(start, end - 1) - origin) // seconds + 1
            )
        }
        for number in numbers:
            touching[number].append(train)
    return [(Strip(station, origin + n * seconds, seconds), touching[n]) for n in sorted(touching)]


def _strip_seconds(trains: Sequence[Train]) -> int:
    """As many hours as leave room for the labels."""
    starts = defaultdict(list)
    for train in trains:
        starts[train.planned.platform].append(train.planned.start)
    gaps = [b - a for times in starts.values() for a, b in pairwise(times)]
    roomy = median(gaps or [0]) * WIDTH / _ROOM
    return min(max(int(roomy // _HOUR), 1), 3) * _HOUR

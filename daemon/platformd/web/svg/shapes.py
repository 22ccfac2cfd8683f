"""SVG elements, and the marks that make up a train. The page's stylesheet gives them their look."""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from platformd.text import harmless

_STYLES = Path(__file__).parents[1] / "page" / "css"
_NOT_IN_XML = re.compile("[\ufffe\uffff]")
_SIGNS = {
    "pinned": "M-3 -5.5h6v1.5h-1v3l2 2v1h-3.3l-.7 4l-.7 -4h-3.3v-1l2 -2v-3h-1z",
    "held": "M-4 -5h3v10h-3zM1 -5h3v10h-3z",
    "conflict": "M0 -6.5l7 12h-14zM-.8 -2v4h1.6v-4zM-.8 3v1.5h1.6v-1.5z",
}


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def middle(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2


def stylesheet() -> str:
    """The page's, with the light colours written out: word processors know no CSS variables."""
    theme = (_STYLES / "theme.css").read_text("utf-8")
    values = dict(re.findall(r"(--[\w-]+): ([^;]+);", theme))
    rules = re.sub(r"/\*.*?\*/", "", (_STYLES / "diagram.css").read_text("utf-8"), flags=re.S)
    rules = re.sub(r"var\((--[\w-]+)\)", lambda found: values[found[1]], rules)
    return " ".join(re.sub(r"light-dark\((#\w+), #\w+\)", r"\1", rules).split())


def add(parent: Element, tag: str, looks: str = "", text: str = "", **values: object) -> Element:
    """A new last child. `looks` is its class, and `text_anchor` stands for text-anchor."""
    attributes = {name.replace("_", "-"): _value(value) for name, value in values.items()}
    element = SubElement(parent, tag, {"class": looks} if looks else {}, **attributes)
    element.text = _value(text)
    return element


def _value(value: object) -> str:
    if isinstance(value, float):
        return f"{round(value, 1)}"
    return _NOT_IN_XML.sub("\ufffd", "\n".join(map(harmless, str(value).split("\n"))))


def text_width(text: str, size: int = 12) -> float:
    """An estimate on the wide side, as the reader's font is unknown."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return size * (0.6 * len(text) + 0.4 * wide)


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def rectangle(parent: Element, looks: str, box: Box) -> Element:
    rounded = 2 if box.width > 6 else 0
    return add(
        parent, "rect", looks, x=box.x, y=box.y, width=box.width, height=box.height, rx=rounded
    )


def closed(parent: Element, box: Box) -> None:
    rectangle(parent, "closure", box).set("fill", "url(#hatch)")


def hatching(parent: Element) -> None:
    pattern = add(add(parent, "defs"), "pattern", id="hatch", width=7, height=7)
    pattern.attrib.update(patternUnits="userSpaceOnUse", patternTransform="rotate(45)")
    add(pattern, "path", "hatch", d="M1 0V7")


def sign(parent: Element, kind: str, box: Box) -> None:
    place = "translate({:.1f} {:.1f})".format(*box.middle)
    add(parent, "path", f"sign {kind}", d=_SIGNS[kind], fill_rule="evenodd", transform=place)


def cross(parent: Element, box: Box) -> None:
    x, y = box.middle
    add(parent, "path", "cross", d=f"M{x - 4:.1f} {y - 4:.1f}l8 8m0 -8l-8 8")


def slot(bar: Box) -> Box:
    """The thin box under the bars' line that marks the timetable's slot."""
    return bar._replace(y=bar.y + bar.height + 4.5, height=4)


def shift(parent: Element, origin: Box, bar: Box) -> None:
    """The line from the timetable's slot to the planned bar."""
    x, y, to_x = (round(value, 1) for value in (*origin.middle, bar.middle[0]))
    to_y = bar.y + bar.height if y > bar.y else bar.y
    half = (y + to_y) / 2
    way = f"H{to_x}V{to_y}" if 0 < y - to_y < 8 else f"C{x} {half} {to_x} {half} {to_x} {to_y}"
    add(parent, "path", "shift", d=f"M{x} {y}{way}")

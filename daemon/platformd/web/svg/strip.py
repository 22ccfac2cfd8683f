"""One stretch of time, with platforms down and time across."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import inf
from xml.etree.ElementTree import Element

from platformd.station.times import local
from platformd.web.svg import shapes
from platformd.web.svg.shapes import Box, add, shorten, text_width
from platformd.web.svg.trains import Span, Train
from platformd_schemas import Closure, Station

WIDTH = 1_400
_AXIS, _ROW, _BAR, _ABOVE_BAR = 44, 60, 15, 19
_TICKS = 12
_NUDGES = (0, 0.25, -0.25, 0.5, -0.5, 0.8, -0.8)
"""How far a label may slide aside, in halves of its width. It stays over its bar."""


@dataclass(frozen=True)
class Strip:
    station: Station
    start: int
    seconds: int

    @property
    def height(self) -> int:
        return _AXIS + _ROW * len(self.station.platforms)

    def draw(self, parent: Element, trains: Sequence[Train], closures: Sequence[Closure]) -> None:
        self._draw_grid(parent)
        for closure in closures:
            self._draw_closure(parent, closure)
        for train in trains:
            self._draw_origin(parent, train)
        inside = [train for train in trains if self._shows(train.planned)]
        groups = {train.call.id: self._draw_train(parent, train) for train in inside}
        taken: defaultdict[float, list[tuple[float, float]]] = defaultdict(list)
        for train in sorted(inside, key=lambda train: train.importance, reverse=True):
            self._draw_label(groups[train.call.id], train, taken)
        self._draw_platforms(parent)

    @cached_property
    def _tops(self) -> dict[str, int]:
        return {id: _AXIS + row * _ROW for row, id in enumerate(self.station.platform_ids)}

    @cached_property
    def _left(self) -> int:
        return 28 + round(max(20, *(text_width(shorten(id, 8), 18) for id in self._tops)))

    def _x(self, time: float) -> float:
        x = self._left + (time - self.start) / self.seconds * (WIDTH - self._left)
        return min(max(x, -WIDTH), 2 * WIDTH)

    def _bar(self, span: Span) -> Box:
        x = self._x(span.start)
        return Box(x, self._tops[span.platform] + _ABOVE_BAR, max(self._x(span.end) - x, 4), _BAR)

    def _shows(self, span: Span) -> bool:
        return span.start < self.start + self.seconds and max(span.end, span.start + 1) > self.start

    def _draw_grid(self, parent: Element) -> None:
        for top in list(self._tops.values())[1::2]:
            add(parent, "rect", "band", y=top, width=WIDTH, height=_ROW)
        for time in range(self.start, self.start + self.seconds, self.seconds // _TICKS):
            moment, x = local(time, self.station.zone), self._x(time)
            rule, tick = ("grid", "tick") if moment.minute else ("rule", "tick strong")
            add(parent, "path", rule, d=f"M{x:.1f} {_AXIS - 18}V{self.height}")
            add(parent, "text", tick, f"{moment:%H:%M}", x=x + 4, y=_AXIS - 7)
        day = local(self.start, self.station.zone)
        add(parent, "text", "note", f"{day:%a %Y-%m-%d}", x=self._left + 4, y=_AXIS - 24)

    def _draw_platforms(self, parent: Element) -> None:
        """Comes last, over the trains that reach past the plot's left edge."""
        add(parent, "rect", "paper", y=_AXIS, width=self._left, height=self.height)
        lines = "".join(f"M0 {y - 0.5}H{WIDTH}" for y in (*self._tops.values(), self.height))
        add(parent, "path", "rule", d=f"{lines}M{self._left} {_AXIS}V{self.height}")
        for id, top in self._tops.items():
            x, y = self._left / 2, top + _ROW / 2 + 6
            add(parent, "text", "platform", shorten(id, 8), x=x, y=y, text_anchor="middle")

    def _draw_closure(self, parent: Element, closure: Closure) -> None:
        end = closure.end.timestamp() if closure.end else inf
        span = Span(closure.platform, closure.start.timestamp(), end)
        if not self._shows(span):
            return
        bar = self._bar(span)
        shapes.closed(parent, bar._replace(y=bar.y - _ABOVE_BAR + 2, height=_ROW - 5))
        left, right = max(bar.x, self._left), min(bar.x + bar.width, WIDTH)
        if right - left > text_width("closed"):
            x = (left + right) / 2
            add(parent, "text", "closed", "closed", x=x, y=bar.y + 12, text_anchor="middle")

    def _draw_origin(self, parent: Element, train: Train) -> None:
        if train.planned != train.scheduled or train.cancelled:
            group, slot = add(parent, "g", train.looks), shapes.slot(self._bar(train.scheduled))
            if not train.cancelled:
                shapes.shift(group, slot, self._bar(train.planned))
            shapes.rectangle(group, "scheduled", slot)

    def _draw_train(self, parent: Element, train: Train) -> Element:
        call, bar = train.call, self._bar(train.planned)
        group = add(parent, "g", train.looks, data_call=call.id, data_platform=call.platform)
        times = " to ".join(f"{time:%H:%M}" for time in (call.arrival, call.departure) if time)
        facts = "cancelled" if train.cancelled else f"platform {call.platform}, {times}"
        name = " ".join(filter(None, (train.name, train.place)))
        lines = [f"{name}: {facts}", *(reason.text for reason in call.reasons)]
        add(group, "title", text="\n".join(lines))
        if train.cancelled:
            shapes.cross(group, bar)
            return group
        shapes.rectangle(group, "bar", bar)
        if train.sign:
            shapes.sign(group, train.sign, bar)
        return group

    def _draw_label(
        self, group: Element, train: Train, taken: defaultdict[float, list[tuple[float, float]]]
    ) -> None:
        """Above the bar, or else below it. `taken` holds the labels on each line so far."""
        bar = self._bar(train.planned)
        middle = (max(bar.x, self._left) + min(bar.x + bar.width, WIDTH)) / 2
        wordings = train.words(with_place=True), train.words(with_place=False)
        for words, nudge, y in product(wordings, _NUDGES, (bar.y - 5, bar.y + _BAR + 21)):
            half = text_width("".join(text for _, text in words)) / 2 + 2
            x = min(max(middle + nudge * half, self._left + half), WIDTH - half)
            if all(abs(x - other) >= half + reach for other, reach in taken[y]):
                taken[y].append((x, half))
                label = add(group, "text", "label", x=x, y=y, text_anchor="middle")
                for looks, text in words:
                    add(label, "tspan", looks, text)
                return

"""The report's charts, as inline SVG that the style sheet colours."""

import math
from collections.abc import Sequence
from datetime import timedelta

from platformd.evaluation.report.markup import Markup, element
from platformd.evaluation.results import Day
from platformd.evaluation.wording import RUNS, minutes

WIDTH, HEIGHT = 900, 230
LEFT, RIGHT, TOP, BOTTOM = 52, 880, 14, 204
MAX_LABELS = 12


def delay_by_day(days: Sequence[Day]) -> Markup:
    """A group of bars for each day."""
    scale = _Scale(max(getattr(day, run).delay_min for day in days for run in RUNS))
    pitch = (RIGHT - LEFT) / len(days)
    bar = min(pitch / (len(RUNS) + 1), 40)
    marks = scale.grid()
    for index, day in enumerate(days):
        middle = LEFT + (index + 0.5) * pitch
        for place, (run, name) in enumerate(RUNS.items()):
            value, x = getattr(day, run).delay_min, middle + (place - len(RUNS) / 2) * bar
            tip = element("title", f"{day.date}, {name}: {minutes(value)} min")
            y = scale.y(value)
            marks.append(element("rect", tip, class_=run, x=x, y=y, width=bar, height=BOTTOM - y))
            if bar >= 28:
                marks.append(_label(minutes(value), x + bar / 2, y - 4))
        if index % math.ceil(len(days) / MAX_LABELS) == 0:
            marks.append(_label(f"{day.date.day} {day.date:%b}", middle, BOTTOM + 18))
    return _figure("Knock-on delay on each day, in minutes", marks)


def delay_through_day(day: Day) -> Markup:
    """The delay so far in each run, with the worst half hours shaded."""
    start = day.affected[0].ready.replace(minute=0, second=0) - timedelta(hours=1)
    hours = int((day.affected[-1].ready - start) / timedelta(hours=1)) + 2
    scale = _Scale(max(getattr(day, run).delay_min for run in RUNS))

    def x(since_start: timedelta) -> float:
        return LEFT + (RIGHT - LEFT) * since_start / timedelta(hours=hours)

    marks = []
    for rank, period in enumerate(day.worst, 1):
        left, right = x(period.start - start), x(period.end - start)
        marks += [
            element("rect", class_="worst", x=left, y=TOP, width=right - left, height=BOTTOM - TOP),
            _label(str(rank), (left + right) / 2, TOP - 3),
        ]
    marks += scale.grid()
    for hour in range(0, hours + 1, math.ceil(hours / MAX_LABELS)):
        time = start + timedelta(hours=hour)
        # The nearest call knows the offset from UTC, which changes on two nights a year.
        zone = min(day.affected, key=lambda call: abs(call.ready - time)).ready.tzinfo
        marks.append(_label(f"{time.astimezone(zone):%H:%M}", x(time - start), BOTTOM + 18))
    for run, name in RUNS.items():
        path, so_far = [f"M{LEFT} {BOTTOM}"], 0.0
        for call in day.affected:
            if delay := getattr(call, run).delay_min:
                so_far += delay
                path.append(f"H{x(call.ready - start):.1f}V{scale.y(so_far):.1f}")
        tip = element("title", f"{name}: {minutes(so_far)} min")
        marks.append(element("path", tip, class_=run, d="".join(path) + f"H{RIGHT}"))
    return _figure("Knock-on delay so far, in minutes", marks)


class _Scale:
    """From zero to a round number that the largest value stays under."""

    def __init__(self, largest: float) -> None:
        rough = max(largest, 4) / 4
        power = 10 ** math.floor(math.log10(rough))
        self._step: float = next(n * power for n in (1, 2, 5, 10) if n * power >= rough)
        self._steps = int(largest / self._step) + 1

    def y(self, value: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * value / (self._step * self._steps)

    def grid(self) -> list[Markup]:
        marks = []
        for value in (number * self._step for number in range(self._steps + 1)):
            y = self.y(value)
            marks += [
                element("line", x1=LEFT, x2=RIGHT, y1=y, y2=y),
                _label(minutes(value), LEFT - 8, y + 4, "end"),
            ]
        return marks


def _label(text: str, x: float, y: float, anchor: str = "middle") -> Markup:
    return element("text", text, x=x, y=y, text_anchor=anchor)


def _figure(caption: str, marks: Sequence[Markup]) -> Markup:
    keys = (element("span", name, class_=f"key {run}") for run, name in RUNS.items())
    return element(
        "figure",
        element("figcaption", element("b", caption), *keys),
        element("svg", *marks, viewBox=f"0 0 {WIDTH} {HEIGHT}", role="img", aria_label=caption),
    )

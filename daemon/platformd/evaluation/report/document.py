"""The report's text and tables."""

from collections.abc import Iterable, Sequence
from importlib.resources import files

from platformd.evaluation.report.charts import delay_by_day, delay_through_day
from platformd.evaluation.report.markup import Markup, element
from platformd.evaluation.results import (
    LATE_S,
    CallResult,
    ComparedCall,
    Day,
    Evaluation,
    Figures,
    Period,
)
from platformd.evaluation.wording import RUNS, findings, minutes, percent, scope

OPEN_DAYS = 3
"""With more days than this, each starts folded."""

_META = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)


def html_report(evaluation: Evaluation) -> str:
    title = f"{evaluation.name or evaluation.station}: what the plans would have saved"
    style = Markup(files(__package__).joinpath("report.css").read_text("utf-8"))
    days = evaluation.days
    body = element(
        "body",
        element("h1", title),
        element("p", scope(evaluation), class_="quiet"),
        _headlines(evaluation.total),
        element("p", " ".join(findings(evaluation))),
        element("h2", "Assumptions"),
        element("ul", *(element("li", line) for line in evaluation.assumptions)),
        element("h2", "Day by day"),
        *([delay_by_day(days)] if len(days) > 1 else []),
        _table_of_days(evaluation),
        *(_day(day, number, len(days) <= OPEN_DAYS) for number, day in enumerate(days)),
    )
    head = element("head", _META, element("title", title), element("style", style))
    return f"<!doctype html>\n{element('html', head, body, lang='en')}\n"


def _headlines(total: Figures) -> Markup:
    saved = total.saved_delay_min
    tiles = {
        f"knock-on delay {'saved' if saved >= 0 else 'added'}": f"{minutes(abs(saved))} min",
        "of hindsight's saving in cost": percent(total.gain),
        "for the simple rule": percent(total.rule_gain),
        "changes announced": f"{total.announced:,}",
        "of them withdrawn": f"{total.withdrawn:,}",
        "of them late": f"{total.late:,}",
    }
    shown = (element("div", element("b", figure), name) for name, figure in tiles.items())
    return element("div", *shown, class_="headlines")


def _table_of_days(evaluation: Evaluation) -> Markup:
    def cells(figures: Figures) -> list[str]:
        scores = [getattr(figures, run) for run in RUNS]
        return [
            f"{figures.calls:,}",
            *(minutes(score.delay_min) for score in scores),
            *(minutes(score.cost_min) for score in scores),
            percent(figures.gain),
            *(f"{count:,}" for count in (figures.announced, figures.withdrawn, figures.late)),
        ]

    rows = [
        _row("td", [element("a", str(day.date), href=f"#day-{number}"), *cells(day)])
        for number, day in enumerate(evaluation.days)
    ]
    if len(rows) > 1:
        rows.append(_row("th", ["All", *cells(evaluation.total)]))
    groups = {"": 2, "Knock-on delay, min": 4, "Cost, min": 5, "Changes of platform": 3}
    heads = [
        element("tr", *(element("th", name, colspan=span) for name, span in groups.items())),
        _row("th", ["day", "calls", *RUNS, *RUNS, "gain", "announced", "withdrawn", "late"]),
    ]
    return _table(heads, rows, "days")


def _day(day: Day, number: int, unfolded: bool) -> Markup:
    parts = [delay_through_day(day)] if day.affected else []
    if not day.worst:
        parts.append(element("p", "Under the live plans, no train would have waited."))
    parts += [_period(f"Worst moment {rank}", period) for rank, period in enumerate(day.worst, 1)]
    if day.best and not any(p.start < day.best.end and day.best.start < p.end for p in day.worst):
        parts.append(_period("Largest saving", day.best))
    heading = element("h2", f"{day.date:%A} {day.date.day} {day.date:%B %Y}")
    return element(
        "details",
        element("summary", heading, element("span", day.recording, class_="quiet")),
        element("div", *parts, id=f"day-{number}"),  # a link to this unfolds the day
        **({"open": ""} if unfolded else {}),
    )


def _period(name: str, period: Period) -> Markup:
    delays = (
        f"{minutes(period.live.delay_min)} min of delay under the live plans, "
        f"{minutes(period.timetable.delay_min)} on the timetable's platforms, "
        f"{minutes(period.rule.delay_min)} by the simple rule, "
        f"{minutes(period.hindsight.delay_min)} in hindsight."
    )
    heads = [_row("th", ["Ready", "Train", *RUNS.values(), "Under the live plans"])]
    return element(
        "section",
        element("h3", f"{name}: {period.start:%H:%M} to {period.end:%H:%M}"),
        element("p", delays, class_="quiet"),
        _table(heads, map(_call, period.affected), "calls"),
    )


def _call(call: ComparedCall) -> Markup:
    story = [
        f"Platform {made.platform} is announced at {made.time:%H:%M}"
        + (", late" if made.notice_s < LATE_S else "")
        for made in call.announcements
    ]
    return _row(
        "td",
        [
            f"{call.ready:%H:%M}",
            element("bdi", f"{call.label} ({call.train})" if call.label else call.train),
            *(_fate(getattr(call, run), call.scheduled_platform) for run in RUNS),
            " ".join(f"{sentence}." for sentence in (*story, *call.live.waited_for)),
        ],
    )


def _fate(result: CallResult, scheduled: str) -> Markup:
    moved = result.platform != scheduled
    platform = element("bdi", result.platform)
    wait = element("span", f"+{minutes(result.delay_min)} min", class_="wait")
    return element(
        "span",
        element("span", "moved to " if moved else "on ", platform, class_="moved" * moved),
        *([" ", wait] if result.delay_min else []),
    )


def _row(cell: str, contents: Iterable[str]) -> Markup:
    return element("tr", *(element(cell, content) for content in contents))


def _table(heads: Sequence[Markup], rows: Iterable[Markup], kind: str) -> Markup:
    table = element("table", element("thead", *heads), element("tbody", *rows), class_=kind)
    return element("div", table, class_="scrolls")

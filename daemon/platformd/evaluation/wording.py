"""The results in words, for the terminal and the report alike."""

from platformd.evaluation.results import Evaluation, Figures
from platformd.text import counted

RUNS = {
    "timetable": "Timetable",
    "rule": "Simple rule",
    "live": "Live plans",
    "hindsight": "Hindsight",
}


def minutes(value: float) -> str:
    """To the minute, but a wait of a few seconds is not shown as none."""
    return f"{value:,.0f}" if abs(value) >= 10 else f"{round(value, 1) + 0:g}"


def percent(share: float | None) -> str:
    return "-" if share is None else f"{round(100 * share)}%"


def scope(evaluation: Evaluation) -> str:
    counts = [
        counted(len(evaluation.days), "day"),
        counted(evaluation.total.calls, "call"),
        counted(evaluation.events, "event"),
    ]
    rejected = f", of which {evaluation.rejected:,} rejected" if evaluation.rejected else ""
    return ", ".join(counts) + rejected


def findings(evaluation: Evaluation) -> list[str]:
    total = evaluation.total
    sentences = [_delay(total), _cost(total), *_rule(total), _announcements(total)]
    if total.advised:
        sentences.append(
            f"Reports name the platform of {counted(total.advised, 'train')} that they moved, and "
            f"{total.followed:,} really went there: {percent(total.followed_share)}."
        )
    if unproved := sum(not day.proved for day in evaluation.days):
        sentences.append(
            f"On {counted(unproved, 'day')}, a run is the best that the search found, and is not "
            "proved optimal."
        )
    return sentences


def _delay(total: Figures) -> str:
    before, saved = total.timetable.delay_min, total.saved_delay_min
    if not (before or saved):
        return "No train would have waited, with the live plans or without."
    effect = f"saved {minutes(saved)} min of" if saved >= 0 else f"added {minutes(-saved)} min to"
    return (
        f"The live plans would have {effect} the {minutes(before)} min of knock-on delay that "
        "the timetable's platforms give."
    )


def _cost(total: Figures) -> str:
    saved, possible = total.saved_cost_min, total.timetable.cost_min - total.hindsight.cost_min
    lead = "With the trains' weights and the price of each change, they"
    if saved < 0:
        return f"{lead} cost {minutes(-saved)} min more; hindsight saves {minutes(possible)} min."
    if total.gain is None:
        return "Even in hindsight, no change of platform was worth its price."
    return (
        f"{lead} save {minutes(saved)} min: {percent(total.gain)} of the {minutes(possible)} min "
        "that hindsight saves."
    )


def _rule(total: Figures) -> list[str]:
    if total.timetable.cost_min == total.rule.cost_min == total.live.cost_min:
        return []
    saved = total.timetable.cost_min - total.rule.cost_min
    effect = f"saves {minutes(saved)} min of cost" if saved >= 0 else f"costs {minutes(-saved)} min"
    lead = total.rule.cost_min - total.live.cost_min
    verdict = f"do {minutes(abs(lead))} min {'better' if lead > 0 else 'worse'} than that"
    return [f"The simple rule {effect}. The live plans {verdict if lead else 'do the same'}."]


def _announcements(total: Figures) -> str:
    if not total.announced:
        return "They announced no change of platform."
    return (
        f"They announced {counted(total.announced, 'change')} of platform: {total.withdrawn:,} "
        f"later withdrawn, and {total.late:,} with under 5 min of notice."
    )

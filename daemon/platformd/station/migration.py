"""Brings the decoded JSON of an older state up to the present format."""

from typing import Any

from platformd.station.events.statements import PERSON

_BY_SOURCE = {
    "pin": "pins",
    "hold": "holds",
    "arrival_cancelled": "arrival_cancellations",
    "departure_cancelled": "departure_cancellations",
}


def upgrade(state: dict[str, Any], version: int) -> None:
    if version < 2:
        _from_format_1(state)
    if version < 3:
        _from_format_2(state)


def _from_format_1(state: dict[str, Any]) -> None:
    """It had one departure estimate. If that came by itself, it was the outgoing train's."""
    for record in state.get("news", {}).values():
        arrival, departure = record.get("arrival_estimate"), record.get("departure_estimate")
        if departure and (arrival is None or arrival["at"] != departure["at"]):
            record["outgoing_estimate"] = departure


def _from_format_2(state: dict[str, Any]) -> None:
    """It knew no sources and no notice, and kept what a move from a locked platform saved."""
    news = state.get("news", {})
    for record in news.values():
        for old, new in _BY_SOURCE.items():
            if said := record.pop(old, None):
                record[new] = {PERSON: said}
    checkpoints = [occupations for _, _, occupations, _ in state.get("checkpoints", ())]
    for occupations in (state.get("occupations", {}), *checkpoints):
        for id, stored in occupations.items():
            *place, outline, announced, locked, _, overdue_since, insisted = stored
            notice = [0, 0] if announced not in (None, outline[1]) else None
            outline = [*outline, bool(news.get(id, {}).get("departed"))]
            occupations[id] = [*place, outline, announced, locked, overdue_since, insisted, notice]

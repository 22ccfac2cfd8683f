"""Gives each platform, line and feature one spelling, whatever letter case a row uses."""

from collections.abc import Iterable

from platformd_schemas import TimetableRow


def respell(
    rows: Iterable[TimetableRow],
    platforms: Iterable[str] = (),
    lines: Iterable[str] = (),
    features: Iterable[str] = (),
) -> list[TimetableRow]:
    """The given names set the spelling, and for other names the first row that has them does."""
    platform, line = Spelling(platforms).of, Spelling(lines).of
    feature = Spelling(features).of
    respelt = []
    for row in rows:
        names = {
            "platform": platform(row.platform),
            "platforms": row.platforms and tuple(map(platform, row.platforms)),
            "entry": row.entry and line(row.entry),
            "exit": row.exit and line(row.exit),
            "needs": row.needs and tuple(map(feature, row.needs)),
        }
        changed = any(getattr(row, field) != name for field, name in names.items())
        respelt.append(row.model_copy(update=names) if changed else row)
    return respelt


class Spelling:
    """Finds the one spelling of a name, in whatever letter case it comes."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_folded: dict[str, set[str]] = {}
        for name in names:
            self._by_folded.setdefault(name.casefold(), set()).add(name)

    def of(self, name: str) -> str:
        """Where given names differ in case alone, case matters."""
        known = self._by_folded.setdefault(name.casefold(), {name})
        return next(iter(known)) if len(known) == 1 else name

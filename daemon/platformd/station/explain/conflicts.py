"""Words the trouble that no plan can mend: what is wrong, and what a person can do."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

from platformd.station.explain.reasons import Explainer
from platformd.station.progress.stay import Situation, Stay
from platformd.station.times import local
from platformd.station.timetable.fitness import unfit
from platformd.station.verify.checker import Breach
from platformd_schemas import Conflict

Kind = Literal["closure", "pin", "platform_occupied"]


class Conflicts:
    def __init__(self, situation: Situation, explainer: Explainer) -> None:
        self._situation, self._explainer = situation, explainer

    @cached_property
    def _standing(self) -> set[str]:
        calls = (stay.call for stay in self._situation.stays if stay.stage == "standing")
        return {number for call in calls for number in (call.train, call.number("departure"))}

    def of(self, breaches: Sequence[Breach]) -> tuple[Conflict, ...]:
        """Those that concern trains which are yet to leave, the most urgent first."""
        words = {"R3": self._shared, "R7": self._closed, "R8": self._unpinned, "wait": self._waits}
        # A train at a closed platform has that conflict, and no wait for it besides.
        shut_out = {breach.stays for breach in breaches if breach.rule == "R7"}
        conflicts = {
            words[breach.rule](breach)
            for breach in breaches
            if breach.rule in words
            and all(stay.stage != "gone" for stay in breach.stays)
            and not (breach.rule == "wait" and breach.stays in shut_out)
        }
        conflicts.update(self._unfit_pins(), self._refusals_overruled())
        return tuple(sorted(conflicts, key=lambda each: (each.time, each.calls, each.text)))

    def _shared(self, breach: Breach) -> Conflict:
        text = f"{breach.text}. Report where each one is, or that it has left."
        return self._conflict("platform_occupied", breach.stays, breach.stays[1].start, text)

    def _closed(self, breach: Breach) -> Conflict:
        (stay,) = breach.stays
        name = stay.call.name()
        if stay.arrived:
            text = f"{breach.text}. Have it leave, or start the closure later."
        elif stay.occupation.routed:
            text = (
                f"The route of {name} to platform {stay.platform} is set, but that is closed. "
                "Stop the train and give it a later estimate, or start the closure later."
            )
        elif stay.bound:
            text = (
                f"Platform {stay.platform} is closed, and no other was agreed for {name}. "
                + _REMEDY["closure"]
            )
        else:
            text = f"Every platform that {name} can use is closed. {_REMEDY['closure']}"
        closes = (each.start for each in self._situation.closures if each.platform == stay.platform)
        return self._conflict("closure", (stay,), max(stay.start, min(closes)), text)

    def _unpinned(self, breach: Breach) -> Conflict:
        (stay,) = breach.stays
        pin, platform = stay.call.pin or "", stay.platform
        if stay.arrived:
            rest = f"it is at platform {platform} already. Unpin it, or report it at {pin}."
        elif stay.occupation.routed:
            rest = (
                f"its route to platform {platform} is set. Unpin it, or give it a later estimate."
            )
        else:
            obstacle = next(self._explainer.obstacles(self._explainer.alone(stay), pin), None)
            cause = _in_a_sentence(obstacle.text) if obstacle else "it would wait too long there"
            if pin not in self._situation.station.platform_ids:
                cause = "the station no longer has that"
            rest = f"{cause}. It is planned for platform {platform}: unpin it, or clear {pin}."
        text = f"{stay.call.name()} is pinned to platform {pin}, but {rest}"
        return self._conflict("pin", (stay,), stay.call.earliest_start, text)

    def _waits(self, breach: Breach) -> Conflict:
        (stay,) = breach.stays
        explainer, call = self._explainer, stay.call
        wanted = explainer.alone(stay)
        # A closure or a train that stands is the root of the wait, and others only queue for it.
        obstacles = list(explainer.obstacles(wanted, stay.platform))
        last = list(explainer.waits_for(stay, stay.passages[0]))
        causes = [each for each in last if each.kind == "closure"]
        causes += [
            each for each in obstacles if each.kind == "closure" or each.by in self._standing
        ]
        causes += [*last, *obstacles]
        cause = causes[0].kind if causes else None
        free = [
            id
            for id in self._situation.station.platform_ids
            if id in call.admitted - {stay.platform} and not any(explainer.obstacles(wanted, id))
        ]
        kind: Kind = "closure" if cause == "closure" else "platform_occupied"
        remedy = f"Platform {free[0]} is free sooner: pin it there." if free else _REMEDY[kind]
        if cause == "headway":
            remedy = "It is in a queue: cancel or divert a train ahead of it."
        why = f": {_in_a_sentence(causes[0].text)}" if causes else ""
        until = f"platform {stay.platform}, until {explainer.when(stay.start)}"
        text = f"{call.name()} waits {_roughly(stay.wait)} for {until}{why}. {remedy}"
        return self._conflict(kind, (stay,), call.earliest_start, text)

    def _unfit_pins(self) -> Iterator[Conflict]:
        """A pin overrules the station's file, but the dispatcher is warned."""
        for stay in self._situation.stays:
            call = stay.call
            if call.pin != stay.platform or stay.arrived or call.pin in call.admitted:
                continue
            platform = next(p for p in self._situation.station.platforms if p.id == call.pin)
            if fault := unfit(platform, call.rows):
                text = f"{call.name()} is pinned to platform {call.pin}, {fault}. Check the pin."
                yield self._conflict("pin", (stay,), call.earliest_start, text)

    def _refusals_overruled(self) -> Iterator[Conflict]:
        for stay in self._situation.stays:
            if stay.platform in stay.call.refused and not stay.arrived:
                text = (
                    f"Platform {stay.platform} was refused for {stay.call.name()}, but no other is "
                    "open. Pin the train to a platform, or cancel it."
                )
                yield self._conflict("pin", (stay,), stay.call.earliest_start, text)

    def _conflict(self, kind: Kind, stays: tuple[Stay, ...], time: int, text: str) -> Conflict:
        return Conflict(
            kind=kind,
            platform=stays[0].platform,
            calls=tuple(stay.id for stay in stays),
            trains=tuple(stay.call.train for stay in stays),
            text=text,
            time=local(time, self._situation.station.zone),
        )


_REMEDY: dict[Kind, str] = {
    "closure": "Reopen a platform, pin the train to another, or cancel it.",
    "platform_occupied": "Clear a platform, pin the train to another, or cancel it.",
}


def _roughly(seconds: int) -> str:
    hours = seconds // 3_600
    if hours < 3:
        return f"{seconds // 60} min"
    return f"{hours} hours" if hours < 48 else f"{hours // 24} days"


def _in_a_sentence(text: str) -> str:
    return text.replace("Platform ", "platform ", 1) if text.startswith("Platform ") else text

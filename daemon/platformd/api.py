"""The Python API, which `platformd` exports."""

import datetime as dt
import os
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias, get_args

from pydantic import BaseModel

from platformd.files import InputError, read_events, read_station
from platformd.station import (
    LivePlanner,
    NoEffectError,
    Round,
    Search,
    Timetable,
    WholeDay,
    days_meant,
    what_if,
)
from platformd.station.times import instant
from platformd.text import counted
from platformd_schemas import Event, EventError, MovementEvent, Plan
from platformd_schemas.events import validate_event
from platformd_solver import Method, compile_kernels

__all__ = ["EventError", "Events", "InputError", "Planner", "Timetable", "load_station", "solve"]

_Path: TypeAlias = str | os.PathLike[str]
_Message: TypeAlias = Event | Mapping[str, object]
Events: TypeAlias = _Path | _Message | Iterable[_Message]
"""A file of events, one event, or several. An event is a model of `platformd_schemas`, or a
dictionary with the same fields, in which `station` may be left out."""


def load_station(path: _Path, timetable: _Path | None = None) -> Timetable:
    """Read a station file and its timetable.

    Args:
        path: The station file, or the folder that holds it as `station.toml`.
        timetable: A timetable to use in place of the one that the station file names.

    Raises:
        InputError: A file cannot be used. The message names the file, the line and the cause.
    """
    file = Path(path)
    if (file / "station.toml").is_file():
        file /= "station.toml"
    return read_station(file, None if timetable is None else Path(timetable))


def solve(
    station: Timetable | _Path,
    events: Events | None = None,
    *,
    date: dt.date | str | None = None,
    method: Method = "ga",
    seed: int = 0,
    time_limit: float = 60,
    effort: bool = False,
    warm_start: Plan | None = None,
) -> Plan:
    """Plan a whole timetable at once, after applying all events, as `platformd solve` does.

    Args:
        station: What `load_station` returned, or its argument.
        events: Delays, closures and so on. Without any, the timetable itself is planned.
        date: The service day. Default: all that the timetable names, or else the events' day.
        method: "ga" is the daemon's search, "paper" is Ding et al.'s, and "exact" is a MILP.
        seed: One seed gives one plan, unless the time runs out.
        time_limit: Seconds of search, at most.
        effort: Spend the time limit, and all cores, on a better plan and a proof. For "ga" only.
        warm_start: An earlier plan to start from. The new plan's `changes` are against it.

    Raises:
        InputError: A file cannot be read.
        EventError: An event cannot be used, such as one for an unknown train.
        ValueError: An argument is out of range, or no train calls on that day.
    """
    timetable, search = _timetable(station), _search(method, seed, time_limit, effort)
    if warm_start and warm_start.station != timetable.station.id:
        raise ValueError(f"warm_start is a plan for station {warm_start.station!r}")
    given = _read(events, timetable)
    if date is None:
        days = days_meant(timetable, (event for _, event in given), time.time())
    else:
        days = [_day(date)]
    whole_day, other_days = WholeDay(timetable, days), 0
    for place, event in given:
        with _naming(place):
            try:
                other_days += not whole_day.receive(event)
            except NoEffectError as error:
                _warn(f"{place}: rejected: {error}")
    if other_days:
        _warn(f"left out {counted(other_days, 'event')} about other days than {days[0]}")
    if not whole_day.calls:
        raise ValueError(f"no train calls on {days[0]}; pick another `date`")
    if len(whole_day.calls) > WholeDay.MAX_CALLS:
        raise ValueError(f"over {WholeDay.MAX_CALLS:,} calls at once; pick one `date`")
    compile_kernels()  # so that the time limit is spent on searching
    plan, failure = whole_day.plan(search, time.time(), warm_start)
    if failure:
        _warn(f"the search failed, so this plan is only a repair: {failure}")
    return plan


class Planner:
    """Plans one station live, as the daemon does, on a clock that the caller moves.

    The clock moves to the `at` of each event, or by `advance`, and never goes back. An event
    without `at` happens now. A time without an offset is the station's local time.

    Args:
        station: What `load_station` returned, or its argument.
        state: What `save` returned, to go on from there.
        method: As for `solve`.
        seed: As for `solve`.
        time_limit: Seconds of search for each plan, at most.
    """

    def __init__(
        self,
        station: Timetable | _Path,
        *,
        state: bytes | None = None,
        method: Method = "ga",
        seed: int = 0,
        time_limit: float = 1,
    ) -> None:
        self._timetable, self._search = _timetable(station), _search(method, seed, time_limit)
        self._live = LivePlanner(self._timetable, "events", state, self._search)
        if self.plan and self.plan.station != self._timetable.station.id:
            raise ValueError(f"the state is that of station {self.plan.station!r}")
        compile_kernels()

    @property
    def plan(self) -> Plan | None:
        """The latest plan, or None until the clock has been set."""
        return self._live.plan

    def receive(self, events: Events) -> list[Plan]:
        """Take events in order, and return each new plan that they and the clock gave.

        Raises:
            InputError: The file cannot be read. No event has been taken.
            EventError: An event cannot be used. Those before it have been taken, and the next
                call returns their plans.
        """
        for place, event in _read(events, self._timetable):
            with _naming(place):
                self._check_clock(event)
                self._live.receive(event, time.time())
        return _plans(self._live.advance(time.time()))

    def advance(self, to: dt.datetime | str) -> list[Plan]:
        """Move the clock on to a time, and return each new plan up to then."""
        moment = dt.datetime.fromisoformat(to) if isinstance(to, str) else to
        self._live.run_until(instant(moment, self._timetable.station.zone))
        return _plans(self._live.advance(time.time()))

    def what_if(self, events: Events) -> Plan:
        """The plan that the events would give, with its `changes` against `plan`.

        The planner stays as it is. Raises as `receive` does.
        """
        tried = [event for _, event in _read(events, self._timetable)]
        self._check_clock(tried[0] if tried else None)
        return what_if(self._timetable, self.save(), tried, "events", time.time(), self._search)

    def save(self) -> bytes:
        """All that the planner knows, in the daemon's stored format."""
        return self._live.stored()

    def _check_clock(self, first: Event | None) -> None:
        sets_it = first is not None and (first.at or isinstance(first, MovementEvent))
        if self._live.now is None and not sets_it:
            raise EventError("the clock is not set: give the first event an `at`, or call advance")


class _Given(NamedTuple):
    place: str
    """Where the event stands, for an error's message."""
    event: Event


def _timetable(station: Timetable | _Path) -> Timetable:
    return station if isinstance(station, Timetable) else load_station(station)


def _search(method: Method, seed: int, time_limit: float, effort: bool = False) -> Search:
    if method not in get_args(Method):
        raise ValueError(f"method must be one of {', '.join(get_args(Method))}, not {method!r}")
    if not 0 <= seed < 2**32:
        raise ValueError("seed must lie between 0 and 2**32 - 1")
    if not time_limit >= 0:
        raise ValueError("time_limit must be 0 or more seconds")
    if effort and method != "ga":
        raise ValueError(f"effort is for the method 'ga', not {method!r}")
    return Search(method, seed, time_limit, effort)


def _day(date: dt.date | str) -> dt.date:
    if isinstance(date, str):
        return dt.date.fromisoformat(date)
    return date.date() if isinstance(date, dt.datetime) else date


def _read(events: Events | None, timetable: Timetable) -> list[_Given]:
    station = timetable.station.id
    if events is None:
        return []
    if isinstance(events, str | os.PathLike):
        return _read_file(Path(events), station)
    messages = [events] if isinstance(events, BaseModel | Mapping) else events
    given = []
    for number, message in enumerate(messages, 1):
        with _naming(place := f"event {number}"):
            given.append(_Given(place, _event(message, station)))
    return given


def _event(message: _Message, station: str) -> Event:
    if isinstance(message, BaseModel):
        event = message
    else:
        fields = {"station": station, **message} if isinstance(message, Mapping) else message
        event = validate_event(fields)
    if event.station != station:
        raise EventError(f"it is for station {event.station!r}, not {station!r}")
    return event


def _read_file(path: Path, station: str) -> list[_Given]:
    """The station's own events. A recording may hold a whole network's."""
    events = list(read_events(path))
    own = [_Given(f"{path}:{line}", event) for line, event in events if event.station == station]
    if events and not own:
        line, event = events[0]
        raise InputError(path, line, f"the events are for {event.station!r}, not {station!r}")
    if len(own) < len(events):
        _warn(f"{path}: left out {counted(len(events) - len(own), 'event')} for other stations", 5)
    return own


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except EventError as error:
        raise EventError(f"{place}: {error}") from None


def _plans(rounds: list[Round]) -> list[Plan]:
    for round in rounds:
        if round.error:
            _warn(f"planning failed: {round.error!r}", 4)
    return [round.plan for round in rounds if round.plan]


def _warn(message: str, stacklevel: int = 3) -> None:
    """`stacklevel` counts the calls from here up to the user's line."""
    warnings.warn(message, RuntimeWarning, stacklevel=stacklevel)

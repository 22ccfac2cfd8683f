"""The station file: track, rules and costs."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from platformd_schemas.errors import suggest
from platformd_schemas.values import DAY_S, Metres, Minutes, Name, Seconds

MAX_PLATFORMS = 200
MAX_CROSSINGS = 200
MAX_LINES = 200
MAX_ROUTES = 2_000
MAX_SECTIONS = 2_000
MAX_ROUTE_SECTIONS = 100


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}{suggest(str(key), cls.model_fields)}")
        return data


class Rules(_Table):
    clearance_s: Seconds
    """Between two trains at one platform."""
    arrival_headway_s: Seconds
    """Between two arrivals from one line."""
    departure_headway_s: Seconds
    """Between two departures to one line."""
    stand_s: Seconds = 300
    """The platform time of a train with only an arrival or only a departure."""


class Costs(_Table):
    """Each in minutes of delay of a train of weight 1."""

    time_change_min: Minutes = 1
    """For each arrival or departure that is late at all."""
    platform_change_min: Minutes = 1
    """For each call that is moved to another platform."""
    island_change_min: Minutes = 5
    """In its place, for a move to another island. Default: `platform_change_min` + 4."""
    revision_min: Minutes = 0.5
    """What a live move must save beyond its cost. It is no part of the total."""
    unlock_min: Minutes = 0
    """For moving a locked platform, on top of `revision_min`."""

    @model_validator(mode="after")
    def _island_by_default(self) -> Self:
        if "island_change_min" not in self.model_fields_set:
            object.__setattr__(self, "island_change_min", self.platform_change_min + 4)
        return self


class Live(_Table):
    lock_s: Seconds = 300
    """A call due this soon is locked: moving it costs `unlock_min`."""
    horizon_s: Annotated[int, Field(ge=60, le=2 * DAY_S)] = 14_400
    """How far ahead a plan looks."""
    presume_after_s: Seconds = 0
    """How long an overdue movement stays open before it is presumed to have run."""
    announce_s: Annotated[int, Field(ge=0, le=2 * DAY_S)] = 900
    """A call due this soon has its platform announced. Until then it is provisional."""
    max_wait_s: Annotated[int, Field(ge=60, le=DAY_S)] = 1_800
    """A longer wait for a platform is a conflict. A failed train is planned to stand this long."""
    notice_s: Seconds = 60
    """A train that is given another platform arrives no sooner than this."""
    island_notice_s: Seconds = 300
    """After passengers are sent to another island, their train leaves no sooner than this."""
    announce_across_s: Annotated[int, Field(ge=0, le=2 * DAY_S)] = 180
    """Replaces `announce_s` for a move across the island."""
    confirm: bool = False
    """A move is only proposed, until a dispatcher accepts it."""
    stale_after_s: Annotated[int, Field(ge=1, le=DAY_S)] = 600
    """A feed that sends heartbeats is stale after this much silence."""


class Platform(_Table):
    id: Name
    length_m: Metres | None = None
    lines: tuple[Name, ...] | None = None
    """The lines that reach it. All do, if this is left out."""
    island: Name | None = None
    """Shared by the tracks on the two sides of one platform."""
    features: tuple[Name, ...] = ()
    """What a train's `needs` can ask for, such as wires."""
    passengers: bool = True
    """False for a through track or a siding, to which no stopping train is moved."""
    stop_id: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = None
    """Its stop in the GTFS feed, for the plan as GTFS-Realtime and SIRI."""


class Route(_Table):
    line: Name
    platforms: tuple[Name, ...]


class Crossing(_Table):
    """Points in the throat that several routes share."""

    id: Name
    headway_s: Seconds
    routes: tuple[Route, ...]


class Line(_Table):
    id: Name
    approach_s: Seconds = 0
    """An arrival's route is set, and its platform taken, this long before the train stops."""


class RouteSections(_Table):
    """The route between a line and a platform, in the direction in which the line is used."""

    line: Name
    platform: Name
    sections: Annotated[dict[Name, Seconds], Field(max_length=MAX_ROUTE_SECTIONS)]
    """Each is free again this many seconds after the route is set."""

    def __hash__(self) -> int:
        return hash((self.line, self.platform, frozenset(self.sections.items())))


class Station(_Table):
    schema_version: Literal[1] = 1
    id: Name
    """Names the station in events, plans and URLs."""
    name: Name | None = None
    timezone: str
    """An IANA name such as Europe/Berlin."""
    timetable: str = "timetable.csv"
    """The timetable's file, relative to the station file."""
    rules: Rules
    costs: Costs = Costs()
    live: Live = Live()
    platforms: Annotated[tuple[Platform, ...], Field(min_length=1, max_length=MAX_PLATFORMS)]
    crossings: Annotated[tuple[Crossing, ...], Field(max_length=MAX_CROSSINGS)] = ()
    lines: Annotated[tuple[Line, ...], Field(max_length=MAX_LINES)] = ()
    routes: Annotated[tuple[RouteSections, ...], Field(max_length=MAX_ROUTES)] = ()
    route_table: str | None = None
    """A spreadsheet of more routes, relative to the station file."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def platform_ids(self) -> tuple[str, ...]:
        return tuple(platform.id for platform in self.platforms)

    def check_platform(self, id: str) -> str:
        """Returns the id, or raises `ValueError` if the station has no such platform."""
        if id not in self.platform_ids:
            raise ValueError(f"the station has no platform {id!r}{suggest(id, self.platform_ids)}")
        return id

    @model_validator(mode="before")
    @classmethod
    def _known_format(cls, data: Any) -> Any:
        """Checked first, since a newer format's keys would only be reported as unknown."""
        version = data.get("schema_version") if isinstance(data, dict) else None
        if isinstance(version, int) and version > 1:
            raise ValueError(f"schema_version {version} needs a newer release; this one reads 1")
        return data

    @field_validator("id")
    @classmethod
    def _fits_in_a_path(cls, id: str) -> str:
        if "/" in id or id in (".", ".."):
            raise ValueError("must not hold a slash or be dots alone, as it is part of a URL")
        return id

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = suggest(name, available_timezones())
            raise ValueError(f"unknown time zone {name!r}{hint}") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        platforms = self.platform_ids
        _refuse_twins("platform", platforms)
        _refuse_twins("crossing", (crossing.id for crossing in self.crossings))
        for crossing in self.crossings:
            for id in (id for route in crossing.routes for id in route.platforms):
                if id not in platforms:
                    raise ValueError(f"crossing {crossing.id!r} names unknown platform {id!r}")
        _refuse_twins("line", (line.id for line in self.lines))
        _refuse_twins("route", (f"{route.line} to {route.platform}" for route in self.routes))
        for route in self.routes:
            if route.platform not in platforms:
                raise ValueError(
                    f"a route of line {route.line!r} names unknown platform {route.platform!r}"
                    + suggest(route.platform, platforms)
                )
        if len({name for route in self.routes for name in route.sections}) > MAX_SECTIONS:
            raise ValueError(f"a station may have at most {MAX_SECTIONS:,} sections")
        return self


def _refuse_twins(what: str, ids: Iterable[str]) -> None:
    for id, count in Counter(ids).items():
        if count > 1:
            raise ValueError(f"{what} {id!r} is listed {count} times")

"""A station's stored state: a line that names the format, then blocks of zlib-compressed JSON.

Each block holds some fields of a `Snapshot`, or some entries of one. A block that has not changed
is not written anew. Format 1 has a single block.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from platformd.station.events.statements import ClosedPeriod, Feed, RunRecord, Statement
from platformd.station.migration import upgrade
from platformd.station.planning.undo import Checkpoint
from platformd.station.progress.resume import Placement
from platformd.station.progress.stay import Occupation
from platformd_schemas import Journal, Plan

VERSION = 3
_NAME = b"platformd-state"
_HOUR_S = 3_600


class SnapshotError(Exception):
    """A stored state cannot be opened, and so must not be overwritten."""


class NewerSnapshotError(SnapshotError):
    """It was written by a later release."""


@dataclass(frozen=True)
class Snapshot:
    now: float | None = None
    news: dict[str, RunRecord] = field(default_factory=dict)
    closures: dict[str, Statement[ClosedPeriod | None]] = field(default_factory=dict)
    occupations: dict[str, Occupation] = field(default_factory=dict)
    placements: dict[str, Placement] = field(default_factory=dict)
    """Only in format 1."""
    plan: Plan | None = None
    planned_at: int = 0
    wake: int = 0
    settings: int = 0
    """A checksum of the station file under which the last plan was made."""
    gap: float = 0
    feed: Feed = field(default_factory=Feed)
    checkpoints: list[Checkpoint] = field(default_factory=list)
    journal: tuple[str, ...] = ()
    """The JSON of each entry, newest first."""

    def encode(self) -> bytes:
        return Encoder().encode(self)

    @staticmethod
    def decode(stored: bytes) -> "Snapshot":
        fields: dict[str, Any] = {}
        try:
            for block in _blocks(stored):
                for name, value in block.items():
                    fields[name] = fields[name] | value if name in fields else value
            if _version(stored) > 1 and "now" not in fields:
                raise ValueError("its last block is missing")
            upgrade(fields, _version(stored))
            return _SNAPSHOT.validate_json(to_json(fields))
        except (zlib.error, ValueError, TypeError, AttributeError, LookupError) as error:
            raise SnapshotError(f"the stored state is damaged: {str(error)[:200]}") from None


class Encoder:
    """Writes one station's snapshots, and keeps the blocks of the last."""

    def __init__(self) -> None:
        self._blocks: dict[tuple[str, int], tuple[object, bytes]] = {}

    def encode(self, snapshot: Snapshot, plan_json: bytes | None = None) -> bytes:
        # The runs of one hour share a block, since most hours get no news.
        news: dict[int, dict[str, RunRecord]] = defaultdict(dict)
        for id, record in snapshot.news.items():
            news[record.scheduled // _HOUR_S][id] = record
        occupations: dict[int, dict[str, Occupation]] = defaultdict(dict)
        for id, occupation in snapshot.occupations.items():
            occupations[occupation.outline.scheduled // _HOUR_S][id] = occupation
        parts: list[tuple[str, int, Any]] = [("journal", 0, snapshot.journal)]
        parts += [("news", hour, records) for hour, records in sorted(news.items())]
        parts += [("occupations", hour, each) for hour, each in sorted(occupations.items())]
        parts += [("checkpoints", 0, snapshot.checkpoints), ("closures", 0, snapshot.closures)]
        parts += [("plan", 0, snapshot.plan)]

        blocks = {}
        for name, hour, value in parts:
            kept = self._blocks.get((name, hour))
            if kept is None or (kept[0] is not value and (name == "plan" or kept[0] != value)):
                body = plan_json if name == "plan" and plan_json else _dump(name, value)
                kept = value, zlib.compress(b'{"%s":%s}' % (name.encode(), body), 1)
            blocks[name, hour] = kept
        self._blocks = blocks
        rest = {name: getattr(snapshot, name) for name in _LAST_BLOCK}
        header = b"%s %d\n" % (_NAME, VERSION)
        return b"".join([header, *(b for _, b in blocks.values()), zlib.compress(to_json(rest), 1)])


def read_journal(stored: bytes) -> Journal:
    """The journal in a stored state. Raises `SnapshotError`."""
    try:
        entries = next(_blocks(stored), {}).get("journal", ())
        return Journal.model_validate_json('{"entries":[%s]}' % ",".join(entries))  # noqa: UP031
    except (zlib.error, ValueError) as error:
        raise SnapshotError(f"the stored state is damaged: {str(error)[:200]}") from None


def _version(stored: bytes) -> int:
    name, _, version = stored[:40].partition(b"\n")[0].partition(b" ")
    if name != _NAME or not version.isdigit():
        raise SnapshotError("the stored state was not written by platformd")
    if int(version) > VERSION:
        raise NewerSnapshotError(
            f"the stored state has format {int(version)}, and this release reads up to "
            f"{VERSION}; run the newer release"
        )
    return int(version)


def _blocks(stored: bytes) -> Iterator[dict[str, Any]]:
    _version(stored)
    rest = stored.partition(b"\n")[2]
    while True:
        stream = zlib.decompressobj()
        body = stream.decompress(rest)
        if not stream.eof:
            raise ValueError("it is cut short")
        yield from_json(body)
        if not (rest := stream.unused_data):
            return


def _dump(name: str, value: object) -> bytes:
    return _FIELDS[name].dump_json(value, exclude_defaults=True)


_SNAPSHOT = TypeAdapter(Snapshot)
_FIELDS: dict[str, TypeAdapter[Any]] = {
    name: TypeAdapter(Snapshot.__annotations__[name])
    for name in ("journal", "news", "occupations", "checkpoints", "closures", "plan")
}
_LAST_BLOCK = "now", "planned_at", "wake", "settings", "gap", "feed"

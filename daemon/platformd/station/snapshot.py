"""A station's stored state: a line that names the format, then zlib-compressed JSON."""

import zlib
from dataclasses import dataclass, field

from pydantic import TypeAdapter

from platformd.station.events.statements import ClosedPeriod, RunRecord, Statement
from platformd.station.progress.presume import Placement
from platformd_schemas import Plan

VERSION = 1
_NAME = b"platformd-state"


class SnapshotError(Exception):
    """A stored state cannot be opened, and so must not be overwritten."""


class NewerSnapshotError(SnapshotError):
    """It was written by a later release."""


@dataclass(frozen=True)
class Snapshot:
    now: float | None = None
    news: dict[str, RunRecord] = field(default_factory=dict)
    closures: dict[str, Statement[ClosedPeriod | None]] = field(default_factory=dict)
    placements: dict[str, Placement] = field(default_factory=dict)
    plan: Plan | None = None

    def encode(self) -> bytes:
        body = _JSON.dump_json(self, exclude_defaults=True)
        return b"%s %d\n%s" % (_NAME, VERSION, zlib.compress(body, 1))

    @staticmethod
    def decode(stored: bytes) -> "Snapshot":
        header, _, body = stored.partition(b"\n")
        name, _, version = header.partition(b" ")
        if name != _NAME or not version.isdigit():
            raise SnapshotError("the stored state was not written by platformd")
        if int(version) > VERSION:
            raise NewerSnapshotError(
                f"the stored state has format {int(version)}, and this release reads up to "
                f"{VERSION}; run the newer release"
            )
        try:
            return _JSON.validate_json(zlib.decompress(body))
        except (zlib.error, ValueError) as error:
            raise SnapshotError(f"the stored state is damaged: {str(error)[:200]}") from None


_JSON = TypeAdapter(Snapshot)

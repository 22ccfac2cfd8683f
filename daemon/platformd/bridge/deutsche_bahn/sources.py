"""Replies from the live service, or from a recording of it."""

import logging
import math
import re
import time
from pathlib import Path

import httpx

from platformd.bridge.deutsche_bahn.translate import AHEAD_S
from platformd.bridge.fetch import Server
from platformd.bridge.reading import FeedError, Reading
from platformd.bridge.source import Reply, Source
from platformd.deutsche_bahn.folder import Saved, read_saved
from platformd.deutsche_bahn.stop import ZONE
from platformd.files.errors import InputError
from platformd.station.times import local

KEY_HEADER, CLIENT_HEADER = "DB-Api-Key", "DB-Client-Id"
PER_MINUTE = 50
"""The free subscription allows 60 requests a minute."""
BACK_S = 2 * 3_600
"""Plans of this long ago are read too, for their late trains."""
RECENT_S = 80
"""The recent changes cover two minutes, and a reply may be 30 s old."""
FULL_EVERY_S = 600
PLAN_RETRY_S = 300

_HOUR_S = 3_600
_MISSING = (httpx.codes.NOT_FOUND, httpx.codes.GONE)
_CHANGES = re.compile(r"(.*)/[fr]chg/([0-9]+)/?")

logger = logging.getLogger("platformd.bridge")


def is_service(url: str) -> bool:
    """Whether a URL is that of a station's full or recent changes."""
    return _CHANGES.fullmatch(re.split("[?#]", url)[0]) is not None


class Service(Source):
    """Each poll reads the plans that are due, and then the changes."""

    def __init__(self, url: str, keys: dict[str, str | None]) -> None:
        self._server = Server(url, keys, PER_MINUTE)
        self._due: dict[int, float] = {}
        """For the hours that have been asked for, when to ask again."""
        self._hour: int | None = None
        """That of the plan in hand."""
        self._asked = self._changes_at = self._full_at = 0.0
        self._has_recent = True

    async def reply(self) -> Reply:
        now = time.time()
        hours = range(int(now - BACK_S) // _HOUR_S * _HOUR_S, int(now + AHEAD_S), _HOUR_S)
        self._due = {hour: self._due.get(hour, 0) for hour in hours}
        for hour in (hour for hour in hours if self._due[hour] <= now):
            self._hour, when = hour, local(hour, ZONE)
            if reply := await self._get("plan", f"/{when:%y%m%d/%H}", may_lack=True):
                return reply._replace(only_plans=True)
            self._due[hour] = now + PLAN_RETRY_S if hour + _HOUR_S > now else math.inf
            logger.warning("the service has no plan for %s", f"{when:%Y-%m-%d %H:%M}")
        self._hour, self._asked = None, time.time()
        recent = self._asked - self._changes_at < RECENT_S
        if self._has_recent and recent and self._asked - self._full_at < FULL_EVERY_S:
            if reply := await self._get("rchg", may_lack=True):
                return reply
            self._has_recent = False
        reply = await self._get("fchg") or Reply(None)
        self._full_at = self._asked
        return reply._replace(complete=True)

    def goes_on(self, reading: Reading) -> bool:
        if self._hour is None:
            self._changes_at = self._asked
        else:
            self._due[self._hour] = math.inf  # a plan never changes
        return self._hour is not None

    def failed(self, error: FeedError) -> None:
        if self._hour is None:
            self._full_at = 0
        else:
            # The plans wait, so that they cannot keep the changes from being read.
            retry = time.time() + PLAN_RETRY_S
            self._due = {hour: max(due, retry) for hour, due in self._due.items()}

    async def _get(self, resource: str, rest: str = "", may_lack: bool = False) -> Reply | None:
        url = self._server.url
        path = _CHANGES.sub(rf"\1/{resource}/\2{rest}", url.path)
        try:
            reply, _ = await self._server.get(
                url.copy_with(path=path), {"Accept": "application/xml"}
            )
        except FeedError as error:
            if may_lack and error.status in _MISSING:
                return None
            raise
        return reply


class Recording(Source):
    """Saved replies: first the plans, then the changes in the order in which they were fetched."""

    def __init__(self, path: Path, station: str | None) -> None:
        saved = [
            each for each in read_saved(path, station) if each.document.stops or each.document.eva
        ]
        changes = sorted((each for each in saved if not each.is_plan), key=lambda each: each.made)
        self._start = min((each.made for each in saved), default=0)
        self._left = [*(each for each in saved if each.is_plan), *changes][::-1]
        self._in_hand: Saved | None = None

    async def reply(self) -> Reply:
        if not self._left:
            return Reply(None)
        saved = self._in_hand = self._left.pop()
        made = min(self._start, int(time.time())) if saved.is_plan else saved.made
        return Reply(saved.data, made=made, only_plans=saved.is_plan)

    def goes_on(self, reading: Reading) -> bool:
        return bool(self._left)

    def failed(self, error: FeedError) -> None:
        if self._in_hand:
            raise InputError(self._in_hand.path, None, str(error))

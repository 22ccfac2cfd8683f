"""Fetches a feed over HTTP. A URL may hold a key too, so no message names more than its host."""

import asyncio
import logging
import re
import time
import uuid
from collections import deque
from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx

from platformd.bridge.reading import MAX_BYTES, FeedError, Reading
from platformd.bridge.source import Reply, Source
from platformd.files.text import MB

TIMEOUT_S = 20
MAX_REDIRECTS = 5
MAX_RETRY_AFTER_S = 3600
MAX_PAGES = 20
"""Of one poll, while a service says that it has more."""

_REQUESTOR = "requestorId"
_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class Server:
    """Asks one server, with its keys and within its limit of requests."""

    def __init__(self, url: str, keys: dict[str, str | None], per_minute: int | None) -> None:
        try:
            self.url = httpx.URL(url)
        except httpx.InvalidURL:
            raise ValueError("the feed's URL is not valid") from None
        if not self.url.host or not 0 <= (self.url.port or 0) < 2**16:
            raise ValueError("the feed's URL needs a host, and a port below 65536")
        # Checked here, since the HTTP library would quote a bad value in its error.
        for header, key in keys.items():
            if key is not None and not re.fullmatch(r"[ -~]+", key):
                raise ValueError("the key must be one line of plain ASCII text")
            if key and not re.fullmatch(r"[\w-]+", header, re.ASCII):
                raise ValueError("--key-header takes a header's name alone, such as x-api-key")
        self._keys = {header: key for header, key in keys.items() if key}
        self._asked: deque[float] = deque(maxlen=per_minute or 0)
        for library in ("httpx", "httpcore"):
            logging.getLogger(library).setLevel(logging.WARNING)  # they log whole URLs

    async def get(self, url: httpx.URL, headers: dict[str, str]) -> tuple[Reply, httpx.Headers]:
        if self._asked and len(self._asked) == self._asked.maxlen:
            await asyncio.sleep(self._asked[0] + 60 - time.monotonic())
        self._asked.append(time.monotonic())
        try:
            # One limit for it all, so that a reply that trickles in cannot hold the bridge.
            async with asyncio.timeout(TIMEOUT_S), httpx.AsyncClient(timeout=None) as client:
                return await self._follow(client, url, headers)
        except TimeoutError:
            raise FeedError(f"{url.host} gave no whole reply in {TIMEOUT_S} s") from None
        except httpx.ConnectError as error:
            raise FeedError(f"cannot connect to {url.host}: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, OverflowError) as error:
            kind = type(error).__name__
            raise FeedError(f"the reply from {url.host} is broken ({kind})") from None

    async def _follow(
        self, client: httpx.AsyncClient, url: httpx.URL, headers: dict[str, str]
    ) -> tuple[Reply, httpx.Headers]:
        for _ in range(MAX_REDIRECTS + 1):
            # The library's own redirects would carry any header but Authorization anywhere.
            keys = self._keys if _origin(url) == _origin(self.url) else {}
            async with client.stream("GET", url, headers=headers | keys) as reply:
                if reply.status_code in (httpx.codes.NO_CONTENT, httpx.codes.NOT_MODIFIED):
                    unchanged = reply.status_code == httpx.codes.NOT_MODIFIED
                    return Reply(None, unchanged), reply.headers
                if reply.next_request is None:
                    return Reply(self._without_keys(await _body(reply))), reply.headers
                url = reply.next_request.url
        raise FeedError(f"{self.url.host} redirects more than {MAX_REDIRECTS} times")

    def _without_keys(self, body: bytes) -> bytes:
        """A service may quote a key in an error, which is logged. A short one may be data."""
        for word in (word for key in self._keys.values() for word in key.split()):
            if len(word) >= 8:
                body = body.replace(word.encode(), b"*" * len(word))
        return body


class FeedUrl(Source):
    """Asks only for what has changed, and for the rest of a SIRI reply that says `MoreData`."""

    def __init__(
        self, url: str, key_header: str = "", key: str | None = None, per_minute: int | None = None
    ) -> None:
        self._server = Server(url, {key_header: key}, per_minute)
        self._conditions: dict[str, str] = {}
        self._requestor: str | None = None
        self._pages: list[int] = []
        """The hashes of this poll's replies."""

    async def fetch(self) -> bytes:
        """The body of a plain request."""
        reply, _ = await self._server.get(self._server.url, {})
        return reply.data or b""

    async def reply(self) -> Reply:
        url = self._server.url
        if self._requestor:
            # The rest of the query is left as it is spelt, since it may be signed.
            added = f"{_REQUESTOR}={self._requestor}".encode()
            url = url.copy_with(query=b"&".join(filter(None, [url.query, added])))
        reply, headers = await self._server.get(url, self._conditions)
        if reply.data is not None:
            given = ((ask, headers.get(name, "")) for name, ask in _CONDITIONS.items())
            self._conditions = {ask: value for ask, value in given if value and value.isascii()}
        self._pages.append(hash(reply.data))
        return reply

    def goes_on(self, reading: Reading) -> bool:
        if reading.more_data:
            self._conditions = {}
            # Under an id, the service sends each journey once, and again only when it changes.
            if not self._requestor and _REQUESTOR not in self._server.url.params:
                self._requestor, self._pages = str(uuid.uuid4()), []
            if len(set(self._pages)) == len(self._pages) < MAX_PAGES:
                return True
            reading.warnings.append("the feed is cut short: it still says MoreData")
        self._pages = []
        return False

    def failed(self, error: FeedError) -> None:
        """The service takes what it has sent for known, so after a lost reply all is asked for."""
        self._pages = []
        if error.status is None:
            self._conditions = {}
            self._requestor = self._requestor and str(uuid.uuid4())


def _origin(url: httpx.URL) -> object:
    return url.scheme, url.host, url.port


async def _body(reply: httpx.Response) -> bytes:
    if reply.status_code != httpx.codes.OK:
        status = f"{reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}"
        hint = "; check the key and --key-header" * (reply.status_code in (401, 403))
        wait = _retry_after(reply.headers.get("retry-after", ""))
        raise FeedError(f"{reply.url.host} answered {status}{hint}", wait, reply.status_code)
    body = bytearray()
    async for chunk in reply.aiter_bytes():
        body += chunk
        if len(body) > MAX_BYTES:
            raise FeedError(f"the reply is over the limit of {MAX_BYTES // MB} MB")
    return bytes(body)


def _retry_after(value: str) -> float:
    """The header holds seconds or a date."""
    with suppress(ValueError, OverflowError):
        wait = (
            int(value)
            if value.isdigit()
            else parsedate_to_datetime(value).timestamp() - time.time()
        )
        return min(max(wait, 0), MAX_RETRY_AFTER_S)
    return 0

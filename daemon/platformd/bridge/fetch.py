"""Fetches a feed over HTTP. A URL may hold a key too, so no message names more than its host."""

import asyncio
import logging
import re
import time
from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx

from platformd.bridge.reading import MAX_BYTES, FeedError
from platformd.files.text import MB

TIMEOUT_S = 20
MAX_REDIRECTS = 5
MAX_RETRY_AFTER_S = 3600


class FeedUrl:
    def __init__(self, url: str, key_header: str = "", key: str | None = None) -> None:
        try:
            self._url = httpx.URL(url)
        except httpx.InvalidURL:
            raise ValueError("the feed's URL is not valid") from None
        if not self._url.host or not 0 <= (self._url.port or 0) < 2**16:
            raise ValueError("the feed's URL needs a host, and a port below 65536")
        # Checked here, since the HTTP library would quote a bad value in its error.
        if key is not None and not re.fullmatch(r"[ -~]+", key):
            raise ValueError("the key must be one line of plain ASCII text")
        if key and not re.fullmatch(r"[\w-]+", key_header, re.ASCII):
            raise ValueError("--key-header takes a header's name alone, such as x-api-key")
        self._key = {key_header: key} if key else {}
        for library in ("httpx", "httpcore"):
            logging.getLogger(library).setLevel(logging.WARNING)  # they log whole URLs

    async def fetch(self) -> bytes:
        try:
            # One limit for it all, so that a reply that trickles in cannot hold the bridge.
            async with asyncio.timeout(TIMEOUT_S), httpx.AsyncClient(timeout=None) as client:
                return await self._follow(client)
        except TimeoutError:
            raise FeedError(f"{self._url.host} gave no whole reply in {TIMEOUT_S} s") from None
        except httpx.ConnectError as error:
            raise FeedError(f"cannot connect to {self._url.host}: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL, ValueError, OverflowError) as error:
            kind = type(error).__name__
            raise FeedError(f"the reply from {self._url.host} is broken ({kind})") from None

    async def _follow(self, client: httpx.AsyncClient) -> bytes:
        url = self._url
        for _ in range(MAX_REDIRECTS + 1):
            # The library's own redirects would carry any header but Authorization anywhere.
            headers = self._key if _origin(url) == _origin(self._url) else {}
            async with client.stream("GET", url, headers=headers) as reply:
                if reply.next_request is None:
                    return await _body(reply)
                url = reply.next_request.url
        raise FeedError(f"{self._url.host} redirects more than {MAX_REDIRECTS} times")


def _origin(url: httpx.URL) -> object:
    return url.scheme, url.host, url.port


async def _body(reply: httpx.Response) -> bytes:
    if reply.status_code != httpx.codes.OK:
        status = f"{reply.status_code} {httpx.codes.get_reason_phrase(reply.status_code)}"
        hint = "; check the key and --key-header" * (reply.status_code in (401, 403))
        wait = _retry_after(reply.headers.get("retry-after", ""))
        raise FeedError(f"{reply.url.host} answered {status}{hint}", wait)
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

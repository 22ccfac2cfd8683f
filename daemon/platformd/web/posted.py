"""Reads the events in a request's body, within limits."""

import asyncio
from collections.abc import Container
from typing import NamedTuple

from fastapi import HTTPException, Request
from pydantic_core import from_json, to_json
from starlette.requests import ClientDisconnect

from platformd_schemas import Event, EventError, parse_event
from platformd_schemas.errors import quote

MAX_BODY_BYTES = 1_048_576
MAX_EVENTS = 1_000
BODY_TIMEOUT_S = 10


class Posted(NamedTuple):
    event: Event
    message: bytes
    """As it was sent, unknown fields included."""


async def read_posted(request: Request, stations: Container[str]) -> list[Posted]:
    """One event or a list. If any is bad, the whole request is refused."""
    try:
        data = from_json((await _body(request)).removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise HTTPException(400, f"not JSON: {error}") from None
    items = data if isinstance(data, list) else [data]
    if len(items) > MAX_EVENTS:
        raise HTTPException(413, f"{len(items):,} events are over the limit of {MAX_EVENTS:,}")
    posted = []
    for number, item in enumerate(items, 1):
        try:
            message = to_json(item)
            event = parse_event(message)
            if event.station not in stations:
                raise EventError(f"station {quote(event.station)} is not served here")
        except ValueError as error:
            raise HTTPException(422, f"event {number}: {error}") from None
        posted.append(Posted(event, message))
    return posted


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"the body is over the limit of {MAX_BODY_BYTES:,} bytes")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_TIMEOUT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, f"the body did not arrive within {BODY_TIMEOUT_S} s") from None
    return bytes(body)

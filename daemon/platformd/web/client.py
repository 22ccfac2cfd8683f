"""A client of a running daemon, with the calls of a log that commands need."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import contextmanager
from urllib.parse import quote

import httpx
from pydantic_core import to_json

from platformd.log import LogError, LogUnavailableError, Message

_BATCH_EVENTS, _BATCH_BYTES = 1_000, 900_000
_TIMEOUT_S = 20


class Client:
    def __init__(self, url: str, token: str | None) -> None:
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            base = httpx.URL(url if "://" in url else f"http://{url}")
        except httpx.InvalidURL as error:
            raise LogError(f"{url!r} is no address: {error}") from None
        self._address = base.copy_with(userinfo=b"")
        self._http = httpx.AsyncClient(base_url=base, headers=headers, timeout=_TIMEOUT_S)

    async def append(self, events: Sequence[Message]) -> None:
        for batch in _batches(events):
            await self._post(batch, {})

    async def submit(self, events: Sequence[Message], timeout: float) -> list[bytes] | None:
        """Append, and return the rejections among the events, or None if that is not known."""
        rejects: list[bytes] = []
        confirmed = True
        for batch in _batches(events):
            # A daemon that has kept one batch waiting is not waited for again.
            answer = await self._post(batch, {"wait_s": timeout} if confirmed else {})
            rejected = answer.json().get("rejected")
            confirmed = rejected is not None
            rejects += map(to_json, rejected or ())
        return rejects if confirmed else None

    async def stations(self) -> list[str]:
        with self._reaching():
            return [entry["id"] for entry in _check(await self._http.get("/v1/stations")).json()]

    async def plans(self, station: str) -> AsyncIterator[bytes]:
        """Raises `LogUnavailableError` when the stream breaks or ends."""
        path = f"/v1/stations/{quote(station, safe='')}/plans"
        with self._reaching():
            async with self._http.stream("GET", path) as response:
                if response.is_error:
                    await response.aread()
                _check(response)
                # httpx would also end a line at U+2028, which a train's name may hold.
                pending = b""
                async for chunk in response.aiter_bytes():
                    *lines, pending = (pending + chunk).split(b"\n")
                    for line in lines:
                        if line.startswith(b"data: "):
                            yield line.removeprefix(b"data: ")
        raise LogUnavailableError(f"{self._address} has closed the stream")

    async def close(self) -> None:
        await self._http.aclose()

    async def _post(self, batch: list[bytes], query: dict[str, float]) -> httpx.Response:
        body, json = b"[%s]" % b",".join(batch), {"Content-Type": "application/json"}
        with self._reaching():
            answer = await self._http.post("/v1/events", content=body, headers=json, params=query)
        return _check(answer)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except httpx.TransportError as error:
            cause = str(error) or type(error).__name__
            raise LogUnavailableError(f"no daemon answers at {self._address}: {cause}") from None


def _batches(events: Sequence[Message]) -> Iterator[list[bytes]]:
    batch: list[bytes] = []
    size = 0
    for _, value in events:
        if len(batch) == _BATCH_EVENTS or size + len(value) > _BATCH_BYTES:
            yield batch
            batch, size = [], 0
        batch.append(value)
        size += len(value)
    if batch:
        yield batch


def _check(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    try:
        cause = str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        cause = response.reason_phrase
    passing = response.is_server_error or response.status_code in (408, 429)
    error = LogUnavailableError if passing else LogError
    raise error(f"the daemon answered {response.status_code}: {cause}")

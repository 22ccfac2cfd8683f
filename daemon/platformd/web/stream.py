"""Plans as server-sent events."""

from collections.abc import AsyncIterator

from fastapi.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from platformd.service.latest import LatestPlans
from platformd.web.limit import RequestLimit

KEEP_ALIVE_S = 5


class PlanStream(StreamingResponse):
    """The latest plan, then each newer one. A comment shows that a quiet stream is alive."""

    media_type = "text/event-stream"

    def __init__(self, latest: LatestPlans, station: str, limit: RequestLimit) -> None:
        # The second header stops nginx from holding the events back.
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        super().__init__(_events(latest, station), headers=headers)
        self._limit = limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._limit.admit():
            await super().__call__(scope, receive, send)


async def _events(latest: LatestPlans, station: str) -> AsyncIterator[bytes]:
    seen = None
    while not latest.closed:
        plan = await latest.after(station, seen, KEEP_ALIVE_S)
        seen = plan or seen
        yield b"data: %s\n\n" % plan if plan else b": alive\n\n"

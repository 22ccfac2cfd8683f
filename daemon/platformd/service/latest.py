"""The latest plan of each station, for readers and subscribers."""

import asyncio
from contextlib import suppress


class LatestPlans:
    """It keeps no queue: a slow subscriber skips ahead, so nothing piles up for it."""

    def __init__(self) -> None:
        self.plans: dict[str, bytes] = {}
        self.closed = False
        self._next: dict[str, asyncio.Event] = {}

    def post(self, station: str, plan: bytes) -> None:
        if plan != self.plans.get(station):
            self.plans[station] = plan
            if waiting := self._next.pop(station, None):
                waiting.set()

    async def after(self, station: str, seen: bytes | None, timeout: float) -> bytes | None:
        """The plan that follows `seen`, or None if there is none in time."""
        if self.plans.get(station) is seen and not self.closed:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout):
                    await self._next.setdefault(station, asyncio.Event()).wait()
        plan = self.plans.get(station)
        return None if plan is seen else plan

    def close(self) -> None:
        """Let the subscribers go, as the daemon stops."""
        self.closed = True
        for waiting in self._next.values():
            waiting.set()

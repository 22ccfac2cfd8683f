"""Threads for planning, which neither block the event loop nor hold up the daemon's exit."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

Answer = TypeVar("Answer")


class Threads:
    """Python waits for a `ThreadPoolExecutor` at exit, and a compile outlasts a grace period."""

    def __init__(self, name: str, count: int) -> None:
        self._count = count
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._began: list[float | None] = [None] * count
        for number in range(count):
            threading.Thread(target=self._work, args=[number], name=name, daemon=True).start()

    @property
    def has_queue(self) -> bool:
        return not self._jobs.empty()

    @property
    def longest_s(self) -> float:
        """How long the oldest job under way has run."""
        return max((time.monotonic() - began for began in self._began if began), default=0)

    async def run(self, job: Callable[[], Answer]) -> Answer:
        future: Future[Answer] = Future()
        self._jobs.put((job, future))
        return await asyncio.wrap_future(future)

    def close(self) -> None:
        for _ in range(self._count):
            self._jobs.put(None)

    def _work(self, number: int) -> None:
        for job, future in iter(self._jobs.get, None):
            if future.set_running_or_notify_cancel():
                self._began[number] = time.monotonic()
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)
                self._began[number] = None

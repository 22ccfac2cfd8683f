"""Threads for planning, which neither block the event loop nor hold up the daemon's exit."""

import asyncio
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from queue import SimpleQueue
from typing import Any, TypeVar

Answer = TypeVar("Answer")
_Job = tuple[Callable[[], Any], Future[Any]]


class Threads:
    """Python waits for a `ThreadPoolExecutor` at exit, and a compile outlasts a grace period."""

    def __init__(self, name: str, count: int, join_after_s: float = 0) -> None:
        """With `join_after_s`, the first thread works alone until a job has taken so long."""
        self._count, self._join_after_s, self._closed = count, join_after_s, False
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._began: list[float | None] = [None] * count
        for number in range(count):
            threading.Thread(target=self._work, args=[number], name=name, daemon=True).start()

    @property
    def queued(self) -> int:
        return self._jobs.qsize()

    @property
    def longest_s(self) -> float:
        """How long the oldest job under way has run."""
        return max((time.monotonic() - began for began in self._began if began), default=0)

    async def run(self, job: Callable[[], Answer]) -> Answer:
        future: Future[Answer] = Future()
        self._jobs.put((job, future))
        return await asyncio.wrap_future(future)

    def close(self) -> None:
        self._closed = True
        for _ in range(self._count):
            self._jobs.put(None)

    def _work(self, number: int) -> None:
        for job, future in iter(lambda: self._next_job(number), None):
            if future.set_running_or_notify_cancel():
                self._began[number] = time.monotonic()
                try:
                    future.set_result(job())
                except Exception as error:
                    future.set_exception(error)
                self._began[number] = None

    def _next_job(self, number: int) -> _Job | None:
        while number and not self._closed and (wait_s := self._join_after_s - self.longest_s) > 0:
            time.sleep(wait_s)
        return self._jobs.get()

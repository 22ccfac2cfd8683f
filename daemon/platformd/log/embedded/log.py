"""The embedded log as the event loop sees it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from platformd.log.backoff import Backoff
from platformd.log.embedded.store import Store
from platformd.log.interface import LogUnavailableError, Message, Record, Shard, Step

logger = logging.getLogger(__name__)
T = TypeVar("T")

PROBE_EVERY_S = 1.0
READER_BACKLOG = 10_000
"""A reader of plans that falls further behind skips to each station's latest."""


class EmbeddedLog:
    """A `Log` with a single shard, kept in `folder`.

    Raises `LogError` if another process has the folder, or the file in it cannot be used.
    """

    def __init__(self, folder: Path) -> None:
        self._fault: str | None = None
        self._restoring = False
        self.restarts = 0
        self._store = Store(folder)
        self._waiting = self._store.waiting()
        self._appended = asyncio.Event()
        self._readers: set[asyncio.Queue[Message]] = set()
        # One thread, so calls reach the file, and report back, in the order that they were made.
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="embedded-log")
        self._closed = False

    @property
    def trouble(self) -> str | None:
        return self._fault or ("reading the stored states" if self._restoring else None)

    async def serve(self, work: Callable[[Shard], Awaitable[None]]) -> None:
        prober = asyncio.create_task(self._probe())
        backoff = Backoff()
        try:
            while True:
                try:
                    self._restoring = True
                    states = await self._call(lambda: self._store.latest("states"))
                    self._restoring = False
                    return await work(_Shard(self, states))
                except LogUnavailableError as error:
                    self.restarts += 1
                    logger.warning("Going back to the committed state: %s", error)
                    await backoff.wait()
        finally:
            prober.cancel()

    async def append(self, events: Sequence[Message]) -> None:
        def announce(_: None) -> None:
            self._waiting += len(events)
            self._appended.set()

        await self._write(lambda: self._store.append(events), announce)

    async def plans(self) -> AsyncIterator[Message]:
        queue: asyncio.Queue[Message] = asyncio.Queue()
        try:
            latest = await self._call(
                lambda: self._store.latest("plans"), lambda _: self._readers.add(queue)
            )
            while latest:
                yield Message(*latest.popitem())
            while True:
                yield await queue.get()
        finally:
            self._readers.discard(queue)

    async def state(self, station: str) -> bytes | None:
        return await self._call(lambda: self._store.state(station))

    async def rejects(self, limit: int) -> list[bytes]:
        return await self._call(lambda: self._store.rejects(limit))

    async def close(self) -> None:
        if not self._closed:
            closing = self._call(self._store.close)
            self._closed = True
            await closing
            self._thread.shutdown()

    async def _commit(self, step: Step) -> None:
        def announce(consumed: int) -> None:
            self._waiting -= consumed
            for queue in self._readers:
                if queue.qsize() > READER_BACKLOG:
                    backlog = [queue.get_nowait() for _ in range(queue.qsize())]
                    for plan in {plan.station: plan for plan in backlog}.values():
                        queue.put_nowait(plan)
                for plan in step.plans:
                    queue.put_nowait(plan)

        await self._write(lambda: self._store.commit(step), announce)

    async def _probe(self) -> None:
        """Notice a disk that has room again, since an unready service is sent nothing to write."""
        while True:
            await asyncio.sleep(PROBE_EVERY_S)
            if self._fault:
                with suppress(LogUnavailableError):
                    await self._write(self._store.probe)

    async def _write(self, job: Callable[[], T], then: Callable[[T], None] | None = None) -> None:
        try:
            await self._call(job, then)
        except LogUnavailableError as error:
            self._fault = str(error)
            raise
        self._fault = None

    def _call(
        self, job: Callable[[], T], then: Callable[[T], None] | None = None
    ) -> asyncio.Future[T]:
        """Run `job` off the loop and `then` on it, both even if the caller is cancelled."""
        if self._closed:
            raise LogUnavailableError("the log is closed")
        running = asyncio.get_running_loop().run_in_executor(self._thread, job)
        if then:
            running.add_done_callback(lambda done: done.exception() or then(done.result()))
        return asyncio.shield(running)


class _Shard:
    topic = "events"
    partition = 0

    def __init__(self, log: EmbeddedLog, states: dict[str, bytes]) -> None:
        self.states = states
        self._log = log
        self._next = 0

    @property
    def lag(self) -> int:
        return self._log._waiting

    def owns(self, station: str) -> bool:
        return True

    async def take(self, limit: int, timeout: float) -> list[Record]:
        log = self._log
        deadline = asyncio.get_running_loop().time() + timeout
        while True:
            log._appended.clear()
            if records := await log._call(lambda: log._store.events(self._next, limit)):
                self._next = records[-1].offset + 1
                return records
            try:
                async with asyncio.timeout_at(deadline):
                    await log._appended.wait()
            except TimeoutError:
                return []

    async def commit(self, step: Step) -> None:
        await self._log._commit(step)

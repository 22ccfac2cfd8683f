"""The embedded log as the event loop sees it."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from platformd.log.backoff import Backoff
from platformd.log.embedded.store import KEPT_REJECTS, Store
from platformd.log.health import Health, Progress
from platformd.log.interface import LogUnavailableError, Message, Record, Shard, Step, origin_of

logger = logging.getLogger(__name__)
T = TypeVar("T")

PROBE_EVERY_S = 1.0
READER_BACKLOG = 10_000
"""A reader of plans that falls further behind skips to each station's latest."""


class EmbeddedLog:
    """A `Log` with a single shard, kept in `folder`.

    Raises `LogError` if another process has the folder, or the file in it cannot be used.
    With `read_only` it can be read beside that process.
    """

    def __init__(self, folder: Path, read_only: bool = False) -> None:
        self.health = Health()
        self._progress = Progress(_Shard.topic, _Shard.partition)
        self._fault: str | None = None
        self._restoring = False
        self.restarts = 0
        self._store = Store(folder, read_only)
        self._progress.lag = self._store.waiting()
        self._appended = asyncio.Event()
        self._committed = asyncio.Event()
        self._readers: set[asyncio.Queue[Message]] = set()
        # One thread, so calls reach the file, and report back, in the order that they were made.
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="embedded-log")
        self._closed = False

    @property
    def trouble(self) -> str | None:
        return self._fault or ("reading the stored states" if self._restoring else None)

    async def serve(self, work: Callable[[Shard], Awaitable[None]]) -> None:
        self.health.partitions = {0: self._progress}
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
                    self._progress.cause = str(error)
                    logger.warning("Going back to %s: %s", self._progress.place, error)
                    await backoff.wait()
        finally:
            prober.cancel()

    async def append(self, events: Sequence[Message]) -> None:
        await self._append(events)

    async def submit(self, events: Sequence[Message], timeout: float) -> list[bytes] | None:
        before = await self._call(self._store.last_reject)
        offsets = await self._append(events)
        with suppress(TimeoutError, LogUnavailableError):
            async with asyncio.timeout(timeout):
                await self._wait_for(offsets)
            rejects = await self._call(lambda: self._store.rejects(KEPT_REJECTS, after=before))
            origins = {(0, offset) for offset in offsets}
            return [reject for reject in reversed(rejects) if origin_of(reject) in origins]
        return None

    async def plans(self, caught_up: Callable[[], None] = lambda: None) -> AsyncIterator[Message]:
        queue: asyncio.Queue[Message] = asyncio.Queue()
        try:
            latest = await self._call(
                lambda: self._store.latest("plans"), lambda _: self._readers.add(queue)
            )
            while latest:
                yield Message(*latest.popitem())
            caught_up()
            while True:
                yield await queue.get()
        finally:
            self._readers.discard(queue)

    async def state(self, station: str) -> bytes | None:
        return await self._call(lambda: self._store.state(station))

    async def rejects(self, limit: int) -> list[bytes]:
        return await self._call(lambda: self._store.rejects(limit))

    async def history(self, station: str) -> AsyncIterator[Record]:
        for record in await self._call(lambda: self._store.history(station)):
            yield record

    async def close(self) -> None:
        if not self._closed:
            closing = self._call(self._store.close)
            self._closed = True
            await closing
            self._thread.shutdown()

    async def _append(self, events: Sequence[Message]) -> range:
        return await self._write(
            lambda: self._store.append(events), lambda new: self._add(len(new))
        )

    def _add(self, count: int) -> None:
        self._progress.lag += count
        self._appended.set()

    async def _wait_for(self, offsets: range) -> None:
        while True:
            committed = self._committed
            if not await self._call(lambda: self._store.waiting(offsets.start, offsets.stop - 1)):
                return
            await committed.wait()

    async def _commit(self, step: Step) -> None:
        def announce(consumed: int) -> None:
            self._progress.lag -= consumed
            if step.forwards:
                self._add(len(step.forwards))
            if step.position is not None:
                self._progress.reach(min(step.unfinished, default=step.position))
            self._committed.set()
            self._committed = asyncio.Event()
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

    async def _write(self, job: Callable[[], T], then: Callable[[T], None] | None = None) -> T:
        try:
            answer = await self._call(job, then)
        except LogUnavailableError as error:
            self._fault = str(error)
            raise
        self._fault = None
        return answer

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
        return self._log._progress.lag

    def owns(self, station: str) -> bool:
        return True

    async def take(self, limit: int, timeout: float) -> list[Record]:
        log = self._log
        deadline = asyncio.get_running_loop().time() + timeout
        while True:
            log._appended.clear()
            if records := await log._call(lambda: log._store.events(self._next, limit)):
                if log._progress.offset is None:
                    log._progress.offset = records[0].offset
                self._next = records[-1].offset + 1
                return records
            if not self.lag:
                log._progress.rest()
            try:
                async with asyncio.timeout_at(deadline):
                    await log._appended.wait()
            except TimeoutError:
                return []

    async def commit(self, step: Step) -> None:
        await self._log._commit(step)

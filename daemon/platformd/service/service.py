"""The daemon's work: take events, plan, commit; follow the plans and the station files."""

import asyncio
import logging
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from pydantic import ValidationError

from platformd.log import Log, Shard
from platformd.service.catalog import Catalog
from platformd.service.latest import LatestPlans
from platformd.service.metrics import Metrics
from platformd.service.stalls import report_stalls
from platformd.service.threads import Answer, Threads
from platformd.service.worker import SLOW_TURN_S, Resources, ShardWorker
from platformd.station import Clock, Search, Timetable, what_if
from platformd_schemas import Event, Plan, Rejection
from platformd_solver import compile_kernels, kernels_cached

logger = logging.getLogger(__name__)

MAX_REJECTIONS = 200
POLL_S = 1.0
FILE_SHARE = 0.02
"""The share of the time that may go to looking for changed files."""
STUCK_S = 600
"""Planning that takes this long will not end, and only a restart helps."""
QUICK_THREADS = 2
"""A quick turn is mostly Python, which two threads run more slowly than one. So the second only
steps in while a turn proves to be slow."""


class Service:
    def __init__(self, log: Log, catalog: Catalog, clock: Clock, search: Search) -> None:
        self.log, self.catalog, self.clock, self.search = log, catalog, clock, search
        self.latest = LatestPlans()
        self.metrics = Metrics(log, catalog, ready=lambda: self.trouble is None)
        self._compiled = False
        self._has_latest = asyncio.Event()
        self._workers: set[ShardWorker] = set()
        self._quick = Threads("planning", QUICK_THREADS, join_after_s=SLOW_TURN_S)
        # A long turn is mostly the solver, which runs on every core at once.
        self._slow = Threads("long planning", max(2, os.cpu_count() or 0))
        # Their own thread, so that live planning never queues behind what-ifs.
        self._trying = Threads("what-if", 1)
        self._resources = Resources(
            log, catalog, clock, search, self.metrics, self.latest.plans, self._quick, self._slow
        )

    @property
    def trouble(self) -> str | None:
        """Why the service is not ready, if it is not."""
        if not self._compiled:
            return "compiling the solver"
        is_open = all(worker.is_open for worker in list(self._workers))
        return self.log.trouble or (None if is_open else "opening the stations")

    @property
    def stuck(self) -> bool:
        return max(self._quick.longest_s, self._slow.longest_s) > STUCK_S

    async def run(self) -> None:
        """Until cancelled. Raises `LogError` if the log cannot be used."""
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._follow_plans())
                tasks.create_task(self._follow_files())
                tasks.create_task(self._serve())
        except ExceptionGroup as group:
            raise group.exceptions[0] from None
        finally:
            self.latest.close()
            for threads in (self._quick, self._slow, self._trying):
                threads.close()

    async def stored(self, station: str) -> bytes | None:
        """A station's committed state, whichever replica plans it."""
        return await self.log.state(station)

    async def rejections(self, limit: int = MAX_REJECTIONS) -> list[Rejection]:
        """The latest rejected events of all replicas, newest first."""
        found = []
        for message in await self.log.rejects(min(limit, MAX_REJECTIONS)):
            with suppress(ValidationError):  # Another program may have written to the topic.
                found.append(Rejection.model_validate_json(message))
        return found

    async def aside(self, job: Callable[[], Answer]) -> Answer:
        """Run a what-if or the like, on a thread for which live planning never waits."""
        return await self._trying.run(job)

    async def on_copy(
        self, station: str, job: Callable[[Timetable, bytes | None, Clock, float, Search], Answer]
    ) -> Answer:
        """Run a job aside, on a station's timetable and committed state."""
        stored = await self.stored(station)
        timetables = self.catalog.timetables
        return await self.aside(
            lambda: job(timetables[station], stored, self.clock, time.time(), self.search)
        )

    async def what_if(self, station: str, events: Sequence[Event]) -> Plan:
        return await self.on_copy(
            station, lambda timetable, stored, *rest: what_if(timetable, stored, events, *rest)
        )

    async def _serve(self) -> None:
        if not kernels_cached():
            logger.info("compiling the solver, which takes a minute or two on the first start")
        await self._quick.run(compile_kernels)
        self._compiled = True
        reporter = asyncio.create_task(report_stalls(self.log.health, lambda: self.trouble))
        try:
            await self.log.serve(self._work)
        finally:
            reporter.cancel()

    async def _work(self, shard: Shard) -> None:
        worker = ShardWorker(shard, self._resources)
        self._workers.add(worker)
        try:
            # A station whose state is lost goes on from its latest plan.
            await self._has_latest.wait()
            await worker.run()
        finally:
            self._workers.discard(worker)

    async def _follow_plans(self) -> None:
        async for station, plan in self.log.plans(self._has_latest.set):
            if station is not None:
                self.latest.post(station, plan)

    async def _follow_files(self) -> None:
        pause_s = POLL_S
        while True:
            await asyncio.sleep(pause_s)
            took_s = await asyncio.to_thread(self.catalog.refresh)
            pause_s = max(POLL_S, took_s / FILE_SHARE)

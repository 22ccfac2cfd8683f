"""Serves one shard: reads its records, gives each station its turns, and commits what is done.

The three go on side by side. A commit holds the stations that have finished, so a busy station
keeps no other waiting, and under load one transaction serves many.
"""

import asyncio
import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from textwrap import shorten

from platformd.log import Log, Message, Record, Shard, Step
from platformd.service.catalog import Catalog
from platformd.service.metrics import Metrics
from platformd.service.result import Result
from platformd.service.routing import Delivery, Router
from platformd.service.runner import StationRunner
from platformd.service.step_log import log_step
from platformd.service.threads import Threads
from platformd.station import Clock, Search

logger = logging.getLogger(__name__)

TICK_S = 1.0
RECORDS_PER_TAKE = 500
UNFINISHED_RECORDS, UNFINISHED_BYTES = 10_000, 16 * 2**20
"""Reading pauses while this much waits for its commit."""
BYTES_ON_THE_LOOP = 200_000
"""More than this is parsed on a thread, so that the event loop stays quick."""
SLOW_TURN_S = 0.05
QUEUED_TURNS, PAUSE_S, GATHER_S = 16, 0.1, 0.3
"""While more turns queue, the processor is the limit, and fewer calls to the log leave more of it.
Reading then pauses, and a commit waits for more stations."""


@dataclass(frozen=True)
class Resources:
    """What all shards of a process share."""

    log: Log
    catalog: Catalog
    clock: Clock
    search: Search
    metrics: Metrics
    published: Mapping[str, bytes]
    quick: Threads
    slow: Threads
    """For stations whose last turn was long, so that they cannot take all threads."""


class ShardWorker:
    def __init__(self, shard: Shard, shared: Resources) -> None:
        self.is_open = False
        self._shard, self._shared = shard, shared
        self._router = Router(shard, shared.catalog.timetables)
        self._runners: dict[str, StationRunner] = {}
        self._stations: object = None
        self._busy: set[StationRunner] = set()
        """From the start of a turn to its commit. Meanwhile a station's events gather."""
        self._tasks = asyncio.TaskGroup()
        self._position = 0
        self._unfinished: dict[int, int] = {}
        """The size of each record that has been read and not committed, by offset."""
        self._unfinished_bytes = 0
        self._done, self._done_by = Result(), list[StationRunner]()
        self._has_done, self._committed = asyncio.Event(), asyncio.Event()

    async def run(self) -> None:
        """Until cancelled. Nothing outlives this call, so each worker starts from the log."""
        try:
            async with self._tasks as tasks:
                tasks.create_task(self._commit())
                self._add_stations()
                await self._first_plans()
                tasks.create_task(self._read())
                await self._tick()
        except ExceptionGroup as group:
            raise group.exceptions[0] from None
        finally:
            for station in self._runners:
                self._shared.metrics.hand_over(station)

    async def _first_plans(self) -> None:
        while self._busy:
            await self._next_commit()
        self.is_open = True
        names = shorten(", ".join(sorted(self._runners)), 200) or "no station"
        logger.info("serving partition %d: %s", self._shard.partition, names)

    async def _read(self) -> None:
        while True:
            while (
                len(self._unfinished) >= UNFINISHED_RECORDS
                or self._unfinished_bytes >= UNFINISHED_BYTES
            ):
                await self._next_commit()
            records = await self._shard.take(RECORDS_PER_TAKE, TICK_S)
            if sum(len(record.value) for record in records) > BYTES_ON_THE_LOOP:
                deliveries = await asyncio.to_thread(self._route, records)
            else:
                deliveries = self._route(records)
            self._hand_out(deliveries)
            has_all = len(records) < RECORDS_PER_TAKE
            await asyncio.sleep(PAUSE_S if has_all and self._is_overloaded else 0)

    def _route(self, records: list[Record]) -> list[Delivery]:
        return [self._router.route(record) for record in records]

    def _hand_out(self, deliveries: list[Delivery]) -> None:
        self._add_stations()
        addressed = {}
        for delivery in deliveries:
            record = delivery.record
            self._position = record.offset + 1
            self._unfinished[record.offset] = size = len(record.value) + len(record.key or b"")
            self._unfinished_bytes += size
            if delivery.events:
                runner = self._runners[delivery.events[0][0].station]
                runner.inbox.append(delivery)
                addressed[runner.id] = runner
            else:
                self._router.settle(delivery, self._done)
                self._has_done.set()
        for runner in addressed.values():
            self._start_if_due(runner)

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(TICK_S - time.time() % TICK_S)
            self._add_stations()
            for runner in self._runners.values():
                self._start_if_due(runner)

    def _add_stations(self) -> None:
        shared = self._shared
        if self._stations is (stations := shared.catalog.stations):
            return
        self._stations = stations
        for id in stations:
            if id not in self._runners and self._shard.owns(id):
                runner = StationRunner(
                    id, shared.catalog, self._router, shared.clock, shared.search
                )
                self._runners[id] = runner
                self._busy.add(runner)
                self._tasks.create_task(self._open(runner))

    async def _open(self, runner: StationRunner) -> None:
        shared = self._shared
        stored, published = self._shard.states.pop(runner.id, None), shared.published.get(runner.id)
        await shared.quick.run(partial(runner.open, stored, published))
        plan = runner.planner.plan if runner.planner else None
        shared.metrics.take_on(runner.id, plan, damaged=runner.planner is None)
        await self._turn(runner)

    def _start_if_due(self, runner: StationRunner) -> None:
        if runner not in self._busy and runner.is_due(time.time()):
            self._busy.add(runner)
            self._tasks.create_task(self._turn(runner))

    async def _turn(self, runner: StationRunner) -> None:
        threads = self._shared.slow if runner.last_turn_s > SLOW_TURN_S else self._shared.quick
        result = await threads.run(runner.take_turn)
        self._done.add(result)
        self._done_by.append(runner)
        self._has_done.set()

    async def _commit(self) -> None:
        while True:
            await self._has_done.wait()
            await self._gather()
            self._has_done.clear()
            result, runners = self._done, self._done_by
            self._done, self._done_by = Result(), []
            step = self._complete(result)
            if step != Step():
                await self._shard.commit(step)
            self._shared.metrics.count(result)
            log_step(result)
            if result.losses:
                self._shared.log.health.note_loss("state")
            self._busy.difference_update(runners)
            for runner in runners:
                if runner.inbox:
                    self._start_if_due(runner)
            self._committed.set()

    async def _gather(self) -> None:
        """A transaction costs as much as a plan, which counts once the processor is the limit."""
        for _ in range(round(GATHER_S / PAUSE_S)):
            if self._is_overloaded and len(self._done_by) < len(self._busy):
                await asyncio.sleep(PAUSE_S)

    @property
    def _is_overloaded(self) -> bool:
        return self._shared.quick.queued > QUEUED_TURNS

    def _complete(self, result: Result) -> Step:
        step = result.step
        step.rejects = [Message(r.station, r.model_dump_json().encode()) for r in result.rejections]
        if result.offsets:
            self._unfinished_bytes -= sum(map(self._unfinished.pop, result.offsets))
            step.position, step.unfinished = self._position, list(self._unfinished)
        return step

    async def _next_commit(self) -> None:
        self._committed.clear()
        await self._committed.wait()

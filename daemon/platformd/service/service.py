"""The daemon's work: take events, plan, commit; follow the plans and the station files."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from textwrap import shorten

from pydantic import ValidationError

from platformd.log import Log, Record, Shard, Step
from platformd.service.catalog import Catalog
from platformd.service.latest import LatestPlans
from platformd.service.metrics import Metrics
from platformd.service.stations import ShardStations
from platformd.service.step_log import log_step
from platformd.service.threads import Answer, Threads
from platformd.station import Clock, Search, what_if
from platformd_schemas import Event, Plan, Rejection
from platformd_solver import compile_kernels, kernels_cached

logger = logging.getLogger(__name__)

RECORDS_PER_STEP = {"wall": 5_000, "events": 100}
"""The events clock plans between records too, so its steps must take fewer."""
MAX_REJECTIONS = 200
POLL_S = 1.0
STUCK_S = 600
"""Planning that takes this long will not end, and only a restart helps."""


class Service:
    def __init__(self, log: Log, catalog: Catalog, clock: Clock, search: Search) -> None:
        self.log, self.catalog, self.clock = log, catalog, clock
        self.latest = LatestPlans()
        self.metrics = Metrics(log, catalog, ready=lambda: self.trouble is None)
        self.search = search
        self._compiled = False
        self._opening: set[Shard] = set()
        self._planning_since: dict[Shard, float] = {}
        self._planning = Threads("planning", 2)
        # Their own thread, so that live planning never queues behind what-ifs.
        self._trying = Threads("what-if", 1)

    @property
    def trouble(self) -> str | None:
        """Why the service is not ready, if it is not."""
        if not self._compiled:
            return "compiling the solver"
        return self.log.trouble or ("opening the stations" if self._opening else None)

    @property
    def stuck(self) -> bool:
        return any(time.monotonic() > since + STUCK_S for since in self._planning_since.values())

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
            self._planning.close()
            self._trying.close()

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

    async def what_if(self, station: str, events: Sequence[Event]) -> Plan:
        timetable, stored = self.catalog.timetables[station], await self.stored(station)
        return await self.aside(
            lambda: what_if(timetable, stored, events, self.clock, time.time(), self.search)
        )

    async def _serve(self) -> None:
        if not kernels_cached():
            logger.info("compiling the solver, which takes up to a minute on the first start")
        await self._planning.run(compile_kernels)
        self._compiled = True
        await self.log.serve(self._work)

    async def _work(self, shard: Shard) -> None:
        """Serve one shard. Nothing outlives this call, so each call starts from the log."""
        stations: set[str] = set()
        self.metrics.shards.add(shard)
        self._opening.add(shard)
        try:
            desk = await self._planning.run(
                partial(ShardStations, shard, self.catalog, self.clock, self.search)
            )
            self._show_stations(desk, stations)
            await self._step(shard, desk, [])
            self._opening.discard(shard)
            names = shorten(", ".join(sorted(stations)), 200) or "no station"
            logger.info("serving partition %d: %s", shard.partition, names)
            while True:
                wait = min(max(desk.wake - time.time(), 0), POLL_S)
                records = await shard.take(RECORDS_PER_STEP[self.clock], wait)
                if records or desk.has_work():
                    await self._step(shard, desk, records)
                    self._show_stations(desk, stations)
        finally:
            self._opening.discard(shard)
            self.metrics.shards.discard(shard)
            for station in stations:
                self.metrics.hand_over(station)

    async def _step(self, shard: Shard, desk: ShardStations, records: Sequence[Record]) -> None:
        self._planning_since[shard] = time.monotonic()
        try:
            result = await self._planning.run(partial(desk.step, records))
        finally:
            del self._planning_since[shard]
        if result.step != Step():
            await shard.commit(result.step)
        self.metrics.count(result)
        log_step(result)

    def _show_stations(self, desk: ShardStations, shown: set[str]) -> None:
        for station in {*desk.planners, *desk.damaged} - shown:
            planner = desk.planners.get(station)
            self.metrics.take_on(
                station, planner.plan if planner else None, damaged=planner is None
            )
            shown.add(station)

    async def _follow_plans(self) -> None:
        async for station, plan in self.log.plans():
            if station is not None:
                self.latest.post(station, plan)

    async def _follow_files(self) -> None:
        while True:
            await asyncio.sleep(POLL_S)
            await asyncio.to_thread(self.catalog.refresh)

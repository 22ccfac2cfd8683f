"""The routes that plan on a copy of a station: what-if, options and savings."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request

from platformd.service import Service
from platformd.station import Timetable
from platformd.station.options import Adviser
from platformd.web.access import Access
from platformd.web.limit import RequestLimit
from platformd.web.openapi import BAD_POST, EVENTS_BODY, refusals
from platformd.web.posted import read_posted
from platformd.web.refusing import answering, no_plan_yet, served_by, unavailable
from platformd_schemas import Plan
from platformd_schemas.api import Options, Savings

CallId = Annotated[str, Path(description="The call's `id` in the plan, or its train's number.")]
Limit = Annotated[
    int | None, Query(ge=1, description="Try only this many platforms, the likeliest first.")
]


def advice_routes(service: Service, access: Access, what_ifs: RequestLimit) -> APIRouter:
    router = APIRouter(prefix="/stations/{id}", responses=refusals(404, 429, 503))
    StationId = Annotated[str, Depends(served_by(service))]
    latest_savings: dict[str, tuple[bytes | None, asyncio.Task[Savings]]] = {}

    @contextmanager
    def admitted() -> Iterator[None]:
        if service.trouble:
            raise unavailable(service.trouble)
        with what_ifs.admit(), answering():
            yield

    async def adviser_for(station: str) -> Adviser:
        def restore(timetable: Timetable, stored: bytes | None, *rest: Any) -> Adviser:
            if stored is None:
                raise no_plan_yet(station)
            return Adviser(timetable, stored, *rest)

        return await service.on_copy(station, restore)

    async def work_out_savings(station: str) -> Savings:
        with admitted():
            return await service.aside((await adviser_for(station)).savings)

    @router.post(
        "/what-if",
        dependencies=[Depends(access.check_origin)],
        responses=refusals(*BAD_POST),
        openapi_extra=EVENTS_BODY,
    )
    async def what_if(station: StationId, request: Request) -> Plan:
        """The plan that a list of events would give. Nothing is stored or published."""
        events = [event for event, _ in await read_posted(request, [station])]
        with admitted():
            return await service.what_if(station, events)

    @router.get("/calls/{call:path}/options", responses=refusals(422))
    async def get_options(
        station: StationId, call: CallId, request: Request, limit: Limit = None
    ) -> Options:
        """Each platform that the call may use, with what a pin there would add and change."""
        with admitted():
            adviser = await adviser_for(station)
            planned, found = adviser.find(call), []
            # One at a time, so that others' what-ifs get their turn in between.
            for platform in adviser.candidates(planned)[:limit]:
                if await request.is_disconnected():
                    break
                found.append(await service.aside(partial(adviser.option, planned, platform)))
            return adviser.ranked(planned, found)

    @router.get("/savings")
    async def get_savings(station: StationId) -> Savings:
        """What the plan's moves save against the scheduled platforms, together and one by one."""
        # Every open page asks after each revision, so they share one answer.
        plan = service.latest.plans.get(station)
        asked_at, task = latest_savings.get(station, (None, None))
        if task is None or asked_at is not plan or (task.done() and task.exception()):
            task = asyncio.create_task(work_out_savings(station))
            latest_savings[station] = plan, task
        return await asyncio.shield(task)

    return router

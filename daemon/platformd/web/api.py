"""The routes under /v1."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel

from platformd.log import Message
from platformd.service import Service
from platformd.station import read_journal
from platformd.web.access import Access
from platformd.web.advice import advice_routes
from platformd.web.feeds.routes import feed_routes
from platformd.web.limit import RequestLimit
from platformd.web.openapi import BAD_POST, EVENTS_BODY, STREAM, refusals
from platformd.web.posted import read_posted
from platformd.web.refusing import answering, no_plan_yet, served_by, unavailable
from platformd.web.stream import PlanStream
from platformd_schemas import Journal, Plan, Rejection, Station
from platformd_schemas.api import Accepted, Applied, Rejections, StationSummary

MAX_STREAMS = 256
MAX_WHAT_IFS = 4
MAX_WAIT_S = 15

Wait = Annotated[
    float | None,
    Query(ge=0, le=MAX_WAIT_S, description="How long to wait for the events to be applied."),
]


class _PlanHead(BaseModel):
    revision: int | None = None
    conflicts: list[object] = []


def api_routes(service: Service, access: Access) -> APIRouter:
    router = APIRouter(
        prefix="/v1",
        dependencies=[Depends(access.check_host), Depends(access.check_token)],
        responses=refusals(401, 403),
    )
    streams = RequestLimit(MAX_STREAMS, "streams")
    StationId = Annotated[str, Depends(served_by(service))]

    @router.get("/stations")
    def list_stations() -> list[StationSummary]:
        """The stations that are served."""
        stations = service.catalog.stations
        return [_summary(stations[id], service) for id in sorted(stations)]

    @router.get("/stations/{id}/plan", response_model=Plan, responses=refusals(404, 503))
    async def get_plan(station: StationId) -> Response:
        """The station's latest plan."""
        if plan := service.latest.plans.get(station):
            return Response(plan, media_type="application/json")
        raise unavailable(service.trouble) if service.trouble else no_plan_yet(station)

    @router.get(
        "/stations/{id}/plans",
        response_class=PlanStream,
        status_code=200,
        responses=STREAM | refusals(404, 429),
    )
    async def follow_plans(station: StationId) -> Response:
        """The latest plan and each newer one, as server-sent events."""
        return PlanStream(service.latest, station, streams)

    @router.get("/stations/{id}/journal", responses=refusals(404, 503))
    async def get_journal(station: StationId) -> Journal:
        """The latest decisions and announced changes, newest first."""
        with answering():
            stored = await service.stored(station)
            return await asyncio.to_thread(read_journal, stored) if stored else Journal()

    @router.get("/rejections", responses=refusals(503))
    async def get_rejections() -> Rejections:
        """The latest rejected events of all stations, newest first."""
        with answering():
            return Rejections(rejections=tuple(await service.rejections()))

    @router.post(
        "/events",
        status_code=202,
        dependencies=[Depends(access.check_origin), Depends(access.check_writable)],
        responses=refusals(*BAD_POST, 503),
        openapi_extra=EVENTS_BODY,
    )
    async def post_events(request: Request, wait_s: Wait = None) -> Applied | Accepted:
        """Store one event or a list. The answer comes once they are durable.

        With `wait_s` it comes once they are applied, and lists those that were rejected.
        """
        with service.metrics.refused.count_exceptions(HTTPException), answering():
            posted = await read_posted(request, service.catalog.stations)
            messages = [Message(event.station, message) for event, message in posted]
            if wait_s is None:
                await service.log.append(messages)
                return Accepted(accepted=len(posted))
            rejects = await service.log.submit(messages, wait_s)
        rejected = None if rejects is None else tuple(map(Rejection.model_validate_json, rejects))
        return Applied(accepted=len(posted), rejected=rejected)

    router.include_router(feed_routes(service))
    router.include_router(advice_routes(service, access, RequestLimit(MAX_WHAT_IFS, "what-ifs")))
    return router


def _summary(station: Station, service: Service) -> StationSummary:
    head = _PlanHead.model_validate_json(service.latest.plans.get(station.id, b"{}"))
    return StationSummary(
        id=station.id,
        name=station.name or station.id,
        timezone=station.timezone,
        clock=service.clock,
        platforms=station.platforms,
        rules=station.rules,
        costs=station.costs,
        live=station.live,
        revision=head.revision,
        conflicts=len(head.conflicts),
    )

"""The routes under /v1."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from pydantic import BaseModel

from platformd.log import LogError, LogUnavailableError, Message
from platformd.service import Service
from platformd.station import PlanningError, SnapshotError
from platformd.web.access import Access
from platformd.web.limit import RequestLimit
from platformd.web.openapi import BAD_POST, EVENTS_BODY, STREAM, refusals
from platformd.web.posted import read_posted
from platformd.web.stream import PlanStream
from platformd_schemas import EventError, Plan, Station
from platformd_schemas.api import Accepted, StationSummary
from platformd_schemas.errors import quote

MAX_STREAMS = 256
MAX_WHAT_IFS = 4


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
    what_ifs = RequestLimit(MAX_WHAT_IFS, "what-ifs")

    async def served(id: str) -> str:
        if id not in service.catalog.timetables:
            raise HTTPException(404, f"unknown station {quote(id)}")
        return id

    StationId = Annotated[str, Depends(served)]

    @router.get("/stations")
    def list_stations() -> list[StationSummary]:
        """The stations that are served."""
        timetables = service.catalog.timetables
        return [_summary(timetables[id].station, service) for id in sorted(timetables)]

    @router.get("/stations/{id}/plan", response_model=Plan, responses=refusals(404, 503))
    async def get_plan(station: StationId) -> Response:
        """The station's latest plan."""
        if plan := service.latest.plans.get(station):
            return Response(plan, media_type="application/json")
        if service.trouble:
            raise _unavailable(service.trouble)
        raise HTTPException(404, f"station {quote(station)} has no plan yet")

    @router.get(
        "/stations/{id}/plans",
        response_class=PlanStream,
        status_code=200,
        responses=STREAM | refusals(404, 429),
    )
    async def follow_plans(station: StationId) -> Response:
        """The latest plan and each newer one, as server-sent events."""
        return PlanStream(service.latest, station, streams)

    @router.post(
        "/events",
        status_code=202,
        dependencies=[Depends(access.check_origin), Depends(access.check_writable)],
        responses=refusals(*BAD_POST, 503),
        openapi_extra=EVENTS_BODY,
    )
    async def post_events(request: Request) -> Accepted:
        """Store one event or a list. The answer comes once they are durable."""
        with service.metrics.refused.count_exceptions(HTTPException):
            posted = await read_posted(request, service.catalog.timetables)
            try:
                await service.log.append([Message(e.station, message) for e, message in posted])
            except (LogUnavailableError, LogError) as error:
                raise _unavailable(str(error)) from None
        return Accepted(accepted=len(posted))

    @router.post(
        "/stations/{id}/what-if",
        dependencies=[Depends(access.check_origin)],
        responses=refusals(*BAD_POST, 404, 429, 503),
        openapi_extra=EVENTS_BODY,
    )
    async def what_if(station: StationId, request: Request) -> Plan:
        """The plan that a list of events would give. Nothing is stored or published."""
        events = [event for event, _ in await read_posted(request, [station])]
        if service.trouble:
            raise _unavailable(service.trouble)
        with what_ifs.admit():
            try:
                return await service.what_if(station, events)
            except EventError as error:
                raise HTTPException(422, str(error)) from None
            except (LogUnavailableError, LogError, SnapshotError, PlanningError) as error:
                raise _unavailable(str(error)) from None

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


def _unavailable(cause: str) -> HTTPException:
    return HTTPException(503, cause, {"Retry-After": "1"})

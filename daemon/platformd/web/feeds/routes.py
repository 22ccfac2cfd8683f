"""The routes that give a station's plan to passenger information systems."""

import asyncio
import time
from datetime import datetime
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, HTTPException, Response

from platformd.service import Service
from platformd.station.snapshot import Snapshot
from platformd.station.times import local
from platformd.web.feeds.journeys import Journey, journeys_of
from platformd.web.feeds.siri import write_estimated_timetable
from platformd.web.openapi import Responses, refusals
from platformd.web.refusing import answering, no_plan_yet, served_by, unavailable
from platformd_schemas import Station

PROTOBUF, XML = "application/x-protobuf", "application/xml"


class _View(NamedTuple):
    station: Station
    journeys: list[Journey]
    made: datetime
    stale: bool


def feed_routes(service: Service) -> APIRouter:
    router = APIRouter(
        prefix="/stations/{id}", responses=refusals(404, 503), default_response_class=Response
    )
    StationId = Annotated[str, Depends(served_by(service))]
    under_way: dict[str, asyncio.Task[_View]] = {}

    async def view_of(station: str) -> _View:
        """Displays that ask at the same time share one reading of the state."""
        if station not in under_way:
            under_way[station] = asyncio.create_task(_read_view(service, station))
            under_way[station].add_done_callback(lambda _: under_way.pop(station))
        return await asyncio.shield(under_way[station])

    @router.get("/gtfs-realtime", responses=_body(PROTOBUF, "A FeedMessage.") | refusals(501))
    async def get_gtfs_realtime(station: StationId) -> Response:
        """Planned times and announced platforms, as GTFS-Realtime trip updates."""
        try:
            from platformd.web.feeds.gtfs_realtime import write_trip_updates
        except ImportError:
            cause = "GTFS-Realtime needs the daemon's extra: pip install 'platformd[bridge]'"
            raise HTTPException(501, cause) from None
        view = await view_of(station)
        body = await asyncio.to_thread(write_trip_updates, view.station, view.journeys, view.made)
        return Response(body, media_type=PROTOBUF)

    no_trains: Responses = {204: {"description": "The plan has no trains, which SIRI cannot say."}}

    @router.get("/siri-et", responses=_body(XML, "A SIRI 2.1 ServiceDelivery.") | no_trains)
    async def get_siri_et(station: StationId) -> Response:
        """Planned times and announced platforms, as a SIRI Estimated Timetable."""
        view = await view_of(station)
        if not view.journeys:
            return Response(status_code=204)
        return Response(await asyncio.to_thread(write_estimated_timetable, *view), media_type=XML)

    return router


async def _read_view(service: Service, station: str) -> _View:
    with answering():
        stored = await service.stored(station)
        return await asyncio.to_thread(_view, service, station, stored)


def _view(service: Service, station: str, stored: bytes | None) -> _View:
    state = Snapshot.decode(stored) if stored else Snapshot()
    if (plan := state.plan) is None:
        raise unavailable(service.trouble) if service.trouble else no_plan_yet(station)
    timetable = service.catalog.timetables[station]
    # A plan that needs no revision is still current. A stale one ages, so that readers notice.
    current = service.clock == "wall" and not (plan.stale or plan.failing_since or service.trouble)
    now = time.time() if current else state.now or plan.made_at.timestamp()
    made = local(int(now), timetable.station.zone)
    return _View(timetable.station, journeys_of(timetable, state, plan), made, plan.stale)


def _body(media_type: str, description: str) -> Responses:
    return {200: {"description": description, "content": {media_type: {}}}}

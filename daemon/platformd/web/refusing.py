"""The refusals that several routes share."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from fastapi import HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from platformd.log import LogError, LogUnavailableError
from platformd.service import Service
from platformd.station import PlanningError, SnapshotError
from platformd.station.options import UnknownCallError
from platformd_schemas import EventError
from platformd_schemas.errors import quote


def served_by(service: Service) -> Callable[[str], Awaitable[str]]:
    """A dependency that gives the station's id in the path, or refuses an unknown one."""

    async def served(id: str) -> str:
        if id not in service.catalog.stations:
            raise HTTPException(404, f"unknown station {quote(id)}")
        return id

    return served


def no_plan_yet(station: str) -> HTTPException:
    return HTTPException(404, f"station {quote(station)} has no plan yet")


def unavailable(cause: str) -> HTTPException:
    return HTTPException(503, cause, {"Retry-After": "1"})


async def refuse_parameter(_: Request, error: RequestValidationError) -> JSONResponse:
    """In one line like every other refusal, where FastAPI would give a list."""
    fault = error.errors()[0]
    return JSONResponse({"detail": f"{fault['loc'][-1]}: {fault['msg']}"}, 422)


@contextmanager
def answering() -> Iterator[None]:
    """Turns the errors of the log and of the planner into refusals."""
    try:
        yield
    except UnknownCallError as error:
        raise HTTPException(404, str(error)) from None
    except EventError as error:
        raise HTTPException(422, str(error)) from None
    except (LogUnavailableError, LogError, SnapshotError, PlanningError) as error:
        raise unavailable(str(error)) from None

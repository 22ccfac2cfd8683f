"""What FastAPI cannot tell from the routes: raw bodies, refusals, the token and the stream."""

from typing import Any

from fastapi import FastAPI

from platformd.web.posted import BODY_TIMEOUT_S, MAX_BODY_BYTES, MAX_EVENTS
from platformd.web.stream import KEEP_ALIVE_S, PlanStream
from platformd_schemas import Event, Journal, Plan
from platformd_schemas.api import (
    Accepted,
    Applied,
    Options,
    Refusal,
    Rejections,
    Savings,
    StationSummary,
)
from platformd_schemas.json_schema import Schema, definitions

Responses = dict[int | str, dict[str, Any]]

_ANSWERS = Plan, StationSummary, Accepted, Applied, Options, Savings, Journal, Rejections, Refusal
_PLACE = "#/components/schemas"
_EVENT = {"$ref": f"{_PLACE}/Event"}
_CAUSES = {
    400: "The body is not JSON.",
    401: "The daemon has a token, and the request lacks it.",
    403: "The host name or the page that sent it is foreign, or the API or token is read-only.",
    404: "The station or call is unknown, or the station has no plan yet.",
    408: f"The body did not arrive within {BODY_TIMEOUT_S} s.",
    413: f"The body is over {MAX_BODY_BYTES:,} bytes or {MAX_EVENTS:,} events.",
    422: "An event or a parameter cannot be used, and nothing was done.",
    429: "Too many of these requests are under way.",
    501: "The daemon is installed without the extra that this route needs.",
    503: "The daemon is starting, or the log is out of reach.",
}
_RETRY_AFTER = {"Retry-After": {"description": "In seconds.", "schema": {"type": "integer"}}}
_EVENTS = {"anyOf": [_EVENT, {"type": "array", "items": _EVENT, "maxItems": MAX_EVENTS}]}

EVENTS_BODY = {
    "requestBody": {"required": True, "content": {"application/json": {"schema": _EVENTS}}}
}
BAD_POST = (400, 408, 413, 422)
STREAM: Responses = {
    200: {
        "description": (
            "The data of each event is a `Plan`, on one line. A slow reader skips to the latest. "
            f"A comment comes after {KEEP_ALIVE_S} s of silence."
        ),
        "content": {PlanStream.media_type: {"schema": {"type": "string"}}},
    }
}
FAILED_PROBE: Responses = {
    503: {"description": "The cause.", "content": {"text/plain": {"schema": {"type": "string"}}}}
}


def refusals(*codes: int) -> Responses:
    body = {"application/json": {"schema": {"$ref": f"{_PLACE}/Refusal"}}}
    return {
        code: {"description": _CAUSES[code], "content": body}
        | ({"headers": _RETRY_AFTER} if code in (429, 503) else {})
        for code in codes
    }


class DescribedApp(FastAPI):
    def openapi(self) -> Schema:
        if self.openapi_schema is None:
            self.openapi_schema = _complete(super().openapi())
        return self.openapi_schema


def _complete(document: Schema) -> Schema:
    types = {type.__name__: type for type in _ANSWERS}
    which = "PLATFORMD_TOKEN, or PLATFORMD_READ_TOKEN for all but posting events, if either is set."
    token = {"type": "http", "scheme": "bearer", "description": which}
    document["components"] = {
        "schemas": definitions(types | {"Event": Event}, _PLACE, discriminator=True),
        "securitySchemes": {"token": token},
    }
    for operation in (each for path in document["paths"].values() for each in path.values()):
        responses = dict(sorted(operation["responses"].items()))
        # FastAPI adds a 422 of its own wherever there is a parameter, but any id is valid.
        if responses.get("422", {}).get("description") != _CAUSES[422]:
            responses.pop("422", None)
        operation["responses"] = responses
        operation["security"] = [{"token": []}, {}] if "401" in responses else []
    return document

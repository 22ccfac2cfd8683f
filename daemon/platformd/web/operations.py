"""The routes for Prometheus and for probes. They need no token."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from platformd.service import Service
from platformd.web.openapi import FAILED_PROBE


def operation_routes(service: Service) -> APIRouter:
    router = APIRouter(default_response_class=PlainTextResponse)

    @router.get("/metrics")
    def metrics() -> Response:
        """Prometheus metrics."""
        text = generate_latest(service.metrics.registry)
        return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)

    @router.get("/healthz", responses=FAILED_PROBE)
    async def health() -> Response:
        """503 only when a restart would help."""
        return _verdict("planning is stuck" if service.stuck else None)

    @router.get("/readyz", responses=FAILED_PROBE)
    async def readiness() -> Response:
        """503, with the cause, while events cannot be turned into plans."""
        return _verdict(service.trouble)

    return router


def _verdict(trouble: str | None) -> Response:
    return PlainTextResponse(f"{trouble or 'ok'}\n", 503 if trouble else 200)

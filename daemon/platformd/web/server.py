"""Runs the service and its HTTP server together, and stops them in order."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from platformd.service import Service
from platformd.web.access import Access
from platformd.web.app import create_app

GRACE_S = 2


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the caller's."""
        yield


async def serve(service: Service, listener: socket.socket, access: Access) -> None:
    """Until cancelled, or until the service fails."""
    config = uvicorn.Config(
        create_app(service, access),
        log_config=None,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws="none",
        server_header=False,
        timeout_graceful_shutdown=GRACE_S,
    )
    server = _Server(config)
    http = asyncio.create_task(server.serve([listener]))
    try:
        await service.run()
    finally:
        server.should_exit = True
        await http
        await service.log.close()

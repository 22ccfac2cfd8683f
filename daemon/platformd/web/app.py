"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI

from platformd.service import Service
from platformd.web.access import Access
from platformd.web.api import api_routes
from platformd.web.operations import operation_routes


def create_app(service: Service, access: Access) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the network.
    app = FastAPI(title="platformd", version=version("platformd"), docs_url=None, redoc_url=None)
    app.include_router(api_routes(service, access))
    app.include_router(operation_routes(service))
    return app

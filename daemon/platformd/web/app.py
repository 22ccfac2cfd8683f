"""Puts the routes together."""

from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError

from platformd.service import Service
from platformd.web.access import Access
from platformd.web.api import api_routes
from platformd.web.openapi import DescribedApp
from platformd.web.operations import operation_routes
from platformd.web.refusing import refuse_parameter
from platformd.web.static import page_routes


def create_app(service: Service, access: Access) -> FastAPI:
    app = DescribedApp(
        title="platformd",
        summary="Re-plans a railway station's platforms as delays come in.",
        version=version("platformd"),
        generate_unique_id_function=lambda route: route.name,
        # FastAPI's own documentation pages load scripts from the network.
        docs_url=None,
        redoc_url=None,
        exception_handlers={RequestValidationError: refuse_parameter},
    )
    app.include_router(api_routes(service, access))
    app.include_router(operation_routes(service))
    app.include_router(page_routes())
    return app

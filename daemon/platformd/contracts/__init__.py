"""The files that other programs generate code from. The models and routes are their source."""

import json
from typing import cast

from platformd.contracts.asyncapi import asyncapi
from platformd.service import Service
from platformd.web.access import Access
from platformd.web.app import create_app
from platformd_schemas import Event, Plan, Rejection, Station
from platformd_schemas.json_schema import json_schema


def contracts() -> dict[str, str]:
    """The text of each file, by its name."""
    # Routes use the service only to answer a request.
    app = create_app(cast(Service, None), Access("127.0.0.1"))
    documents = {
        "event.schema.json": json_schema("Event", Event),
        "plan.schema.json": json_schema("Plan", Plan),
        "rejection.schema.json": json_schema("Rejection", Rejection),
        "station.schema.json": json_schema("Station", Station),
        "asyncapi.json": asyncapi(app.version),
        "openapi.json": app.openapi(),
    }
    return {name: json.dumps(document, indent=2) + "\n" for name, document in documents.items()}

"""The models as JSON Schema."""

from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode
from pydantic_core import core_schema

from platformd_schemas.events import Event
from platformd_schemas.station import Station

Schema = dict[str, Any]
_READ = (Event, Station)
"""What platformd reads. It writes everything else."""


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False  # code generators would make a type of each title

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> Schema:
        if self.mode == "serialization" or schema.get("default") is None:
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def model_schema(self, schema: core_schema.ModelSchema) -> Schema:
        result = super().model_schema(schema)
        if self.mode == "serialization":
            # Every field is always written, and a later release may add more.
            result["required"] = list(result["properties"])
            result.pop("additionalProperties", None)
        elif kind := result["properties"].pop("type", None):
            # An event's type has a default only for those who build it in Python.
            kind.pop("default", None)
            result["properties"] = {"type": kind, **result["properties"]}
            result["required"] = list(dict.fromkeys(["type", *result["required"]]))
        return result


def definitions(types: Mapping[str, Any], place: str, discriminator: bool = False) -> Schema:
    """The types and all their parts by name, for a document that keeps them at `place`.

    `discriminator` is OpenAPI's keyword. AsyncAPI and strict validators refuse it.
    """
    inputs: list[tuple[str, JsonSchemaMode, TypeAdapter[Any]]] = [
        (name, "validation" if type in _READ else "serialization", TypeAdapter(type))
        for name, type in types.items()
    ]
    roots, parts = TypeAdapter.json_schemas(
        inputs, ref_template=f"{place}/{{model}}", schema_generator=_Generator
    )
    named: Schema = {name: root for (name, _), root in roots.items()} | parts["$defs"]
    for schema in () if discriminator else named.values():
        schema.pop("discriminator", None)
    return dict(sorted(named.items()))


def json_schema(name: str, type: Any) -> Schema:
    """A document that stands alone."""
    parts = definitions({name: type}, "#/$defs")
    root = parts.pop(name)
    return {"$schema": _Generator.schema_dialect, "title": name, **root, "$defs": parts}

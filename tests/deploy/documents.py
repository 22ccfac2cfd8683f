"""Checks values against the committed files under schemas/."""

import json
from pathlib import Path

from jsonschema import Draft202012Validator, FormatChecker

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "schemas"


def read(name):
    return json.loads((FOLDER / name).read_text())


def conforms(value, name, *path):
    """Whether a value fits a file, or the schema that lies at a path in it."""
    document = schema = read(name)
    for step in path:
        schema = schema[str(step)]
    whole = schema | {"components": document.get("components")}
    return Draft202012Validator(whole, format_checker=FormatChecker()).is_valid(value)

"""Builds HTML and SVG in which any plain string stays text."""

from html import escape

from platformd.text import harmless


class Markup(str):
    """Text that is already HTML."""


def element(name: str, *children: str, **attributes: str | float) -> Markup:
    """An attribute's underscores become hyphens, and `class_` becomes `class`."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{_value(value)}"'
        for key, value in attributes.items()
    )
    content = "".join(c if isinstance(c, Markup) else escape(harmless(c)) for c in children)
    return Markup(f"<{name}{written}>{content}</{name}>")


def _value(value: str | float) -> str:
    return escape(harmless(value)) if isinstance(value, str) else f"{round(value, 1):g}"

"""Runs the stations' planning on a log."""

from platformd.service.catalog import Catalog
from platformd.service.service import Service

__all__ = ["Catalog", "Service"]

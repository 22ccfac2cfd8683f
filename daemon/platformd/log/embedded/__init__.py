"""The log that needs nothing set up: one SQLite file, for one process."""

from platformd.log.embedded.log import EmbeddedLog

__all__ = ["EmbeddedLog"]

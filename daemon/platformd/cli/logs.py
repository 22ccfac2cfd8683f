"""Log lines on standard error: for people, or as JSON."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Literal

from platformd.cli.terminal import harmless

LogFormat = Literal["text", "json"]
LogLevel = Literal["debug", "info", "warning", "error"]


class _Text(logging.Formatter):
    def __init__(self, with_time: bool) -> None:
        super().__init__()
        self._with_time = with_time

    def format(self, record: logging.LogRecord) -> str:
        station = getattr(record, "station", None)
        line = f"{station}: {record.getMessage()}" if station else record.getMessage()
        level = record.levelname.lower()
        lead = f"{self.formatTime(record, '%F %T')} {level:<7}" if self._with_time else f"{level}:"
        trace = self.formatException(record.exc_info).split("\n") if record.exc_info else []
        return "\n".join(map(harmless, [f"{lead} {line}", *trace]))


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "station": getattr(record, "station", None),
            "message": record.getMessage(),
            "traceback": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({key: value for key, value in entry.items() if value is not None})


def show_warnings() -> None:
    """For a command that ends by itself."""
    _install(_Text(with_time=False), "warning")


def show_logs(format: LogFormat = "text", level: LogLevel = "info") -> None:
    _install(_Json() if format == "json" else _Text(with_time=True), level)


def _install(formatter: logging.Formatter, level: LogLevel) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(formatter)
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("platformd").setLevel(level.upper())
    # It logs every retry, ten times a second, and the log's back end reports the outage once.
    logging.getLogger("aiokafka").setLevel(logging.INFO if level == "debug" else logging.CRITICAL)

"""A plan as a file: JSON to start from, and CSV for a spreadsheet."""

import re
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from platformd.files.delimited import as_csv
from platformd.files.errors import InputError, accessing
from platformd.files.text import MB, decode, read_bytes
from platformd_schemas import Plan, PlannedCall
from platformd_schemas.errors import describe

MAX_BYTES = 50 * MB

_COLUMNS = """train date state platform arrival departure scheduled_platform scheduled_arrival
scheduled_departure arrival_delay_s departure_delay_s coupled departs_as reasons
label origin destination"""


def read_plan(path: Path) -> Plan:
    """A plan as `solve --json` prints it."""
    try:
        return Plan.model_validate_json(decode(read_bytes(path, MAX_BYTES), path))
    except ValidationError as error:
        fault = error.errors()[0]
        found = re.search(r" at line (\d+)", fault["msg"])
        line = max(1, int(found[1])) if found else None
        raise InputError(path, line, f"not a plan: {describe(error)}") from None


def write_plan_csv(plan: Plan, path: Path) -> None:
    """One row for each call."""
    text = as_csv(_COLUMNS.split(), map(_row, plan.calls))
    # Excel needs a byte-order mark to see UTF-8, and other programs are better off without.
    with accessing(path):
        path.write_text(text, "ascii" if text.isascii() else "utf-8-sig", newline="")


def _local(time: datetime | None) -> str | None:
    """Without its offset, or a spreadsheet would not take it for a time."""
    return time.strftime("%Y-%m-%d %H:%M:%S") if time else None


def _late(planned: datetime | None, scheduled: datetime | None) -> int | None:
    return round(planned.timestamp() - scheduled.timestamp()) if planned and scheduled else None


def _row(call: PlannedCall) -> tuple[object, ...]:
    return (
        call.train,
        call.date,
        call.state,
        call.platform,
        _local(call.arrival),
        _local(call.departure),
        call.scheduled_platform,
        _local(call.scheduled_arrival),
        _local(call.scheduled_departure),
        _late(call.arrival, call.scheduled_arrival),
        _late(call.departure, call.scheduled_departure),
        ", ".join(call.coupled),
        call.departs_as,
        ". ".join(reason.text for reason in call.reasons),
        call.label,
        call.origin,
        call.destination,
    )

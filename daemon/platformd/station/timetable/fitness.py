"""What a track is fit for."""

from collections.abc import Sequence

from platformd_schemas import TimetableRow
from platformd_schemas.station import Platform


def unfit(platform: Platform, rows: Sequence[TimetableRow]) -> str | None:
    """Why a platform cannot take the train that these rows make up, or None if it can."""
    first = rows[0]
    if platform.lines is not None:
        for line, time in ((first.entry, first.arrival), (first.exit, first.departure)):
            if line and time is not None and line not in platform.lines:
                return f"which line {line} does not reach"
    if platform.length_m and sum(row.length_m or 0 for row in rows) > platform.length_m:
        return "which is too short for it"
    for row in rows:
        if row.stops and not platform.passengers:
            return "which is not for passengers"
        for feature in row.needs or ():
            if feature not in platform.features:
                return f"which has no {feature}"
    return None

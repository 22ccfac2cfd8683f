"""What the daemon's log says about a committed step."""

import logging

from platformd.service.result import Result
from platformd.text import counted

logger = logging.getLogger(__name__)

REJECTIONS_SHOWN = 5
"""For one step. The rest are only counted here, so that a flood stays readable."""


def log_step(result: Result) -> None:
    for rejection in result.rejections[:REJECTIONS_SHOWN]:
        origin, station = rejection.origin, {"station": rejection.station}
        where = f"{origin.topic}:{origin.partition}:{origin.offset}"
        logger.warning("rejected %s: %s", where, rejection.cause, extra=station)
    if (more := len(result.rejections) - REJECTIONS_SHOWN) > 0:
        logger.warning("rejected %d more events", more)
    for id, loss in result.losses.items():
        logger.error("%s", loss, extra={"station": id})
    for id, (plan, solve_seconds, error) in result.rounds:
        station = {"station": id}
        if error:
            outcome = "cannot be planned" if solve_seconds is None else "got its last plan repaired"
            logger.error("%s: %s", outcome, error, exc_info=error, extra=station)
        if plan:
            moved = sum(change.field == "platform" for change in plan.changes)
            logger.log(
                logging.INFO if moved or plan.revision == 1 else logging.DEBUG,
                "revision %d: cost %g min, %s changed, %s",
                plan.revision,
                plan.cost.total_min,
                counted(moved, "platform"),
                counted(len(plan.conflicts), "conflict"),
                extra=station,
            )

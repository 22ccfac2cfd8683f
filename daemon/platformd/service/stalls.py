"""Says in the daemon's log which partition has stopped, where and why."""

import asyncio
import logging
import time
from collections.abc import Callable

from platformd.log.health import Health, Progress

logger = logging.getLogger(__name__)

STALLED_AFTER_S = 20.0
REPEAT_S = 60.0


async def report_stalls(health: Health, trouble: Callable[[], str | None]) -> None:
    """`trouble` says why the whole service is not ready, if it is not."""
    reported: dict[int, float] = {}
    while True:
        await asyncio.sleep(min(1, STALLED_AFTER_S / 2))
        for number, progress in health.partitions.items():
            if progress.stalled_s < STALLED_AFTER_S:
                if reported.pop(number, None):
                    logger.info("going on at %s", progress.place)
            elif time.monotonic() >= reported.get(number, 0):
                reported[number] = time.monotonic() + REPEAT_S
                seconds, cause = progress.stalled_s, _cause(progress, trouble())
                logger.error("stalled for %d s at %s: %s", seconds, progress.place, cause)


def _cause(progress: Progress, trouble: str | None) -> str:
    if progress.cause or progress.held_at is None:
        return progress.cause or trouble or "planning or its commit has not finished"
    return f"a sender has left a transaction open at offset {progress.held_at}"

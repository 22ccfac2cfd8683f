"""How long to wait before trying again."""

import asyncio
import random
import time

FIRST_S = 0.1
LONGEST_S = 2.0
HEALTHY_AFTER_S = 30.0


class Backoff:
    """Pauses that double while failures follow one another, and start over after a calm spell."""

    def __init__(self, longest_s: float = LONGEST_S) -> None:
        self._longest_s = longest_s
        self._pause = FIRST_S
        self._resumed = time.monotonic()

    async def wait(self) -> None:
        if time.monotonic() - self._resumed > HEALTHY_AFTER_S:
            self._pause = FIRST_S
        # The jitter keeps replicas that failed together from returning together.
        await asyncio.sleep(self._pause * random.uniform(0.5, 1))
        self._pause = min(2 * self._pause, self._longest_s)
        self._resumed = time.monotonic()

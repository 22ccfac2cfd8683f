import asyncio
import inspect
from contextlib import asynccontextmanager

PATIENCE_S = 90


async def until(condition, patience_s=PATIENCE_S, pause_s=0.02):
    """Wait for `condition()`, which may be a coroutine, to be true, and return its value."""
    async with asyncio.timeout(patience_s):
        while True:
            value = condition()
            if value := (await value if inspect.isawaitable(value) else value):
                return value
            await asyncio.sleep(pause_s)


@asynccontextmanager
async def running(coroutine):
    """Run a task beside the block. Should it fail, the block fails at once with its error."""
    try:
        async with asyncio.TaskGroup() as group:
            task = group.create_task(coroutine)
            yield task
            task.cancel()
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None

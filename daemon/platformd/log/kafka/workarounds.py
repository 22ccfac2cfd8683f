"""All that reaches into aiokafka's private parts. Check each when its version changes."""

import asyncio
import inspect
import logging
from typing import Any

from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.protocol.admin import SaslAuthenticateRequest
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord


def install() -> None:
    PartitionRecords._contains_abort_marker = _contains_abort_marker
    logging.getLogger("aiokafka.conn").addFilter(_holds_no_secret)


def _contains_abort_marker(_: object, batch: Any) -> bool:
    """Compaction empties old control batches, and aiokafka then raises on every fetch."""
    record = next(batch, None)
    return record is not None and ControlRecord.parse(record.key) == ABORT_MARKER


def _holds_no_secret(record: logging.LogRecord) -> bool:
    """At debug level aiokafka logs each request, the one with the password included."""
    arguments = record.args if isinstance(record.args, tuple) else ()
    secret = SaslAuthenticateRequest.API_KEY
    return all(getattr(argument, "API_KEY", None) != secret for argument in arguments)


async def dismantle(client: Any, grace_s: float) -> None:
    """Stop a consumer, producer or admin client, by force once `grace_s` has passed.

    With the broker down `stop()` never returns, and if it is cancelled the client's background
    tasks go on retrying for ever.
    """
    network = _network_of(client)
    stopping = asyncio.create_task(client.stop() if hasattr(client, "stop") else client.close())
    await asyncio.wait([stopping], timeout=grace_s)
    ended = {stopping}
    # Some of the tasks catch a cancellation and carry on.
    while tasks := [task for task in asyncio.all_tasks() if _works_for(task, network)]:
        ended.update(tasks)
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=0.01)
    for task in ended:
        dismiss(task)
    if transactions := getattr(client, "_txn_manager", None):
        dismiss(transactions.wait_for_transaction_end())
        for batches in client._message_accumulator._batches.values():
            for batch in batches:
                dismiss(batch._drain_waiter)
    for connection in list(network._conns.values()):
        if connection._writer:
            # A polite close would wait for a frozen broker to read what is left.
            connection._writer.transport.abort()
        connection.close()


def dismiss(future: asyncio.Future[Any] | None) -> None:
    """Keep asyncio from logging a failure that has been reported in another way."""
    if future and future.done() and not future.cancelled():
        future.exception()


def _works_for(task: asyncio.Task[Any], network: Any) -> bool:
    coroutine = task.get_coro()
    if not inspect.iscoroutine(coroutine):
        return False
    owner = inspect.getcoroutinelocals(coroutine).get("self")
    return type(owner).__module__.startswith("aiokafka") and (
        _network_of(owner) is network or getattr(owner, "_cluster", None) is network.cluster
    )


def _network_of(part: Any) -> Any:
    return getattr(part, "client", None) or getattr(part, "_client", part)

"""Puts a deadline on broker calls, and sorts failures into those that pass and those that stay."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager

from aiokafka import errors

from platformd.log.interface import LogError, LogUnavailableError

FENCED = (errors.ProducerFenced, errors.InvalidProducerEpoch)
LASTING = {
    errors.SaslAuthenticationFailed: "the broker refused the SASL user name or password",
    errors.UnsupportedSaslMechanismError: "the broker does not offer this SASL mechanism",
    errors.IllegalSaslStateError: "the broker does not expect SASL on this port",
    errors.TopicAuthorizationFailedError: "no permission for the topic",
    errors.GroupAuthorizationFailedError: "no permission for the consumer group",
    errors.TransactionalIdAuthorizationFailed: "no permission for the transactional id",
    errors.ClusterAuthorizationFailedError: "no permission on the cluster",
}


class FencedError(LogUnavailableError):
    """Another process has taken the shard over."""


@asynccontextmanager
async def attempt(doing: str, seconds: float) -> AsyncIterator[None]:
    """Turn whatever aiokafka raises, and its silence, into one of the log's two errors."""
    try:
        async with asyncio.timeout(seconds):
            yield
    except (LogError, LogUnavailableError):
        raise
    except TimeoutError:
        raise LogUnavailableError(f"{doing}: no answer from Kafka in {seconds:g} s") from None
    except Exception as error:  # Not only KafkaError: a failed producer trips assertions.
        raise explain(doing, error) from error


def explain(doing: str, error: BaseException) -> LogError | LogUnavailableError:
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, FENCED):
            return FencedError(f"{doing}: fenced by a newer owner of the partition")
        if isinstance(cause, LogError | LogUnavailableError):
            return cause
        if text := LASTING.get(type(cause)):
            subject = f" {cause.args[0]}" if cause.args and "permission for" in text else ""
            return LogError(f"{doing}: {text}{subject}")
        if isinstance(cause, ssl.SSLCertVerificationError):
            return LogError(f"{doing}: its certificate is not trusted: {cause.verify_message}")
        if isinstance(cause, ssl.SSLError) and "CERTIFICATE" in (cause.reason or ""):
            return LogError(f"{doing}: it wants a client certificate that it trusts")
        if isinstance(cause, errors.MessageSizeTooLargeError):
            return LogUnavailableError(f"{doing}: a message is over the topic's max.message.bytes")
    return LogUnavailableError(f"{doing}: {str(causes[-1]) or type(causes[-1]).__name__}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__

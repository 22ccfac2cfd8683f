"""How commands reach a running system: through its HTTP API, or through Kafka."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from platformd.cli.terminal import fail
from platformd.log import Log

if TYPE_CHECKING:
    from platformd.web.access import Access
    from platformd.web.client import Client

DEFAULT_ADDRESS = "127.0.0.1:8080"
DEFAULT_URL = f"http://{DEFAULT_ADDRESS}"
DEFAULT_PREFIX = "platformd"
_TOKEN = "PLATFORMD_TOKEN", "PLATFORMD_TOKEN_FILE"
_READ_TOKEN = "PLATFORMD_READ_TOKEN", "PLATFORMD_READ_TOKEN_FILE"

Url = Annotated[
    str, typer.Option(envvar="PLATFORMD_URL", help="The daemon's address, unless --kafka is given.")
]
Kafka = Annotated[
    str | None,
    typer.Option(envvar="PLATFORMD_KAFKA", metavar="HOST:PORT", help="Kafka's brokers."),
]
TopicPrefix = Annotated[
    str, typer.Option(envvar="PLATFORMD_TOPIC_PREFIX", help="What the topics' names begin with.")
]
DataDir = Annotated[
    Path, typer.Option(envvar="PLATFORMD_DATA_DIR", help="Holds the embedded log, without --kafka.")
]


def read_token(variables: tuple[str, str] = _TOKEN) -> str | None:
    """It is no option, since a command line is open to every user of the machine."""
    variable, file_variable = variables
    token = os.environ.get(variable) or None
    if file := os.environ.get(file_variable):
        try:
            token = Path(file).read_text("utf-8-sig", errors="replace")
        except OSError as error:
            fail(f"{file_variable}: cannot read {file}: {error.strerror}")
    if token is None:
        return None
    token = token.strip()
    if not (token and token.isascii() and token.isprintable()):
        fail(f"{variable}: the token must be one line of ASCII, and not empty")
    return token


def access_on(host: str) -> "Access":
    """Who may use a daemon that listens on an address."""
    from platformd.web.access import Access

    access = Access(host, read_token(), read_token(_READ_TOKEN))
    if access.needs_token and access.token == access.read_token:
        fail("PLATFORMD_READ_TOKEN must differ from PLATFORMD_TOKEN, or its holders could post")
    return access


def kafka_log(brokers: str, topic_prefix: str) -> Log:
    from platformd.log.kafka import KafkaLog, KafkaSettings

    return KafkaLog(KafkaSettings(brokers=brokers, topic_prefix=topic_prefix))


@asynccontextmanager
async def connect(url: str, kafka: str | None, topic_prefix: str) -> AsyncIterator["Log | Client"]:
    from platformd.web.client import Client

    target = (
        kafka_log(kafka, topic_prefix)
        if kafka
        else Client(url, read_token() or read_token(_READ_TOKEN))
    )
    try:
        yield target
    finally:
        await target.close()

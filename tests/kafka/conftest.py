import gc
import logging
import uuid
from contextlib import AsyncExitStack

import pytest

from platformd.log.kafka import KafkaLog, KafkaSettings
from tests.kafka.broker import NoBrokerError, ThreeBrokers
from tests.kafka.cluster import Cluster
from tests.kafka.security import secured_broker

pytest.register_assert_rewrite("tests.log.contract")


def _docker_answers():
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@pytest.fixture(scope="session")
def own_broker(tmp_path_factory):
    """A broker that tests may stop, freeze and log in to."""
    try:
        broker = secured_broker(tmp_path_factory.mktemp("kafka"))
    except NoBrokerError as error:
        pytest.skip(f"{error}; a Docker engine serves only tests that leave the broker alone")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with broker:
        yield broker


@pytest.fixture(scope="session")
def any_broker(request):
    """The address of a broker: in a container if a Docker engine answers."""
    if not _docker_answers():
        yield request.getfixturevalue("own_broker").address
        return
    from testcontainers.community.kafka import KafkaContainer

    container = KafkaContainer().with_kraft()
    container.with_env("KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS", "1000")
    container.with_env("KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR", "1")
    container.with_env("KAFKA_TRANSACTION_STATE_LOG_MIN_ISR", "1")
    with container:
        yield container.get_bootstrap_server()


@pytest.fixture
async def broker(own_broker):
    """`own_broker`, made fit for the next test if this one kills or freezes it."""
    yield own_broker
    await own_broker.start()
    await own_broker.settle()


@pytest.fixture(scope="module")
def three_brokers(tmp_path_factory):
    try:
        brokers = ThreeBrokers(tmp_path_factory.mktemp("three"))
    except NoBrokerError as error:
        pytest.skip(str(error))
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with brokers:
        yield brokers


@pytest.fixture
async def three(three_brokers):
    """`three_brokers`, all of them up and in sync."""
    await three_brokers.start()
    return three_brokers


@pytest.fixture
def replicated(three, caplog):
    caplog.set_level(logging.INFO, "platformd")
    return Cluster(three.address, f"t{uuid.uuid4().hex[:8]}", replication=3)


@pytest.fixture
def cluster(request, caplog):
    """Topics of the test's own, on `broker` if the test asks for that."""
    caplog.set_level(logging.CRITICAL, "aiokafka")
    caplog.set_level(logging.INFO, "platformd")
    if "replicated" in request.fixturenames:
        return request.getfixturevalue("replicated")
    own = "own_broker" in request.fixturenames
    address = (
        request.getfixturevalue("own_broker").address
        if own
        else request.getfixturevalue("any_broker")
    )
    return Cluster(address, f"t{uuid.uuid4().hex[:8]}")


@pytest.fixture
async def new_log(cluster, caplog):
    def make(**changes):
        settings = {"brokers": cluster.address, "topic_prefix": cluster.prefix, "partitions": 1}
        log = KafkaLog(KafkaSettings(**settings | {"session_timeout_s": 4} | changes))
        logs.push_async_callback(log.close)
        return log

    async with AsyncExitStack() as logs:
        yield make
    # An operator must not be shown tracebacks from the clients that were given up.
    gc.collect()
    logged = caplog.get_records("call") + caplog.records
    assert [record.getMessage() for record in logged if record.name == "asyncio"] == []

"""Apache Kafka on loopback, as one broker or three, run from its Maven artifacts."""

import asyncio
import hashlib
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

from aiokafka.admin import NewTopic
from aiokafka.errors import KafkaError

from tests.kafka.cluster import Cluster
from tests.log.waiting import until

POM = Path(__file__).with_name("pom.xml")
CACHE = Path(__file__).parents[2] / ".cache"
START_S = 180
HEARTBEAT_MS = 500
_GIVEN = set()
QUICK_START = ("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xverify:none")
PROPERTIES = {
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "OPEN",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 2,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "broker.heartbeat.interval.ms": HEARTBEAT_MS,
    "broker.session.timeout.ms": 4000,
    "log.cleaner.backoff.ms": 300,
    "log.cleaner.dedupe.buffer.size": 2**23,
    "log.index.size.max.bytes": 2**18,
}
REPLICATED = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "offsets.topic.num.partitions": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    "transaction.state.log.num.partitions": 3,
    # So long a coordinator waits for a frozen broker to take a transaction's marker.
    "request.timeout.ms": 4000,
    "leader.imbalance.check.interval.seconds": 5,
}


class NoBrokerError(Exception):
    """This machine cannot run a broker. The message says why."""


def free_ports(count):
    """Below the range of outgoing connections, which could take a port while its server is down."""
    ports = []
    while len(ports) < count:
        port = random.SystemRandom().randrange(10_000, 32_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            ports += [port] if port not in _GIVEN else []
            _GIVEN.add(port)
    return ports


def fetch_jars():
    if not shutil.which("java"):
        raise NoBrokerError("Apache Kafka needs Java 17 or later")
    jars = CACHE / f"kafka-{hashlib.sha256(POM.read_bytes()).hexdigest()[:12]}"
    if jars.exists():
        return jars
    if not shutil.which("mvn"):
        raise NoBrokerError("fetching Apache Kafka needs Maven")
    CACHE.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
        shutil.copy(POM, scratch)
        command = ["mvn", "-q", "-B", "dependency:copy-dependencies", "-DoutputDirectory=jars"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, timeout=600)
        if done.returncode:
            raise NoBrokerError(f"Maven could not fetch Apache Kafka: {done.stdout[:500]}")
        Path(scratch, "jars").rename(jars)
    return jars


class Broker:
    """`listeners` maps further listeners' names to their protocols.

    `quorum` has the controller's port of each node, if there are several.
    """

    def __init__(self, folder, listeners=(), properties=(), users=(), id=1, quorum=None):
        self.folder, self.id = folder, id
        self._java = ["java", *QUICK_START, "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]
        self._java += ["-cp", f"{fetch_jars()}/*:{folder}"]
        self._config = folder / "server.properties"
        self._process = None

        protocols = {"OPEN": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **dict(listeners)}
        ports = dict(zip(protocols, free_ports(len(protocols)), strict=True))
        quorum = quorum or {id: ports["CONTROLLER"]}
        ports["CONTROLLER"] = quorum[id]
        self.addresses = {name: f"127.0.0.1:{port}" for name, port in ports.items()}
        self.address = self.addresses["OPEN"]
        settings = PROPERTIES | dict(properties)
        settings |= {
            "node.id": id,
            "log.dirs": folder / "data",
            "listeners": ",".join(f"{name}://{at}" for name, at in self.addresses.items()),
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "controller.quorum.voters": ",".join(f"{n}@127.0.0.1:{p}" for n, p in quorum.items()),
        }
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        command = ["kafka.tools.StorageTool", "format", "-t", "platformd-test-cluster"]
        command += ["-c", self._config, *(f"--add-scram={user}" for user in users)]
        subprocess.run([*self._java, *command], check=True, timeout=START_S, capture_output=True)

    def __enter__(self):
        try:
            asyncio.run(self.start())
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.kill()

    def launch(self):
        if not self._process:
            with (self.folder / "broker.log").open("ab") as log:
                command = [*self._java, "kafka.Kafka", self._config]
                self._process = subprocess.Popen(command, stdout=log, stderr=log)

    async def start(self):
        self.launch()
        async with asyncio.timeout(START_S):
            while self.id not in await self.listed():
                if self._process.poll() is not None:
                    raise RuntimeError((self.folder / "broker.log").read_text()[-3000:])
                await asyncio.sleep(0.4)

    async def settle(self):
        """After a long freeze a broker is listed at first, then dropped until its next heartbeat.

        A new topic passes through the controller behind that change, so it shows that it is over.
        """
        await asyncio.sleep(2 * HEARTBEAT_MS / 1000)
        await until(self._takes_a_topic, pause_s=0.1)

    async def stop(self):
        """As an operator would: it hands its partitions over first."""
        self._process.terminate()
        await asyncio.to_thread(self._process.wait, START_S)
        self._process = None

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def segment(self, topic):
        """The file with the newest records of partition 0."""
        return max((self.folder / "data" / f"{topic}-0").glob("*.log"))

    async def lose_last_batches(self, topic, count):
        """As a crash does with what had not reached the disk."""
        self.kill()
        segment, ends = self.segment(topic), [0]
        data = segment.read_bytes()
        while ends[-1] < len(data):
            ends.append(ends[-1] + 12 + int.from_bytes(data[ends[-1] + 8 : ends[-1] + 12]))
        segment.write_bytes(data[: ends[-1 - count]])
        await self.start()

    @contextmanager
    def frozen(self):
        """Connections stay open and nothing answers, as behind a broken network."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    async def listed(self):
        """The ids of the brokers that this one takes to be alive."""
        with suppress(KafkaError):
            async with Cluster(self.address, "").admin(request_timeout_ms=2_000) as admin:
                return {id for id, *_ in admin._client.cluster._brokers.values()}
        return set()

    async def _takes_a_topic(self):
        topic = NewTopic(f"probe-{uuid.uuid4().hex}", 1, 1)

        async def is_listed():
            return topic.name in await admin.list_topics()

        with suppress(KafkaError):
            async with Cluster(self.address, "").admin() as admin:
                if admin._client.cluster.controller:
                    ((_, code, _),) = (await admin.create_topics([topic])).topic_errors
                    return not code and await until(is_listed)
        return False


class ThreeBrokers(list):
    """Each is a controller too. Topics have three replicas, of which two must take a write."""

    def __init__(self, folder):
        quorum = dict(enumerate(free_ports(3), 1))
        for id in quorum:
            (folder / f"broker-{id}").mkdir()
            self.append(Broker(folder / f"broker-{id}", (), REPLICATED, id=id, quorum=quorum))
        self.address = ",".join(broker.address for broker in self)

    def __enter__(self):
        try:
            asyncio.run(self.start())
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for broker in self:
            broker.kill()

    async def start(self):
        """Those that are down, until every replica is in sync."""
        await asyncio.gather(*(broker.start() for broker in self))
        await until(self._in_sync, START_S, pause_s=0.3)

    async def dropped(self, gone):
        """Wait until Kafka has moved the leaders away from a broker."""
        witness = next(broker for broker in self if broker is not gone)

        async def is_dropped():
            return (listed := await witness.listed()) and gone.id not in listed

        await until(is_dropped, pause_s=0.1)

    def address_without(self, gone):
        return ",".join(broker.address for broker in self if broker is not gone)

    async def _in_sync(self):
        if any([len(await broker.listed()) < len(self) for broker in self]):
            return False
        with suppress(KafkaError):
            async with Cluster(self.address, "").admin() as admin:
                partitions = [p for t in await admin.describe_topics() for p in t["partitions"]]
                return all(len(each["isr"]) == len(each["replicas"]) for each in partitions)
        return False

"""Apache Kafka as one process on loopback, run from its Maven artifacts."""

import asyncio
import hashlib
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError

POM = Path(__file__).with_name("pom.xml")
CACHE = Path(__file__).parents[2] / ".cache"
START_S = 180
QUICK_START = ("-Xmx512m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
PROPERTIES = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "OPEN",
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 2,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
    "log.cleaner.backoff.ms": 300,
    "log.cleaner.dedupe.buffer.size": 2**23,
    "log.index.size.max.bytes": 2**18,
}


class NoBrokerError(Exception):
    """This machine cannot run a broker. The message says why."""


def free_ports(count):
    with ExitStack() as held:
        servers = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in servers]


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
    """`listeners` maps further listeners' names to their protocols."""

    def __init__(self, folder, listeners=(), properties=(), users=(), java_options=QUICK_START):
        self.folder = folder
        self._java = ["java", *java_options, "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]
        self._java += ["-cp", f"{fetch_jars()}/*"]
        self._config = folder / "server.properties"
        self._process = None

        protocols = {"OPEN": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **dict(listeners)}
        ports = free_ports(len(protocols))
        self.addresses = {n: f"127.0.0.1:{p}" for n, p in zip(protocols, ports, strict=True)}
        self.address = self.addresses["OPEN"]
        settings = PROPERTIES | dict(properties)
        settings |= {
            "log.dirs": folder / "data",
            "listeners": ",".join(f"{name}://{at}" for name, at in self.addresses.items()),
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
        }
        self._config.write_text("".join(f"{key}={value}\n" for key, value in settings.items()))
        command = ["kafka.tools.StorageTool", "format", "-t", "platformd-test-cluster"]
        command += ["-c", self._config, *(f"--add-scram={user}" for user in users)]
        subprocess.run([*self._java, *command], check=True, timeout=START_S, stdout=subprocess.PIPE)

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
            while not await self._answers():
                if self._process.poll() is not None:
                    raise RuntimeError((self.folder / "broker.log").read_text()[-3000:])
                await asyncio.sleep(0.2)

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    @contextmanager
    def frozen(self):
        """Connections stay open and nothing answers, as behind a broken network."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    async def _answers(self):
        admin = AIOKafkaAdminClient(bootstrap_servers=self.address)
        try:
            await admin.start()
            return bool((await admin.describe_cluster())["brokers"])
        except KafkaError:
            return False
        finally:
            await admin.close()

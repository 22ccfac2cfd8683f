"""The trial on three brokers, which fail too."""

import asyncio
import random
import signal
import time
from contextlib import asynccontextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count as counting
from itertools import islice

from confluent_kafka import Producer

from tests.kafka.launcher import COMMIT_STAGES
from tests.kafka.network import as_record
from tests.kafka.trial import PARTITIONS, SETTINGS, Trial
from tests.log.waiting import PATIENCE_S, running, until

ROLES = ("leader", "group", "transaction")
FAULTS = [
    *(f"kill {stage}" for stage in COMMIT_STAGES * 2),
    *(f"pause {stage}" for stage in COMMIT_STAGES * 2),
    *["rebalance restoring"] * 4,
    *(f"kill-broker {role}" for role in ROLES * 2),
    *(f"freeze-broker {role}" for role in ROLES * 4),
    *(f"crash {stage}" for stage in ("plan-sent", "answered")),
    "roll",
    "blackout",
]


def schedule(seed, count):
    """All of `FAULTS`, again and again, each time in another order."""
    chance = random.Random(seed)
    return islice((f for _ in counting() for f in chance.sample(FAULTS, len(FAULTS))), count)


class ClusterTrial(Trial):
    settings = SETTINGS | {"kafka_session_timeout_s": 6, "kafka_timeout_s": 10}

    def __init__(self, brokers, *arguments, **options):
        super().__init__(*arguments, **options)
        self.brokers = brokers
        self.recoveries = []
        """After each frozen broker: from its being dropped to a new plan of every station."""

    async def suffer(self, fault):
        await super().suffer(fault)
        await self.brokers.start()

    async def _kill_broker(self, victim, others, role):
        broker = await self._broker_of(role)
        async with self._traffic():
            broker.kill()
            await self._recovery(broker)
        await self.brokers.start()

    async def _freeze_broker(self, victim, others, role):
        broker = await self._broker_of(role)
        async with self._traffic():
            with broker.frozen():
                self.recoveries.append(await self._recovery(broker))
                print(f"    plans flowed again after {self.recoveries[-1]:.1f} s", flush=True)
        await self.brokers.start()

    async def _crash(self, victim, others, stage):
        """A transaction's coordinator dies while a replica stands at `stage` of a commit."""
        broker = await self._broker_of("transaction")
        await self._spring(victim, stage, "pause")
        broker.kill()
        victim.process.send_signal(signal.SIGCONT)
        await self._recovery(broker)
        await self.brokers.start()

    async def _roll(self, victim, others, _):
        async with self._traffic():
            for broker in self.brokers:
                await broker.stop()
                await self.brokers.start()

    async def _blackout(self, victim, others, _):
        async with self._traffic():
            for broker in self.brokers:
                broker.kill()
            for replica in self.replicas:
                await until(lambda replica=replica: replica.answers("/readyz", 503), pause_s=0.1)
                assert await replica.answers("/healthz")
            await self.brokers.start()

    async def _broker_of(self, role):
        partition = self.chance.randrange(PARTITIONS)
        return self.brokers[await self.cluster.broker_of(role, partition) - 1]

    async def _recovery(self, gone):
        """The seconds from Kafka dropping a broker until each station has planned a new closure."""
        await self.brokers.dropped(gone)
        began, id = time.monotonic(), f"probe-{len(self.sent)}"
        start = datetime.fromisoformat(self.latest) + timedelta(minutes=30)
        closure = {"type": "closure", "closure": id, "platform": "1", "start": start.isoformat()}
        # Without `at`, a station's first event would set its clock to today.
        closure |= {"end": (start + timedelta(seconds=1)).isoformat(), "at": self.latest}
        probes = [as_record(closure | {"station": name}) for name in self.names]
        self.sent += probes
        alive = replace(self.cluster, address=self.brokers.address_without(gone))
        await alive.send("events", probes, request_timeout_ms=1_000)
        for name in self.names:

            async def has_planned(name=name):
                return id in (await self.replicas[0].get(f"/v1/stations/{name}/plan")).text

            await until(has_planned, pause_s=0.1)
        return time.monotonic() - began

    @asynccontextmanager
    async def _traffic(self):
        """Events keep coming from an independent client, which retries until they are stored."""
        failures = []
        sender = Producer(
            {
                "bootstrap.servers": self.cluster.address,
                "enable.idempotence": True,
                "partitioner": "murmur2_random",
                "on_delivery": lambda error, _: error and failures.append(error),
                "log_level": 0,
            }
        )

        async def send():
            while True:
                for key, value in self.batch(2):
                    sender.produce(self.cluster.topic("events"), value, key)
                await asyncio.sleep(0.8)

        async with running(send()):
            await asyncio.sleep(0.8 * self.chance.random())
            yield
        assert (await asyncio.to_thread(sender.flush, PATIENCE_S), failures) == (0, [])

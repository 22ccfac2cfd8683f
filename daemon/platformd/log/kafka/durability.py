"""Watches whether the cluster can keep what the topics hold, and take more."""

import asyncio
import logging
import time
from contextlib import suppress

from platformd.log.health import Health
from platformd.log.interface import LogUnavailableError
from platformd.log.kafka.clients import Clients
from platformd.log.kafka.topics import Partition, describe, read_configs
from platformd.log.kafka.workarounds import Network

logger = logging.getLogger(__name__)

LOOK_EVERY_S = 2.0
UNSAFE = {"min.insync.replicas": "1", "unclean.leader.election.enable": "true"}


class Durability:
    def __init__(self, clients: Clients, health: Health) -> None:
        self.trouble: str | None = None
        """Why a topic takes no writes just now."""
        self._clients, self._health = clients, health
        self._warned: dict[str, str] = {}

    async def watch(self) -> None:
        """Until cancelled, or until a topic has been missing for so long that we must make it."""
        topics, complete_at = self._clients.settings.topics, time.monotonic()
        async with self._clients.admin() as admin:
            while True:
                missing = []
                # An outage is reported by the shards, which meet it too.
                with suppress(LogUnavailableError):
                    async with self._clients.attempt("looking at the topics"):
                        found = await describe(Network.behind(admin), topics)
                        configs = await read_configs(admin, list(found)) if found else {}
                    self._judge(found, configs)
                    missing = [topic for topic in topics if topic not in found]
                if not missing:
                    complete_at = time.monotonic()
                else:
                    self.trouble = f"topic {missing[0]} is gone, or hidden from us"
                    if time.monotonic() - complete_at > self._clients.settings.timeout_s:
                        raise LogUnavailableError(self.trouble)
                await asyncio.sleep(LOOK_EVERY_S)

    def _judge(self, found: dict[str, list[Partition]], configs: dict[str, dict[str, str]]) -> None:
        risks, troubles = {}, []
        for topic, partitions in found.items():
            config = configs.get(topic, {})
            if risk := _risk(partitions, config):
                risks[topic] = risk
            troubles += [
                f"{topic}, partition {partition.number}, takes no writes: {cause}"
                for partition in partitions
                if (cause := _refusal(partition, config))
            ]
        for risk in dict.fromkeys(r for t, r in risks.items() if r != self._warned.get(t)):
            names = ", ".join(topic for topic in risks if risks[topic] == risk)
            logger.warning(
                "With %s, the loss of one broker can lose data of %s. A replication "
                "of 3 with min.insync.replicas=2 is safe",
                *(risk, names),
            )
        if troubles and not self.trouble:
            logger.warning("%s", troubles[0])
        self._warned, self._health.unsafe_topics = risks, len(risks)
        self.trouble = troubles[0] if troubles else None


def _risk(partitions: list[Partition], config: dict[str, str]) -> str | None:
    if min(partition.replicas for partition in partitions) < 2:
        return "a replication of 1"
    for setting, unsafe in UNSAFE.items():
        if config.get(setting) == unsafe:
            return f"{setting}={unsafe}"
    return None


def _refusal(partition: Partition, config: dict[str, str]) -> str | None:
    needed = min(int(config.get("min.insync.replicas", 1)), partition.replicas)
    if not partition.has_leader:
        return "it has no leader"
    if partition.in_sync < needed:
        return f"it has {partition.in_sync} in sync, and min.insync.replicas={needed}"
    return None

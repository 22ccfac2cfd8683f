"""Replicas under faults, and the promise that they are held to."""

import asyncio
import json
import random
import re
import signal
from collections import Counter, defaultdict
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from itertools import chain, count, islice

from platformd.log.kafka.bookmark import Bookmark
from platformd.log.kafka.topics import home_of
from platformd.station.snapshot import Snapshot
from tests.kafka.daemon import Daemon, on_kafka
from tests.kafka.launcher import Replica
from tests.kafka.network import DAY, as_record, day_of_events, write_stations
from tests.log.waiting import until

PARTITIONS = 4
SETTLE_S = 240
SETTINGS = {"kafka_session_timeout_s": 3, "kafka_timeout_s": 5, "clock": "events"}
UNCOMPACTED = {"min.compaction.lag.ms": "86400000"}


class Trial:
    settings = SETTINGS

    def __init__(self, cluster, folder, seed, stations, tree=None):
        self.cluster, self.folder = cluster, folder
        # Apart, since the number of batches depends on timing, and the victims must not.
        self.chance, self._keys = random.Random(seed), random.Random(seed)
        self.names = write_stations(folder / "stations", stations, every=5, tree=tree)
        self._script = chain.from_iterable(self._day(seed, DAY + timedelta(n)) for n in count())
        self.replicas, self.sent, self.bad = [], [], []

    def _day(self, seed, day):
        file = self.folder / "stations" / f"{self.names[0]}.toml"
        events = chain.from_iterable(day_of_events(name, seed, day, file) for name in self.names)
        return sorted(events, key=lambda event: event["at"])

    @asynccontextmanager
    async def running(self, replicas, mode="atomic"):
        await self.cluster.create("events", PARTITIONS)
        # The check reads every revision and state afterwards.
        for kind in ("plans", "state"):
            await self.cluster.create(kind, PARTITIONS, UNCOMPACTED)
        async with AsyncExitStack() as stack:
            for number in range(replicas):
                output = self.folder / f"replica-{number}.log"
                options = (self.folder / "stations", *on_kafka(self.cluster))
                replica = Replica(output, *options, mode=mode, **self.settings)
                self.replicas.append(await stack.enter_async_context(replica))
            await self.settle()
            yield self

    async def feed(self):
        await self.cluster.send("events", self.batch())

    def batch(self, size=8):
        """Most events carry their key, and some none. One is no event, and one names no train."""
        events = list(islice(self._script, size))
        self.latest = events[-1]["at"]
        ghost = {"type": "cancel", "station": events[0]["station"], "train": f"X{len(self.bad)}"}
        records = [as_record(event) for event in (ghost, *events)]
        self.sent += records
        self.bad += [records[0][1], b"bad %d" % len(self.bad)]
        records = [(key if self._keys.random() < 0.8 else None, value) for key, value in records]
        return [*records, (None, self.bad[-1])]

    async def settle(self):
        """Wait until the replicas are ready, each with its share."""

        async def have_equal_shares():
            for replica in self.replicas:
                await replica.ready(SETTLE_S)
            shares = [len(await each.metric("platformd_consumer_lag")) for each in self.replicas]
            return all(share == PARTITIONS // len(shares) for share in shares)

        await until(have_equal_shares, SETTLE_S, pause_s=0.3)

    async def suffer(self, fault):
        action, _, stage = fault.replace("-broker", "_broker").partition(" ")
        victim, *others = self.chance.sample(self.replicas, len(self.replicas))
        await getattr(self, f"_{action}")(victim, others, stage)
        await self.settle()

    async def _kill(self, victim, others, stage):
        await self._spring(victim, stage, "kill")
        victim.process.wait()
        await self.feed()
        victim.start()

    async def _pause(self, victim, others, stage):
        """It wakes after another has taken its partitions over, and worked on them."""

        async def is_replaced():
            return len(await others[0].metric("platformd_consumer_lag")) == PARTITIONS

        await self._spring(victim, stage, "pause")
        await until(is_replaced, pause_s=0.5)
        await self.feed()
        await drained(self.cluster)
        victim.process.send_signal(signal.SIGCONT)
        await self.feed()

    async def _rebalance(self, victim, others, stage):
        """One replica leaves, and comes back while the other is restoring its stations."""
        orders = self._order(others[0], stage, "stall")
        await self.feed()
        victim.process.terminate()
        await until(lambda: victim.process.poll() is not None and not orders.exists())
        assert victim.process.returncode == 0
        victim.start()

    def _order(self, replica, stage, action):
        orders, draft = replica.output.with_suffix(".orders"), self.folder / "draft"
        draft.write_text(f"{stage} {action}")
        return draft.rename(orders)

    async def _spring(self, replica, stage, action):
        orders = self._order(replica, stage, action)
        async with asyncio.timeout(SETTLE_S):
            while orders.exists():
                await self.feed()
                with suppress(TimeoutError):
                    await until(lambda: not orders.exists(), 2)

    async def broken_promises(self):
        """What a subscriber, or an undisturbed run of the same events, shows to be wrong."""
        await self.feed()
        await drained(self.cluster)
        plans, faults = await self.cluster.values("plans"), []
        for name in self.names:
            revisions = [json.loads(plan)["revision"] for plan in plans[name]]
            if not revisions or revisions != list(range(1, len(revisions) + 1)):
                faults.append(f"{name} has the revisions {revisions}")
        rejected = [json.loads(each.value) for each in await self.cluster.read("rejected")]
        times = Counter(each["payload"].encode() for each in rejected)
        faults += [f"{bad} was rejected {times[bad]} times" for bad in self.bad if times[bad] != 1]
        arrived = [
            record.value
            for record in await self.cluster.read("events")
            if record.value not in self.bad[1::2]
            and record.partition == home_of(json.loads(record.value)["station"], PARTITIONS)
        ]
        times = Counter(arrived)
        faults += [f"{sent} came {times[sent]} times" for _, sent in self.sent if times[sent] != 1]
        for replica in self.replicas:
            faults += re.findall(
                ".*(?:may be lost|deleted unread|another record).*", replica.output.read_text()
            )
        known, expected = await knowledge(self.cluster), await self._undisturbed(arrived)
        assert all(expected[name] for name in self.names)
        faults += [
            f"{name} knows otherwise" for name in self.names if known[name] != expected[name]
        ]
        self.summary = f"{len(self.sent)} events, {sum(map(len, plans.values()))} plans"
        return faults

    async def _undisturbed(self, arrived):
        """What the stations know after the same events, in the order in which they reached them."""
        calm = replace(self.cluster, prefix=f"{self.cluster.prefix}-calm")
        await calm.create("events", PARTITIONS)
        await calm.create("state", PARTITIONS, UNCOMPACTED)
        await calm.send("events", [as_record(json.loads(value)) for value in arrived])
        options = (self.folder / "stations", *on_kafka(calm))
        async with Daemon(self.folder / "calm.log", *options, clock="events") as daemon:
            await daemon.ready()
            await drained(calm)
        return await knowledge(calm)


async def drained(cluster):
    """Wait until every event in the topic, forwarded ones included, has been committed."""

    async def last_events():
        return {record.partition: record.offset for record in await cluster.read("events", 500)}

    async def is_drained():
        last = await last_events()
        states = {record.key: record.value for record in await cluster.read("state", 20)}
        for partition, offset in last.items():
            bookmark = states.get(Bookmark.key(partition))
            if not bookmark or Bookmark.model_validate_json(bookmark).first_unfinished <= offset:
                return False
        return last == await last_events()

    await until(is_drained, 600, pause_s=0.5)


async def knowledge(cluster):
    """Each station's delays, facts and pins, with those that it has forgotten since."""
    known = defaultdict(dict)
    for name, states in (await cluster.values("state")).items():
        for state in states if name.isprintable() else ():
            # A state of format 1 gets this copy of an estimate where a new one needs none.
            for id, record in Snapshot.decode(state).news.items():
                known[name][id] = replace(record, outgoing_estimate=None)
    return known

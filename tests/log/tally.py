"""The smallest worker that shows a lost, repeated or reordered event."""

import asyncio
from collections import defaultdict

from platformd.log import Message, Step


class Tally:
    """An event is `station:word`. A station's state and its plan are all its words so far."""

    def __init__(self):
        self.shards = {}
        self.takeovers = 0
        self.records = []
        self.committed = {}
        self.may_commit = asyncio.Event()
        self.may_commit.set()

    async def __call__(self, shard):
        self.shards[shard.partition] = shard
        self.takeovers += 1
        states = dict(shard.states)
        try:
            while True:
                self.committed |= states
                if records := await shard.take(100, 0.5):
                    self.records += records
                    await self.may_commit.wait()
                    await shard.commit(_step(shard, states, records))
        finally:
            del self.shards[shard.partition]


def _step(shard, states, records):
    step = Step(records[-1].offset + 1)
    for record in records:
        name, colon, word = record.value.partition(b":")
        station = name.decode(errors="replace")
        if not colon:
            step.rejects.append(Message(None, record.value))
        elif not shard.owns(station):
            step.forwards.append((station, record))
        else:
            states[station] = states.get(station, b"") + word
            step.plans.append(Message(station, states[station]))
            step.states.append(Message(station, states[station]))
    return step


def events(*texts):
    return [Message(text.partition(":")[0], text.encode()) for text in texts]


class Subscriber:
    def __init__(self):
        self.seen = defaultdict(list)

    async def follow(self, log):
        async for station, plan in log.plans():
            self.seen[station].append(plan)

    def has(self, station, plan):
        return self.seen[station][-1:] == [plan]

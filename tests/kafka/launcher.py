"""Runs platformd with traps set in its Kafka client.

    python -m tests.kafka.launcher ORDERS atomic|bare COMMAND...

Once the file ORDERS holds `STAGE ACTION`, the process deletes it at that stage and takes the
action. With `bare`, the transaction is taken out.
"""

import asyncio
import os
import signal
import sys
from pathlib import Path

from aiokafka import AIOKafkaProducer

from platformd.cli.app import main
from platformd.log.kafka import clients, takeover
from platformd.log.kafka.bookmark import KEY_PREFIX

COMMIT_STAGES = ("begun", "plan-sent", "state-sent", "position-sent", "answered", "committed")
SIGNALS = {"kill": signal.SIGKILL, "pause": signal.SIGSTOP}


class Traps:
    def __init__(self, orders):
        self._orders = orders

    async def reach(self, stage, producer=None):
        ordered, _, action = self._read().partition(" ")
        if ordered != stage:
            return
        if producer:
            await producer.flush()
        if self._read():
            self._orders.unlink()
            if action == "stall":
                await asyncio.Event().wait()
            os.kill(os.getpid(), SIGNALS[action])

    def _read(self):
        return self._orders.read_text() if self._orders.exists() else ""


class BareProducer(AIOKafkaProducer):
    def __init__(self, transactional_id=None, **options):
        super().__init__(**options)

    async def begin_transaction(self, *_):
        pass

    commit_transaction = send_offsets_to_transaction = begin_transaction


def set_traps(traps, base):
    class Producer(base):
        async def begin_transaction(self):
            await super().begin_transaction()
            await traps.reach("begun")

        async def send(self, topic, value, key, *rest, **options):
            answer = await super().send(topic, value, key, *rest, **options)
            if topic.endswith(".plans"):
                await traps.reach("plan-sent", self)
            elif topic.endswith(".state") and not key.startswith(KEY_PREFIX):
                await traps.reach("state-sent", self)
            return answer

        async def send_offsets_to_transaction(self, *arguments):
            await super().send_offsets_to_transaction(*arguments)
            await traps.reach("position-sent")

        async def commit_transaction(self):
            await traps.reach("answered")
            await super().commit_transaction()
            await traps.reach("committed")

    async def restore(*arguments, real=takeover._restore):
        restored = await real(*arguments)
        await traps.reach("restoring")
        return restored

    clients.AIOKafkaProducer, takeover._restore = Producer, restore


if __name__ == "__main__":
    orders, mode = Path(sys.argv.pop(1)), sys.argv.pop(1)
    set_traps(Traps(orders), {"atomic": AIOKafkaProducer, "bare": BareProducer}[mode])
    main()

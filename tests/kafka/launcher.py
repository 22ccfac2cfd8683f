"""A replica with traps set in its Kafka client.

Once its file of orders holds `STAGE ACTION`, the process deletes that at this stage and takes the
action. In the mode `bare`, the transaction is taken out.
"""

import asyncio
import multiprocessing
import os
import signal
import sys

from aiokafka import AIOKafkaProducer

from platformd.cli.app import main
from platformd.log.kafka import clients, takeover
from platformd.log.kafka.bookmark import KEY_PREFIX
from tests.kafka.daemon import Daemon

COMMIT_STAGES = ("begun", "plan-sent", "state-sent", "position-sent", "answered", "committed")
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload([__name__, "tests.kafka.preload"])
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


def _run(arguments, variables, output, mode):
    with output.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    os.environ.update(variables)
    sys.argv[1:] = arguments
    producer = {"atomic": AIOKafkaProducer, "bare": BareProducer}[mode]
    set_traps(Traps(output.with_suffix(".orders")), producer)
    main()


class _Forked(FORKS.Process):
    """With the methods of a `subprocess.Popen`."""

    returncode = FORKS.Process.exitcode

    def poll(self):
        return self.exitcode

    def wait(self, timeout=None):
        self.join(timeout)
        return self.exitcode

    def send_signal(self, number):
        os.kill(self.pid, number)


class Replica(Daemon):
    """It is forked from a process that has loaded the solver, since a trial starts it often."""

    def __init__(self, *arguments, mode, **settings):
        super().__init__(*arguments, **settings)
        self._mode = mode

    def start(self):
        arguments = self._arguments, self._variables, self.output, self._mode
        self.output.touch()
        self.process = _Forked(target=_run, args=arguments)
        self.process.start()

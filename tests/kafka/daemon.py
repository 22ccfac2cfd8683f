"""`platformd run` as a process of its own, as an operator has it."""

import os
import resource
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.kafka.broker import free_ports
from tests.log.waiting import PATIENCE_S, until

ROOT = Path(__file__).parents[2]


class Daemon:
    """Its output goes to `output`. `settings` are further PLATFORMD_* variables.

    `tree` is a checkout of another version, to run in place of this one.
    """

    def __init__(self, output, stations, *options, memory=None, tree=None, **settings):
        address = f"127.0.0.1:{free_ports(1)[0]}"
        self.url, self.output, self.process = f"http://{address}", output, None
        self._arguments = [str(word) for word in ("run", stations, "--listen", address, *options)]
        self._variables = {f"PLATFORMD_{name.upper()}": str(settings[name]) for name in settings}
        self._variables |= {"PYTHONPATH": python_path(tree)} if tree else {}
        self._memory = memory
        self._http = httpx.AsyncClient(base_url=self.url, trust_env=False, timeout=PATIENCE_S)

    async def __aenter__(self):
        self.start()
        return self

    async def __aexit__(self, *_):
        self.kill()
        await self._http.aclose()

    def start(self):
        def cap_memory():
            resource.setrlimit(resource.RLIMIT_DATA, (self._memory, self._memory))

        with self.output.open("ab") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "platformd", *self._arguments],
                cwd=ROOT,
                env=os.environ | self._variables,
                stdout=output,
                stderr=output,
                preexec_fn=cap_memory if self._memory else None,
            )

    def kill(self):
        self.process.kill()
        self.process.wait()

    async def get(self, path):
        return await self._http.get(path)

    async def post(self, path, body):
        return await self._http.post(path, json=body)

    async def answers(self, path, status=200):
        assert self.process.poll() is None, self.output.read_text()[-3000:]
        with suppress(httpx.TransportError):
            return (await self.get(path)).status_code == status

    async def ready(self, patience_s=PATIENCE_S):
        await until(lambda: self.answers("/readyz"), patience_s, pause_s=0.25)

    async def metric(self, name, **labels):
        """The values of all series that have these labels."""
        lines = (await self.get("/metrics")).text.splitlines()
        text = "\n".join(line for line in lines if line.startswith(name))
        return [
            sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]


def on_kafka(cluster):
    return ["--kafka", cluster.address, "--topic-prefix", cluster.prefix]


def python_path(tree):
    return os.pathsep.join(str(tree / folder) for folder in ("daemon", "solver", "schemas"))

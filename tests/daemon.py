"""A real `platformd run` on loopback."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

import httpx

from tests.processes import PATIENCE_S, eventually


class Daemon:
    def __init__(self, folder, *arguments, token=None, env=os.environ):
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"127.0.0.1:{free.getsockname()[1]}"
        self.url = f"http://{address}"
        self._command = [sys.executable, "-m", "platformd", "run", *map(str, arguments)]
        self._command += ["--listen", address, "--data-dir", str(folder / "data")]
        self._environment = env | ({"PLATFORMD_TOKEN": token} if token else {})
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.http = httpx.Client(
            base_url=self.url, headers=headers, timeout=PATIENCE_S, trust_env=False
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.http.close()

    def start(self, until="/readyz"):
        self.process = subprocess.Popen(self._command, env=self._environment)
        self.wait_for(until)

    def wait_for(self, path):
        def answers():
            assert self.process.poll() is None, "the daemon has ended"
            with suppress(httpx.TransportError):
                return self.http.get(path).is_success

        eventually(answers)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def post(self, station, *events):
        events = [{"station": station, **event} for event in events]
        self.http.post("/v1/events", json=events).raise_for_status()

    def plan(self, station):
        return self.http.get(f"/v1/stations/{station}/plan").raise_for_status().json()

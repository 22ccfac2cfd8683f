"""A real `platformd run` on loopback."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import pytest

PATIENCE_S = 60


class Daemon:
    def __init__(self, folder, *arguments, token=None):
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"127.0.0.1:{free.getsockname()[1]}"
        self.url = f"http://{address}"
        self._command = [sys.executable, "-m", "platformd", "run", *map(str, arguments)]
        self._command += ["--listen", address, "--data-dir", str(folder / "data")]
        self._environment = os.environ | ({"PLATFORMD_TOKEN": token} if token else {})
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
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline and self.process.poll() is None:
            with suppress(httpx.TransportError):
                if self.http.get(until).is_success:
                    return
            time.sleep(0.1)
        pytest.fail("the daemon did not start")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def post(self, station, *events):
        events = [{"station": station, **event} for event in events]
        self.http.post("/v1/events", json=events).raise_for_status()

    def plan(self, station):
        return self.http.get(f"/v1/stations/{station}/plan").raise_for_status().json()

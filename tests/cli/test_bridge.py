import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import httpx
import pytest
from typer.testing import CliRunner

from platformd.cli.app import app
from platformd.files import InputError
from tests.bridge.server import serving
from tests.gtfs.feeds import THROUGH, at, message, stop, trip, write_feed

LATE = message(trip("A", stop("west", departure=300)))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def command(tmp_path):
    feed = write_feed(tmp_path / "feed.zip", {"A": THROUGH})
    assert invoke("init", feed, "--stop", "central", "--out", tmp_path / "central").exit_code == 0
    return "bridge", tmp_path / "central" / "station.toml", feed


@contextmanager
def running(log, *arguments):
    """A command in a process of its own, which must end cleanly on SIGTERM."""
    command = [sys.executable, "-m", "platformd", *arguments]
    environment = os.environ | {"PLATFORMD_FEED_KEY": "secret"}
    with log.open("w") as file, subprocess.Popen(command, stderr=file, env=environment) as process:
        try:
            yield
            process.terminate()
            assert process.wait(30) == 0
        finally:
            process.kill()


def eventually(look):
    deadline = time.monotonic() + 90
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError, LookupError):
            if found := look():
                return found
        time.sleep(0.1)
    pytest.fail("timed out")


def test_a_polled_feed_reaches_a_daemons_plan_and_its_age_is_exposed(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    logs = tmp_path / "daemon.log", tmp_path / "bridge.log"
    run = "run", command[1], "--clock=events", "--data-dir", tmp_path, "--listen=127.0.0.1:0"
    with serving((429, {}, b""), LATE) as feed, running(logs[0], *run):
        url = eventually(lambda: re.search(r"http://\S+", logs[0].read_text()))[0]
        options = "--url", url, "--interval=0.1", "--listen", port, "--key-header=x-api-key"
        with running(logs[1], *command, feed.url, *options), httpx.Client(trust_env=False) as http:
            [call] = eventually(lambda: http.get(f"{url}/v1/stations/central/plan").json()["calls"])
            metrics = http.get(f"http://127.0.0.1:{port}/metrics").text
    assert call["arrival"] == "2024-04-02T10:05:00+02:00"
    assert float(re.search(r"timestamp_seconds{.*} (.*)", metrics)[1]) == at("09:40")
    assert feed.requests[0]["x-api-key"] == "secret"
    assert "429 Too Many Requests" in logs[1].read_text()
    assert "secret" not in logs[1].read_text()


def test_a_dry_run_prints_the_events_of_a_file(command, tmp_path):
    (tmp_path / "updates.pb").write_bytes(LATE)
    event = json.loads(invoke(*command, tmp_path / "updates.pb", "--dry-run").stdout)
    assert (event["station"], event["train"], event["arrival_delay_s"]) == ("central", "A", 300)


def test_a_file_that_is_no_realtime_feed_is_bad_input(command):
    error = invoke(*command, command[1], "--dry-run").exception
    assert isinstance(error, InputError)
    assert "station.toml: not a GTFS-Realtime" in str(error)


def test_once_takes_its_key_from_a_file_and_fails_if_the_fetch_does(command, tmp_path):
    (tmp_path / "key").write_text("Bearer secret\r\n", "utf-16")
    with serving((503, {}, b"")) as feed:
        result = invoke(*command, feed.url, "--once", "--dry-run", "--key-file", tmp_path / "key")
    assert (result.exit_code, feed.requests[0]["authorization"]) == (1, "Bearer secret")
    assert "answered 503" in result.stderr


@pytest.mark.parametrize(
    ("key", "scheme", "options", "cause"),
    [
        ("secret\nmore", "http", [], "one line"),
        ("secret", "http", ["--key-header", "x-api-key: secret"], "name alone"),
        ("secret", "htp", [], "neither a file nor a URL"),
        ("secret", "http", ["--listen", "localhost"], "--listen takes"),
    ],
)
def test_a_refusal_does_not_show_the_key(command, monkeypatch, key, scheme, options, cause):
    monkeypatch.setenv("PLATFORMD_FEED_KEY", key)
    with serving(LATE) as feed:
        url = feed.url.replace("http", scheme) + "?key=secret"
        result = invoke(*command, url, "--once", "--dry-run", *options)
    assert (result.exit_code, feed.requests) == (2, [])
    assert cause in result.stderr
    assert "secret" not in result.output

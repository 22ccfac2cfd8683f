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
from tests.bridge import db
from tests.bridge.server import serving
from tests.gtfs.feeds import THROUGH, at, message, stop, trip, write_feed

LATE = message(trip("A", stop("west", departure=300)))


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def printed(*arguments):
    result = invoke(*arguments, "--dry-run")
    assert result.exit_code == 0, result.output
    return list(map(json.loads, result.stdout.splitlines()))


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
    event, beat = printed(*command, tmp_path / "updates.pb")
    assert (event["station"], event["train"], event["arrival_delay_s"]) == ("central", "A", 300)
    assert beat == {"type": "heartbeat", "station": "central", "at": event["at"], "source": "feed"}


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


def test_the_static_feed_is_optional_and_the_source_may_be_in_the_environment(
    command, tmp_path, monkeypatch
):
    (tmp_path / "own.pb").write_bytes(message(trip("A", stop("1", arrival=60))))
    assert printed(*command[:2], tmp_path / "own.pb")[0]["arrival_delay_s"] == 60
    assert "source of delays is missing" in invoke(*command, "--dry-run").stderr
    with serving(LATE) as feed:
        monkeypatch.setenv("PLATFORMD_FEED", feed.url)
        assert printed(*command, "--once")[0]["arrival_delay_s"] == 300
        assert printed(*command[:2], tmp_path / "own.pb")[0]["arrival_delay_s"] == 60
        assert printed(*command[:2], "--once")[-1]["type"] == "heartbeat"
    assert len(feed.requests) == 2


def test_a_train_that_the_timetable_lacks_can_be_added(command, tmp_path):
    (tmp_path / "updates.pb").write_bytes(message(trip("F", stop("c1", arrival="11:00"))))
    assert len(printed(*command, tmp_path / "updates.pb")) == 1
    assert printed(*command, tmp_path / "updates.pb", "--add-unmatched")[0]["type"] == "call"


@pytest.fixture
def mitte(tmp_path):
    (tmp_path / "plans").mkdir()
    (tmp_path / "plans" / "10.xml").write_bytes(db.PLAN)
    assert invoke("init", tmp_path / "plans", "--out", tmp_path / "mitte").exit_code == 0
    return tmp_path / "mitte"


def test_a_file_of_deutsche_bahns_changes_finds_the_trains_that_init_read(mitte, tmp_path):
    (tmp_path / "2404020945.xml").write_bytes(db.timetable(db.change(2, {"ct": "10:30"})))
    event, _ = printed("bridge", mitte, tmp_path / "2404020945.xml")
    said = event["station"], event["train"], event["arrival_delay_s"], event["at"]
    assert said == ("mitte", "RE 2", 600, "2024-04-02T09:45:00+02:00")


def test_deutsche_bahns_service_gets_both_keys(mitte, monkeypatch):
    monkeypatch.setenv("PLATFORMD_FEED_KEY", "secret")
    with serving(db.timetable()) as feed:
        printed("bridge", mitte, f"{feed.url}/fchg/8", "--once", "--client-id", "me")
    assert (feed.paths[0][:13], feed.paths[-1]) == ("/feed/plan/8/", "/feed/fchg/8")
    assert (feed.requests[0]["db-client-id"], feed.requests[0]["db-api-key"]) == ("me", "secret")

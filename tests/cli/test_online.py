"""`run`, `demo`, `send`, `watch` and `simulate`, as processes on loopback."""

import json
import subprocess
import sys

from platformd.cli.lifetime import listen_on, url_of
from platformd.demo import STATION_FILE
from tests.cli.command import platformd, write_events
from tests.processes import PATIENCE_S, running
from tests.service.running import delay, write_station

PLATFORMD = [sys.executable, "-m", "platformd"]


def test_what_is_sent_to_a_daemon_is_watched_and_sigterm_ends_it_cleanly(tmp_path, monkeypatch):
    (tmp_path / "token").write_text("s3cret\n")
    settings = {
        "STATIONS": write_station(tmp_path),
        "DATA_DIR": tmp_path / "data",
        "LISTEN": "127.0.0.1:0",
        "CLOCK": "events",
        "LOG_FORMAT": "json",
        "TOKEN_FILE": tmp_path / "token",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"PLATFORMD_{name}", str(value))
    with running([*PLATFORMD, "run"], tmp_path / "run.log") as daemon:
        monkeypatch.setenv("PLATFORMD_URL", daemon.says(r"listening on (http[^\"]+)")[1])
        with running([*PLATFORMD, "watch"], tmp_path / "watch.log") as watcher:
            assert platformd("send", write_events(tmp_path, delay())).code == 0
            watcher.says(r"A +1 +10:01 \+1 +10:11 \+1")
            assert platformd("send", json.dumps(delay("B", 120))).code == 0
            watcher.says(r"B +platform 1, arrives 10:17 \+2")

            monkeypatch.delenv("PLATFORMD_TOKEN_FILE")
            refused = platformd("send", json.dumps(delay()))
            assert (refused.code, "401" in refused.err) == (2, True)

            daemon.process.terminate()
            assert daemon.process.wait(PATIENCE_S) == 0
            watcher.says("reconnecting")
    lines = (tmp_path / "run.log").read_text()
    assert [json.loads(line)["level"] for line in lines.splitlines()] == ["info"] * lines.count(
        "\n"
    )
    assert "s3cret" not in lines
    assert platformd("send", json.dumps(delay())).code == 1


def test_the_simulated_feed_moves_a_daemons_plan(tmp_path):
    run = [*PLATFORMD, "run", STATION_FILE, "--listen", "127.0.0.1:0", "--log-level", "debug"]
    with running(run, tmp_path / "run.log", cwd=tmp_path) as daemon:
        url = daemon.says(r"listening on (\S+)\n")[1]
        feed = [*PLATFORMD, "simulate", STATION_FILE, "--url", url, "--every", "0.1"]
        with running(feed, tmp_path / "feed.log"):
            daemon.says(r"revision \d+: cost [1-9]")
    assert "rejected" not in (tmp_path / "run.log").read_text()


def test_the_demo_shows_plans_changing_and_ends_by_itself(tmp_path):
    demo = [*PLATFORMD, "demo", "--seconds", "3", "--listen", "127.0.0.1:0"]
    ran = subprocess.run(demo, capture_output=True, text=True, cwd=tmp_path, timeout=PATIENCE_S)
    assert ran.returncode == 0, ran.stderr
    assert "The live page is at http://127.0.0.1:" in ran.stdout
    assert (
        ran.stdout.index("revision 1") < ran.stdout.index("Feed: ") < ran.stdout.rindex("revision ")
    )
    assert not list(tmp_path.iterdir())


def test_run_names_a_taken_address_and_two_stations_with_one_id(tmp_path):
    station = write_station(tmp_path)
    with listen_on("127.0.0.1:0") as taken:
        address = url_of(taken).removeprefix("http://")
        ran = platformd("run", station, "--listen", address)
    assert (ran.code, ran.err.startswith(f"error: cannot listen on {address}")) == (2, True)

    ran = platformd("run", station, write_station(tmp_path / "twin"))
    assert (ran.code, "another file has the id 'halt' too" in ran.err) == (2, True)


def test_run_says_when_a_timetable_has_ended(tmp_path):
    station = write_station(tmp_path, "A,2020-01-06T10:00,2020-01-06T10:02,1")
    run = [*PLATFORMD, "run", station, "--listen", "127.0.0.1:0"]
    with running(run, tmp_path / "run.log", cwd=tmp_path) as daemon:
        assert daemon.says(r"the timetable ended on (\S+),")[1] == "2020-01-06"

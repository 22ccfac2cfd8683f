"""A real Prometheus scrapes a real daemon, with the files that deploy/ ships."""

import json
import re
import shutil
import subprocess
from contextlib import suppress

import httpx
import pytest
import yaml
from prometheus_client import generate_latest

from platformd.bridge.metrics import Metrics as BridgeMetrics
from tests.deploy.documents import ROOT
from tests.deploy.example import coming_calls
from tests.kafka.broker import free_ports
from tests.processes import eventually, running

CONFIG = ROOT / "deploy/prometheus/prometheus.yml"
ALERTS = CONFIG.with_name("alerts.yml")
ALERT_TESTS = ROOT / "tests/deploy/alerts_test.yml"
RULES = yaml.safe_load(ALERTS.read_text())["groups"][0]["rules"]
DASHBOARD = ROOT / "deploy/grafana/dashboard.json"
PANELS = [panel for panel in json.loads(DASHBOARD.read_text())["panels"] if panel["type"] != "row"]
MANUAL = ROOT / "docs/metrics.md"
METRIC = r"\b(?:platformd|process)_\w+"


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is missing: install Prometheus")


def promtool(*arguments, input=None):
    command = [tool("promtool"), *arguments]
    done = subprocess.run(command, input=input, capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def exported(api):
    """The metrics of the daemon and of the bridge."""
    return api.get("/metrics").text + generate_latest(BridgeMetrics("a").registry).decode()


@pytest.fixture(scope="module")
def prometheus(api, tmp_path_factory):
    """Asks a Prometheus that has scraped the daemon before and after a delay."""
    folder = tmp_path_factory.mktemp("prometheus")
    config = yaml.safe_load(CONFIG.read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["scrape_configs"][0]["static_configs"][0]["targets"] = [api.base_url.netloc.decode()]
    (folder / CONFIG.name).write_text(yaml.safe_dump(config))
    shutil.copy(ALERTS, folder)
    address = f"127.0.0.1:{free_ports(1)[0]}"
    command = [tool("prometheus"), f"--web.listen-address={address}"]
    command += [f"--config.file={folder / CONFIG.name}", f"--storage.tsdb.path={folder / 'data'}"]

    def ask(route, **params):
        answer = httpx.get(f"http://{address}/api/v1/{route}", params=params, trust_env=False)
        assert answer.is_success, answer.text
        return answer.json()["data"]

    def wait_for(query):
        def look():
            with suppress(httpx.TimeoutException):
                return ask("query", query=query)["result"]

        eventually(look)

    with running(command, folder / "log") as server:
        server.says("ready to receive web requests")
        wait_for("up == 1")
        late = {"type": "delay", "station": "alderbrook", "arrival_delay_s": 420}
        # The closure makes sure of a search, at any time of day.
        call = coming_calls(api)[0]
        closed = {"type": "closure", "closure": "c", "platform": call["platform"]}
        api.post("/v1/events", json=[late | {"train": call["train"]}, late | closed])
        wait_for("increase(platformd_event_to_plan_duration_seconds_count[5m]) > 0")
        yield ask


def test_promtool_passes_the_metrics(exported):
    promtool("check", "metrics", input=exported)


def test_promtool_passes_the_configuration_and_the_rules():
    promtool("check", "config", "--lint-fatal", CONFIG)


def test_alerts_fire_and_stay_silent_as_their_cases_say():
    promtool("test", "rules", ALERT_TESTS)


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_an_alert_has_a_case_and_says_what_to_do(rule):
    assert f'alertname="{rule["alert"]}"' in ALERT_TESTS.read_text()
    assert f"`{rule['alert']}`" in MANUAL.read_text()
    assert rule["annotations"].keys() == {"summary", "action"}


def test_no_alert_fires_on_a_healthy_daemon(prometheus):
    def evaluated():
        rules = prometheus("rules")["groups"][0]["rules"]
        down = next(rule for rule in rules if rule["name"] == "PlatformdDown")
        all_ran = "unknown" not in [rule["health"] for rule in rules]
        return all_ran and down["state"] == "inactive" and rules

    rules = eventually(evaluated)
    assert [rule["health"] for rule in rules] == ["ok"] * len(RULES)
    assert "firing" not in [rule["state"] for rule in rules]


@pytest.mark.parametrize("station", [".*", "alderbrook"])
@pytest.mark.parametrize("panel", PANELS, ids=lambda panel: panel["title"])
def test_every_dashboard_query_returns_numbers(prometheus, panel, station):
    assert panel["targets"]
    for target in panel["targets"]:
        query = target["expr"].replace("$station", station).replace("$__rate_interval", "5m")
        series = prometheus("query", query=query)["result"]
        assert series, query
        for each in series:
            assert each["value"][1] != "NaN", query
            assert set(re.findall(r"{{(\w+)}}", target.get("legendFormat", ""))) <= {
                *each["metric"]
            }


@pytest.mark.parametrize("file", [ALERTS, ALERT_TESTS, DASHBOARD, MANUAL], ids=lambda f: f.name)
def test_only_metrics_that_exist_are_named(exported, file):
    named = set(re.findall(METRIC, file.read_text()))
    assert named
    assert named <= set(re.findall(METRIC, exported))


def test_alerts_select_only_series_that_exist(prometheus):
    for selector in re.findall(METRIC + r"(?:{.*?})?", " ".join(rule["expr"] for rule in RULES)):
        assert prometheus("query", query=selector)["result"], selector


def test_every_metric_is_documented_with_its_type(exported):
    documented = re.findall(r"^\| `(platformd_\w+)` \| (\w+) \|", MANUAL.read_text(), re.MULTILINE)
    typed = re.findall(r"# TYPE (platformd_\w+) (\w+)", exported)
    assert set(documented) == {(name, type) for name, type in typed if "_created" not in name}

"""The deployment files agree with the daemon and with each other, which no validator checks."""

import re
from importlib.metadata import version

import pytest
import yaml

from platformd.log.kafka import KafkaSettings
from platformd.log.kafka.settings import PREFIX
from tests.deploy.documents import ROOT, read

DEPLOY = ROOT / "deploy"
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def load(name):
    return yaml.safe_load((DEPLOY / name).read_text())


SERVICES = load("compose.yaml")["services"]
KUSTOMIZATION = load("kubernetes/kustomization.yaml")
POD = load("kubernetes/deployment.yaml")["spec"]["template"]["spec"]


@pytest.mark.parametrize("name", ["Dockerfile", "compose.yaml", "kubernetes/kustomization.yaml"])
def test_every_variable_is_one_that_the_daemon_reads(name):
    commands = "".join(file.read_text() for file in (ROOT / "daemon/platformd/cli").glob("*.py"))
    known = {*re.findall(r'"(PLATFORMD_\w+)"', commands)}
    known |= {PREFIX + field.upper() for field in KafkaSettings.model_fields}
    assert set() < set(re.findall(r"PLATFORMD_\w+", (DEPLOY / name).read_text())) <= known


def test_the_build_context_holds_all_that_the_dockerfile_copies():
    admitted = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    copied = " ".join(re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE)).split()
    assert len(copied) == len(admitted)
    for source in copied:
        assert any((ROOT / path).exists() for path in admitted if path.startswith(source)), source


def test_compose_opens_ports_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_compose_mounts_only_files_that_exist():
    mounts = " ".join(each for service in SERVICES.values() for each in service["volumes"])
    sources = re.findall(r"\.\.?/[\w./]+", mounts)
    assert sources
    assert [source for source in sources if not (DEPLOY / source).exists()] == []


def test_compose_runs_the_kafka_that_the_tests_run():
    release = SERVICES["kafka"]["image"].partition(":")[2]
    assert f"<version>{release}</version>" in (ROOT / "tests/kafka/pom.xml").read_text()


def test_kubernetes_runs_this_release_as_the_images_user():
    assert KUSTOMIZATION["images"][0]["newTag"] == version("platformd")
    assert "\nUSER {runAsUser}:{runAsGroup}\n".format(**POD["securityContext"]) in DOCKERFILE


def test_kubernetes_probes_routes_that_need_no_token():
    (container,) = POD["containers"]
    for probe in ("startupProbe", "livenessProbe", "readinessProbe"):
        path = container[probe]["httpGet"]["path"]
        assert read("openapi.json")["paths"][path]["get"]["security"] == []

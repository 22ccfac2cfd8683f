"""The manual agrees with the code, and its index is complete."""

import re
from importlib import import_module
from pathlib import Path

import pytest
import typer

from platformd.cli.app import app

ROOT = Path(__file__).parents[1]
LIMITS = {
    "One event": "platformd_schemas.events.MAX_EVENT_BYTES",
    "A list of events": "platformd.service.framing.MAX_LIST_EVENTS",
    "A name": "platformd_schemas.values.MAX_NAME",
    "`note`": "platformd_schemas.values.MAX_NOTE",
    "Platforms": "platformd_schemas.station.MAX_PLATFORMS",
    "Routes": "platformd_schemas.station.MAX_ROUTES",
    "Sections": "platformd_schemas.station.MAX_SECTIONS",
    "Calls with events": "platformd.station.events.knowledge.MAX_RUNS_WITH_NEWS",
    "Sources": "platformd.station.events.knowledge.MAX_SOURCES",
    "Closures": "platformd.station.events.knowledge.MAX_CLOSURES",
    "Events in one post": "platformd.web.posted.MAX_EVENTS",
    "`wait_s`": "platformd.web.api.MAX_WAIT_S",
    "What-ifs": "platformd.web.api.MAX_WHAT_IFS",
    "Open streams": "platformd.web.api.MAX_STREAMS",
    "Calls in a live plan": "platformd.station.progress.window.MAX_CALLS",
    "A station's journal": "platformd_schemas.journal.MAX_ENTRIES",
    "Rejections served": "platformd.service.service.MAX_REJECTIONS",
    "A rejected message": "platformd_schemas.rejection.MAX_PAYLOAD",
}


def page(name):
    return (ROOT / name).read_text("utf-8")


@pytest.mark.parametrize("row", LIMITS)
def test_a_stated_limit_is_the_one_in_force(row):
    module, name = LIMITS[row].rsplit(".", 1)
    stated = re.search(rf"^\| {row}[^|]*\|\D*(\d[\d,]*\d|\d)", page("docs/limits.md"), re.MULTILINE)
    assert stated[1] == f"{getattr(import_module(module), name):,}"


def test_each_command_and_each_setting_of_the_daemon_is_listed():
    commands = typer.main.get_command(app).commands
    variables = [option.envvar for option in commands["run"].params if option.envvar]
    listed = set(re.findall(r"\| `(\w+)", page("docs/configuration.md")))
    assert len(variables) > 5
    assert {*commands, *variables} - listed == set()


def test_the_readme_leads_to_each_page():
    index = page("README.md").split("## Documentation")[1]
    pages = {f"docs/{file.name}" for file in ROOT.glob("docs/*.md")}
    assert set(re.findall(r"\((docs/[\w-]+\.md)\)", index)) == pages

"""The folders depend on each other, and the docs name things, as docs/architecture.md says."""

import ast
import re
from pathlib import Path

import pytest

import platformd_schemas
import platformd_solver

ROOT = Path(__file__).parents[1]
STATION = {"platformd.station", "platformd_schemas", "platformd_solver"}
SERVICE = STATION | {"platformd.files", "platformd.log", "platformd.service", "platformd.text"}
DRAFT = STATION | {"platformd.files", "platformd.draft"}
FEEDS = DRAFT | {"platformd.gtfs", "platformd.deutsche_bahn"}
MAY_IMPORT = {
    "schemas/platformd_schemas": {"platformd_schemas"},
    "solver/platformd_solver": {"platformd_solver"},
    "daemon/platformd/log": {"platformd.log"},
    "daemon/platformd/station": STATION,
    "daemon/platformd/files": STATION | {"platformd.files"},
    "daemon/platformd/draft": DRAFT,
    "daemon/platformd/gtfs": DRAFT | {"platformd.gtfs"},
    "daemon/platformd/deutsche_bahn": FEEDS,
    "daemon/platformd/bridge": FEEDS | {"platformd.bridge", "platformd.log"},
    "daemon/platformd/evaluation": STATION | {"platformd.evaluation", "platformd.text"},
    "daemon/platformd/service": SERVICE,
    "daemon/platformd/web": SERVICE | {"platformd.web"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_point_one_way(folder):
    imported = {
        re.match(r"platformd(_\w+|\.\w+)", node.module)[0]
        for file in (ROOT / folder).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("platformd")
    }
    assert imported
    assert imported <= MAY_IMPORT[folder]


@pytest.mark.parametrize("package", [platformd_schemas, platformd_solver])
def test_the_docs_list_exactly_the_public_names(package):
    page = (ROOT / "docs/architecture.md").read_text()
    (row,) = re.findall(rf"^\| `{package.__name__}` \|(.*)", page, re.MULTILINE)
    assert sorted(re.findall(r"`(\w+)`", row)) == sorted(package.__all__)


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *ROOT.glob("docs/*.md")], ids=lambda p: p.name
)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.daemon import Daemon
from tests.page.halt import busy_rows, large_rows, tick, write_halt
from tests.page.screen import Screen
from tests.processes import PATIENCE_S

HALTS = 36
DESKS = [f"desk-{number}" for number in range(3)]


# Playwright runs an event loop for as long as it lives, which async tests could not share.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on the PATH")
    expect.set_options(timeout=PATIENCE_S * 500)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def tolerated():
    """Chromium logs each failed request. A test that provokes some lists their words here."""
    return []


@pytest.fixture
def page(browser, tolerated):
    """A tab far from the station's zone. Any error in its console fails the test."""
    context = browser.new_context(
        viewport={"width": 1500, "height": 900}, timezone_id="America/Los_Angeles"
    )
    page, errors = context.new_page(), []
    page.on("console", lambda line: line.type == "error" and errors.append(line.text))
    page.on("pageerror", lambda error: errors.append(error.stack))
    yield page
    context.close()
    assert [error for error in errors if not any(words in error for words in tolerated)] == []


@pytest.fixture(scope="session")
def daemon(tmp_path_factory):
    """Serves a large station, a busy one, one that gets no event, and a halt for each test."""
    folder = tmp_path_factory.mktemp("page")
    ids = ["silent", *(f"halt-{number}" for number in range(HALTS))]
    files = [write_halt(folder / id, id) for id in ids]
    files += [write_halt(folder / id, id, confirm=True) for id in DESKS]
    files.append(write_halt(folder / "large", "large", large_rows()))
    files.append(write_halt(folder / "busy", "busy", busy_rows()))
    with files[-1].open("a") as file:
        file.write("[live]\nhorizon_s = 86400\n")
    with Daemon(folder, *files, "--clock", "events") as daemon:
        daemon.start()
        yield daemon


@pytest.fixture(scope="session")
def unused_halts():
    return [f"halt-{number}" for number in range(HALTS)]


@pytest.fixture(scope="session")
def unused_desks():
    """Halts that have islands, and at which a move needs an answer."""
    return list(DESKS)


@pytest.fixture
def screen(page, daemon, unused_halts):
    """The page, open on a halt of its own at 08:00."""
    screen = Screen(page, daemon, unused_halts.pop())
    screen.post(tick("08:00"))
    screen.open().expect_at("RE 2", "1")
    return screen

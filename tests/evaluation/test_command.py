"""`platformd evaluate`, and its report in a browser."""

import json
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.cli.command import platformd, write_events
from tests.service.running import delay, write_station

HOSTILE = "<img src=x onerror=alert(1)>\u202e&amp;"


@pytest.fixture
def station(tmp_path):
    return write_station(tmp_path, "A,10:00,10:10,1", f"{HOSTILE},10:15,10:25,1")


@pytest.fixture
def days(tmp_path):
    """A's delay is known in time on the first day, and too late on the second."""
    first = write_events(tmp_path, delay(seconds=600)).rename(tmp_path / "<b>first.jsonl")
    too_late = delay(seconds=600) | {"at": "2026-03-03T10:40"}
    return first, write_events(tmp_path, delay(seconds=0) | {"at": "2026-03-03T09:00"}, too_late)


def test_it_prints_each_day_the_total_and_the_assumptions(station, days):
    ran = platformd("evaluate", station, *days)
    rows = [line.split() for line in ran.out.splitlines()]
    assert ["2026-03-02", "14", "0", "0", "0", "100%", "1", "0", "0"] in rows
    assert ["All", "28", "0", "14", "0", "50%", "1", "0", "0"] in rows
    assert "no comparison with real dispatchers" in " ".join(ran.out.split())
    assert "(2 of 2)" in ran.err


def test_it_says_when_the_simple_rule_has_no_islands_to_use(station, days):
    assert "names no islands" in platformd("evaluate", station, days[0], "--json").out
    station.write_text(station.read_text().replace("[[platforms]]", '[[platforms]]\nisland = "a"'))
    assert "names no islands" not in platformd("evaluate", station, days[0], "--json").out


def test_json_is_all_that_standard_output_holds(station, days, tmp_path):
    ran = platformd("evaluate", station, *reversed(days), "--json", "--html", tmp_path / "r.html")
    result = json.loads(ran.out)
    assert [day["date"] for day in result["days"]] == ["2026-03-02", "2026-03-03"]
    assert (result["total"]["saved_delay_min"], result["total"]["gain"]) == (14, 0.5)


def test_a_rejected_event_is_named_and_counted(station, tmp_path):
    ran = platformd("evaluate", station, write_events(tmp_path, delay(), delay("Z")))
    assert ran.code == 0
    assert "events.jsonl:2: rejected: train 'Z'" in ran.err
    assert "2 events, of which 1 rejected" in ran.out


@pytest.mark.parametrize(
    ("events", "report", "cause"),
    [
        ([], "r.html", "holds no events"),
        ([delay() | {"at": None}], "r.html", "needs `at`"),
        ([delay("Z")], "r.html", "no usable event"),
        ([delay(station="other")], "r.html", "the events are for 'other'"),
        ([delay()], "missing/r.html", "a folder that exists"),
        ([delay()], "events.jsonl", "would overwrite"),
    ],
)
def test_bad_input_is_refused_with_its_cause(station, tmp_path, events, report, cause):
    ran = platformd(
        "evaluate", station, write_events(tmp_path, *events), "--html", tmp_path / report
    )
    assert (ran.code, ran.out) == (2, "")
    assert cause in ran.err


def test_the_report_stands_alone_and_shows_names_as_text(station, days, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("no Chromium on the PATH")
    report, requests, logged = tmp_path / "report.html", [], []
    assert platformd("evaluate", station, *days, "--html", report).code == 0
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda line: logged.append(line.text))
        page.goto(report.as_uri())
        text = page.inner_text("body")
        bars = [bar.bounding_box() for bar in page.locator("rect.timetable, rect.live").all()]
        assert page.locator("img, script").count() == 0
    assert (requests, logged) == ([report.as_uri()], [])
    assert HOSTILE.replace("\u202e", "") in text
    assert "<b>first.jsonl" in text
    assert "Worst moment 1: 10:15 to 10:45" in text
    full = bars[0]["height"]
    assert [bar["height"] / full for bar in bars] == [1, 0, 1, 1]

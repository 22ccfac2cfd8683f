import json
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

from platformd.cli.app import app
from platformd.files import InputError, read_station
from platformd.web.svg import write_plan_svg
from platformd_schemas import Plan
from tests.page.halt import MARKUP, ROWS, busy_rows, closure, delay, write_halt

SVG = {"": "http://www.w3.org/2000/svg"}


@pytest.fixture
def draw(tmp_path):
    def draw(*events, rows=ROWS, to=tmp_path / "plan.svg"):
        lines = (json.dumps({"station": "halt", **event}) for event in events)
        (tmp_path / "events.jsonl").write_text("\n".join(lines))
        files = [write_halt(tmp_path, rows=rows), tmp_path / "events.jsonl"]
        arguments = ["solve", *map(str, files), "--json", "--svg", str(to)]
        assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
        return to

    return draw


def trains(path):
    """Each call's groups, by train. One that runs on into the next strip has two."""
    found = {}
    for group in ElementTree.parse(path).iterfind(".//g[@data-call]", SVG):
        found.setdefault(group.findtext("title", "", SVG).split(": ")[0], []).append(group)
    return found


def box(group):
    return {name: float(group.find("rect", SVG).get(name)) for name in ("x", "y", "width")}


def label(group):
    return "".join(group.find("text", SVG).itertext())


def test_trains_are_drawn_where_and_when_the_plan_has_them(draw):
    drawn = {train: groups[0] for train, groups in trains(draw(delay("IC 1", 10))).items()}
    late, moved, coupled = box(drawn["IC 1"]), box(drawn["RE 2"]), box(drawn["RE 4"])

    assert late["x"] == moved["x"]
    assert late["y"] < moved["y"] == coupled["y"]
    assert coupled["x"] - moved["x"] == pytest.approx(late["width"] * 20 / 4, abs=1)
    assert (label(drawn["IC 1"]), label(drawn["RE 2"])) == ("IC 1 +10", "RE 2 was 1")
    assert "Platform 1 is held by IC 1" in drawn["RE 2"].findtext("title", "", SVG)


def test_a_train_that_starts_or_ends_here_stands_for_stand_s(draw):
    rows = [
        ("A", "08:10", "08:15", "1", ""),
        ("B", "", "08:15", "2", ""),
        ("C", "08:10", "", "3", ""),
    ]

    boxes = [box(group) for (group,) in trains(draw(rows=rows)).values()]

    assert len(boxes) == 3
    assert len({(each["x"], each["width"]) for each in boxes}) == 1


def test_closures_cancellations_and_conflicts_are_said_in_words(draw):
    arrived = {"type": "arrived", "train": "S 3", "time": "2026-03-02T07:58", "platform": "2"}
    path = draw(arrived, closure("2", "08:01", "08:45"), {"type": "cancel", "train": "IC 1"})

    drawn = trains(path)
    assert label(drawn["IC 1"][0]) == "IC 1 cancelled"
    assert drawn["S 3"][0].find("path", SVG).get("class") == "sign conflict"
    assert ElementTree.parse(path).findtext(".//text[@class='closed']", "", SVG) == "closed"
    assert "Conflict: " in path.read_text("utf-8")


def test_a_day_of_a_thousand_calls_is_broken_into_strips_that_label_every_train(draw):
    path = draw(rows=busy_rows())

    assert [label(groups[0]) for groups in trains(path).values()] == [row[0] for row in busy_rows()]
    assert len(ElementTree.parse(path).findall("svg", SVG)) == 15


def test_days_without_trains_take_no_room(draw):
    path = draw(rows=[("A", "08:10", "08:15", "1", ""), ("B", "90:10", "90:15", "1", "")])

    assert len(ElementTree.parse(path).findall("svg", SVG)) == 2


def test_a_name_that_xml_cannot_hold_leaves_the_file_readable(draw):
    assert list(trains(draw(rows=[("A\uffffB", "08:10", "08:15", "1", "")]))) == ["A\ufffdB"]


def test_a_label_stands_for_the_id_and_cannot_reverse_the_text(draw):
    rows = [("XX:1", "08:10", "08:15", "1", "", "", "\u202eL1", "Lillestrøm")]

    assert [label(group) for (group,) in trains(draw(rows=rows)).values()] == ["L1 Lillestrøm"]


# What each call looks like, with its place in the diagram as a share of the first bar's.
DRAWN = """groups => {
    const box = (group) => group.querySelector(".bar")?.getBBox();
    const unit = box(groups[0]);
    return groups.map((group) => {
        const [mark, bar] = [group.querySelector(".bar, .cross"), box(group)];
        const { fill, stroke, strokeDasharray } = getComputedStyle(mark);
        return {
            call: group.dataset.call,
            platform: group.dataset.platform,
            label: group.querySelector(".label").textContent,
            sign: group.querySelector(".sign:not(.locked)")?.getAttribute("d"),
            looks: [mark.getAttribute("class"), fill, stroke, strokeDasharray],
            span: bar && [bar.x - unit.x, bar.width].map((x) => x / unit.width),
        };
    });
}"""


def test_the_picture_and_the_page_draw_one_plan_alike(screen, tmp_path):
    screen.post(
        delay("IC 1", 10),
        {"type": "hold", "train": "S 3"},
        {"type": "cancel", "train": MARKUP},
        {"type": "pin", "train": "RE 4", "platform": "1"},
        {"type": "hold", "train": "RB 6", "until": "2026-03-02T09:07"},
        {"type": "call", "train": "X:1", "label": "L1", "origin": "Ås", "platform": "1"}
        | {"arrival": "08:10"},
        closure("2", "08:01", "08:05"),
    )
    screen.expect_label("S 3", "S 3 failed +24")
    screen.expect_label("X:1", "L1 from Ås")
    page, path = screen.page, tmp_path / "plan.svg"
    on_the_page = page.locator("[data-call]").evaluate_all(DRAWN)
    station = read_station(write_halt(tmp_path)).station
    write_plan_svg(Plan.model_validate(screen.plan()), station, path)

    page.goto(path.as_uri())

    in_the_picture = page.locator("svg svg").first.locator("[data-call]").evaluate_all(DRAWN)
    assert len(on_the_page) == 7
    for call in on_the_page:
        call["span"] = call["span"] and pytest.approx(call["span"], abs=0.01)
    assert in_the_picture == on_the_page


def test_a_file_that_cannot_be_written_is_named(draw, tmp_path):
    with pytest.raises(InputError, match="missing"):
        draw(to=tmp_path / "missing" / "plan.svg")


def test_a_browser_shows_it_styled_and_markup_stays_text(draw, page):
    path = draw(delay("IC 1", 10))
    assert MARKUP in trains(path)
    assert "var(" not in path.read_text("utf-8")

    page.goto(path.as_uri())

    expect(page.locator("[data-call].late .bar")).to_have_css("fill", "rgb(233, 162, 39)")
    expect(page.locator(".name", has_text="<img src=x")).to_be_visible()
    assert page.locator("img, script, b").count() == 0
    assert page.evaluate("window.ran") is None

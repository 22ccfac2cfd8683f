import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.page.board import Board
from tests.page.halt import MARKUP, closure, delay, tick


def test_a_posted_delay_moves_a_train_without_a_reload(board):
    board.page.evaluate("window.sameDocument = true")
    slot, held = board.bar("IC 1"), board.bar("RE 2")

    board.post(delay("IC 1", 10))

    board.expect_at("RE 2", "2")
    assert board.bar("IC 1") == held
    assert board.bar("RE 2")["y"] == board.bar("RE 4")["y"]
    scheduled = board.page.locator("#rows .late .scheduled").bounding_box()
    assert scheduled["x"] == pytest.approx(slot["x"], abs=1)
    expect(board.train("IC 1").locator(".label")).to_have_text("IC 1 +10")
    expect(board.train("RE 2").locator(".label")).to_have_text("RE 2 was 1")
    assert board.page.evaluate("window.sameDocument")


def test_a_selected_train_shows_its_times_in_the_stations_zone_and_its_reasons(board):
    board.post(delay("IC 1", 10))
    board.expect_at("RE 2", "2")

    board.select("RE 2")
    expect(board.details).to_contain_text("Platform 1 is held by IC 1 until 08:34")
    board.select("IC 1")
    arrival = board.details.get_by_role("row", name=re.compile("^Arrival")).get_by_role("cell")
    expect(arrival).to_have_text(["08:20", "08:30", "+10 min"])
    expect(board.page.locator("#clock time")).to_have_text("08:00:00")


def test_the_last_change_stays_marked_while_time_passes_and_after_a_reload(board):
    board.post(delay("IC 1", 10))
    board.expect_at("RE 2", "2")
    board.page.reload()
    expect(board.changes).to_contain_text("platform 1 → 2")

    board.post(tick("08:27"))

    expect(board.train("RE 2").locator(".sign.locked")).to_be_visible()
    expect(board.changes.get_by_role("listitem")).to_have_count(2)
    expect(board.page.locator("#rows .halo")).to_have_count(2)


def test_a_change_of_platform_is_announced_and_so_is_the_way_back(board):
    expect(board.announcements).to_have_count(0)
    board.post(delay("IC 1", 10))
    expect(board.announcements).to_have_text([re.compile("RE 2.*was 1 →2")])
    board.post(delay("IC 1", 0))
    expect(board.announcements).to_have_text([re.compile("RE 2.*back from 2 →1")])
    board.post(tick("08:36"))
    expect(board.announcements).to_have_count(0)


def test_closures_conflicts_and_cancellations_are_said_in_words(board):
    board.post(closure("2", "08:01", "08:45"), {"type": "cancel", "train": "IC 1"})

    expect(board.page.locator("#rows .closed")).to_have_text("closed from 08:01 to 08:45")
    expect(board.train("S 3").locator(".label")).to_have_text("S 3 conflict")
    expect(board.train("IC 1").locator(".label")).to_have_text("IC 1 cancelled")
    board.page.locator("#conflicts").get_by_role("button").click()
    expect(board.details).to_contain_text(board.plan()["conflicts"][0]["text"])


def test_names_with_markup_stay_text(board):
    page = board.page
    page.get_by_role("searchbox").fill("<img")
    expect(board.details.locator("bdi")).to_have_text(MARKUP)
    board.try_out("Pin", platform="1")
    expect(page.locator("#trial")).to_contain_text(MARKUP)
    board.press("Apply")

    for panel in ("#announce", "#changes", "#in-force", "#rows"):
        expect(page.locator(panel)).to_contain_text(MARKUP)
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Halt <b>{board.station}</b>")
    assert page.locator("body :is(img, script, b)").count() == 0
    assert page.evaluate("window.ran") is None


def test_the_keyboard_alone_selects_finds_zooms_and_tries(board):
    keys, heading = board.page.keyboard, board.details.locator("bdi")
    board.page.get_by_role("application").focus()
    for key, train in [("Right", "S 3"), ("Up", "IC 1"), ("Right", "RE 2"), ("Down", "RE 4")]:
        keys.press(f"Arrow{key}")
        expect(heading).to_have_text(train)
    width = board.bar("RE 4")["width"]
    keys.press("+")
    assert board.bar("RE 4")["width"] > width

    expect(board.train("RB 5")).to_have_count(0)
    keys.press("/")
    keys.type("rb5")
    expect(board.train("RB 5").locator(".ring")).to_be_in_viewport()

    board.page.get_by_label("Minutes late").press("Enter")
    expect(board.page.locator("#trial")).to_contain_text("RB 5 arrives 10 min late")
    board.page.get_by_role("button", name="Discard").press("Enter")
    expect(board.page.get_by_role("radio", name="Delay")).to_be_focused()


def test_dragging_pans_and_follow_now_returns(board):
    home, mouse = board.bar("RE 2"), board.page.mouse
    mouse.move(home["x"] + 5, home["y"] + 5)
    mouse.down()
    mouse.move(home["x"] - 195, home["y"] + 5, steps=4)
    mouse.up()

    assert board.bar("RE 2")["x"] == pytest.approx(home["x"] - 200, abs=2)
    expect(board.details).to_be_empty()
    board.press("Follow now")
    assert board.bar("RE 2") == home


def test_a_thousand_calls_stay_legible_on_wide_and_narrow_screens(page, daemon):
    board = Board(page, daemon, "busy")
    board.post(tick("07:00"))
    board.open().expect_at("S 10001", "2")

    for width in (1500, 380):
        page.set_viewport_size({"width": width, "height": 900})
        board.press("Follow now")
        labels = page.locator("#rows .label").evaluate_all(
            "labels => labels.map(label => label.getBoundingClientRect().toJSON())"
        )
        assert len(labels) >= page.locator("#rows .bar").count() - 3 > 3
        assert not any(_overlap(a, b) for a, b in combinations(labels, 2))
        assert page.evaluate("document.documentElement.scrollWidth") == width

    board.press("Whole plan")
    expect(page.locator("#rows .bar")).to_have_count(1080)
    page.get_by_role("searchbox").fill("s 11000")
    expect(page.locator("#rows .label")).to_have_text(["S 11000"])


def _overlap(a, b):
    across = a["left"] < b["right"] and b["left"] < a["right"]
    return across and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def test_platforms_that_do_not_fit_are_counted_and_scrolled_to(board):
    board.page.set_viewport_size({"width": 1200, "height": 640})
    board.page.locator("#diagram").evaluate("diagram => diagram.style.maxHeight = '116px'")
    board.select("IC 1")
    expect(board.page.locator("#more")).to_have_text("More platforms: 1 below")

    board.page.get_by_role("searchbox").fill("<img")

    expect(board.page.locator("#more")).to_have_text("More platforms: 1 above")


def test_the_station_list_switches_to_a_station_that_has_no_plan_yet(board):
    board.page.get_by_label("Station", exact=True).select_option("silent")

    expect(board.page.locator("#waiting")).to_contain_text("no plan yet")
    expect(board.train("RE 2")).to_be_hidden()
    expect(board.page).to_have_url(re.compile(r"\?station=silent$"))


def test_an_unknown_station_is_not_swapped_for_another(page, daemon):
    Board(page, daemon, "elsewhere").open()

    expect(page.locator("#waiting")).to_contain_text("does not serve that station")
    expect(page.get_by_label("Station", exact=True)).to_be_visible()


def test_the_theme_follows_the_system_until_it_is_switched(board):
    body, light, dark = board.page.locator("body"), "rgb(238, 240, 243)", "rgb(13, 18, 24)"
    expect(body).to_have_css("background-color", light)
    board.page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", dark)
    board.press("Switch between light and dark")
    board.page.reload()
    expect(body).to_have_css("background-color", light)

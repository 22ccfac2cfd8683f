import re
from itertools import combinations

import pytest
from playwright.sync_api import expect

from tests.page.halt import closure, delay, tick
from tests.page.screen import Screen


def test_a_posted_delay_moves_a_train_without_a_reload(screen):
    screen.page.evaluate("window.sameDocument = true")
    slot, held = screen.bar("IC 1"), screen.bar("RE 2")

    screen.post(delay("IC 1", 10))

    screen.expect_at("RE 2", "2")
    assert screen.bar("IC 1") == held
    assert screen.bar("RE 2")["y"] == pytest.approx(screen.bar("RE 4")["y"], abs=1)
    scheduled = screen.page.locator("#rows .late .scheduled").bounding_box()
    assert scheduled["x"] == pytest.approx(slot["x"], abs=1)
    expect(screen.train("IC 1").locator(".label")).to_have_text("IC 1 +10")
    expect(screen.train("RE 2").locator(".label")).to_have_text("RE 2 was 1")
    assert screen.page.evaluate("window.sameDocument")


def test_a_selected_train_shows_its_times_in_the_stations_zone_and_its_reasons(screen):
    screen.post(delay("IC 1", 10))
    screen.expect_at("RE 2", "2")

    screen.select("RE 2")
    expect(screen.details).to_contain_text("Platform 1 is held by IC 1 until 08:34")
    screen.select("IC 1")
    arrival = screen.details.get_by_role("row", name=re.compile("^Arrival")).get_by_role("cell")
    expect(arrival).to_have_text(["08:20", "08:30", "+10 min"])
    expect(screen.page.locator("#clock time")).to_have_text("08:00:00")


def test_the_last_change_stays_marked_while_time_passes_and_after_a_reload(screen):
    screen.post(delay("IC 1", 10))
    screen.expect_at("RE 2", "2")
    screen.page.reload()
    expect(screen.page.locator("#rows .halo")).to_have_count(2)

    screen.post(tick("08:27"))

    expect(screen.train("RE 2").locator(".sign.locked")).to_be_visible()
    expect(screen.page.locator("#rows .halo")).to_have_count(2)


def test_closures_conflicts_and_cancellations_are_marked_by_more_than_colour(screen):
    screen.post(closure("2", "08:01", "08:45"), {"type": "cancel", "train": "IC 1"})

    expect(screen.page.locator("#rows .closed")).to_have_text("closed from 08:01 to 08:45")
    expect(screen.train("S 3").locator(".sign.conflict")).to_be_visible()
    expect(screen.train("IC 1").locator(".label")).to_have_text("IC 1 cancelled")
    screen.page.locator("#conflicts").get_by_role("button").click()
    expect(screen.details).to_contain_text(screen.plan()["conflicts"][0]["text"])


def test_a_large_station_fits_one_screen_and_shows_labels_in_place_of_ids(page, daemon):
    screen = Screen(page, daemon, "large")
    screen.post(tick("08:00"))
    page.set_viewport_size({"width": 1920, "height": 940})  # what a browser leaves of 1080
    screen.open().expect_label("XX:Journey:39", "L39 Lillestrøm")

    for mark in (*page.locator("#rows .label").all(), page.locator("#legend")):
        expect(mark).to_be_in_viewport(ratio=0.99)
    expect(page.locator("#rows .label")).to_have_count(39)
    expect(page.locator("#more")).to_be_empty()

    screen.select("XX:Journey:1")
    screen.options.first.click()
    screen.apply()
    screen.do("Close a platform", platform="2")
    expect(screen.journal.filter(has_text="Platform 2").first).to_be_attached()
    page.get_by_role("searchbox").fill("l2")
    expect(screen.details).to_contain_text("To Lillestrøm")
    assert not re.search("XX:|page-|2026-03-02/", page.locator("body").text_content())


def test_the_keyboard_alone_selects_finds_zooms_and_tries(screen):
    keys, heading = screen.page.keyboard, screen.details.locator("bdi")
    screen.page.get_by_role("application").focus()
    for key, train in [("Right", "S 3"), ("Up", "IC 1"), ("Right", "RE 2"), ("Down", "RE 4")]:
        keys.press(f"Arrow{key}")
        expect(heading).to_have_text(train)
    width = screen.bar("RE 4")["width"]
    keys.press("+")
    assert screen.bar("RE 4")["width"] > width

    expect(screen.train("RB 5")).to_have_count(0)
    keys.press("/")
    keys.type("rb5")
    expect(screen.train("RB 5").locator(".ring")).to_be_in_viewport()

    screen.page.get_by_role("button", name="Delay").press("Enter")
    keys.press("Tab")
    keys.press("Enter")
    expect(screen.steps).to_contain_text("RB 5 arrives 10 min late")
    screen.page.get_by_role("button", name="Discard").press("Enter")
    expect(screen.page.get_by_role("application")).to_be_focused()


def test_dragging_pans_and_follow_now_returns(screen):
    home, mouse = screen.bar("RE 2"), screen.page.mouse
    mouse.move(home["x"] + 5, home["y"] + 5)
    mouse.down()
    mouse.move(home["x"] - 195, home["y"] + 5, steps=4)
    mouse.up()

    assert screen.bar("RE 2")["x"] == pytest.approx(home["x"] - 200, abs=2)
    expect(screen.details).to_be_empty()
    screen.press("Follow now")
    assert screen.bar("RE 2") == home


def test_a_thousand_calls_stay_legible_on_wide_and_narrow_screens(page, daemon):
    screen = Screen(page, daemon, "busy")
    screen.post(tick("07:00"))
    screen.open().expect_at("S 10001", "2")

    for width in (1500, 380):
        page.set_viewport_size({"width": width, "height": 900})
        screen.press("Follow now")
        labels = page.locator("#rows .label").evaluate_all(
            "labels => labels.map(label => label.getBoundingClientRect().toJSON())"
        )
        assert len(labels) >= page.locator("#rows .bar").count() - 3 > 3
        assert not any(_overlap(a, b) for a, b in combinations(labels, 2))
        assert page.evaluate("document.documentElement.scrollWidth") == width

    screen.press("Whole plan")
    expect(page.locator("#rows .bar")).to_have_count(1080)
    page.get_by_role("searchbox").fill("s 11000")
    expect(page.locator("#rows .label")).to_have_text(["S 11000"])


def test_a_drag_slides_the_calls_without_drawing_them_again(page, daemon):
    screen = Screen(page, daemon, "busy")
    screen.post(tick("07:00"))
    page.clock.install()
    screen.open().expect_at("S 10001", "2")
    expect(screen.page.locator("#records")).to_contain_text("Nothing")
    screen.press("Whole plan")
    screen.press("Zoom in")
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 2)
    page.mouse.move(600, 300)
    page.mouse.down()
    page.mouse.move(590, 300)
    bar = screen.train("S 10500").locator(".bar")
    drawn_at, seen_at = bar.get_attribute("x"), bar.bounding_box()["x"]

    page.mouse.move(490, 300, steps=5)

    assert bar.get_attribute("x") == drawn_at
    assert bar.bounding_box()["x"] == pytest.approx(seen_at - 100, abs=2)
    page.mouse.up()
    page.clock.run_for(1_000)
    assert float(bar.get_attribute("x")) == pytest.approx(float(drawn_at) - 100, abs=2)
    assert bar.bounding_box()["x"] == pytest.approx(seen_at - 100, abs=2)


def _overlap(a, b):
    across = a["left"] < b["right"] and b["left"] < a["right"]
    return across and a["top"] < b["bottom"] and b["top"] < a["bottom"]


def test_platforms_that_do_not_fit_are_counted_and_scrolled_to(screen):
    screen.page.set_viewport_size({"width": 1200, "height": 640})
    screen.page.locator("#diagram").evaluate("diagram => diagram.style.maxHeight = '62px'")
    expect(screen.page.locator("#more")).to_have_text("More platforms: 1 below")

    screen.page.get_by_role("searchbox").fill("<img")

    expect(screen.page.locator("#more")).to_have_text("More platforms: 1 above")


def test_the_station_list_switches_to_a_station_that_has_no_plan_yet(screen):
    screen.page.get_by_label("Station", exact=True).select_option("silent")

    expect(screen.page.locator("#waiting")).to_contain_text("no plan yet")
    expect(screen.train("RE 2")).to_be_hidden()
    expect(screen.page).to_have_url(re.compile(r"\?station=silent$"))


def test_an_unknown_station_is_not_swapped_for_another(page, daemon):
    Screen(page, daemon, "elsewhere").open()

    expect(page.locator("#waiting")).to_contain_text("does not serve that station")
    expect(page.get_by_label("Station", exact=True)).to_be_visible()


def test_the_theme_follows_the_system_until_it_is_switched(screen):
    body, light, dark = screen.page.locator("body"), "rgb(238, 240, 243)", "rgb(13, 18, 24)"
    expect(body).to_have_css("background-color", light)
    screen.page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", dark)
    screen.press("Switch between light and dark")
    screen.page.reload()
    expect(body).to_have_css("background-color", light)

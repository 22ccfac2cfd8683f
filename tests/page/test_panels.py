import re

from playwright.sync_api import expect

from tests.page.halt import MARKUP, closure, delay, tick


def test_a_move_is_provisional_then_announced_and_so_is_the_way_back_after_a_reload(screen):
    screen.post(delay("IC 1", 10))
    expect(screen.provisional).to_have_text([re.compile("RE 2.*was 1 →2")])
    expect(screen.announced).to_have_count(0)
    bar = screen.train("RE 2").locator(".bar")
    provisional_fill = bar.evaluate("bar => getComputedStyle(bar).fill")

    screen.post(tick("08:16"))
    expect(screen.announced).to_have_text([re.compile("RE 2.*was 1 →2")])
    expect(bar).not_to_have_css("fill", provisional_fill)

    screen.post({"type": "pin", "train": "RE 2", "platform": "1", "by": "Ada"})
    screen.expect_at("RE 2", "1")
    screen.page.reload()
    expect(screen.announced).to_have_text([re.compile("RE 2.*back from 2 →1")])
    expect(screen.journal.filter(has_text="Ada")).to_have_count(1)
    expect(screen.journal.last).to_contain_text("IC 1")  # the reason for the first move


def test_the_page_shows_what_the_plan_and_each_move_save(screen):
    screen.post(delay("IC 1", 10))

    # At platform 1, one of the two would arrive and leave 6 minutes later. The move costs 1.
    expect(screen.page.locator("#figures")).to_contain_text("saves 11 min")
    expect(screen.provisional).to_contain_text("saves 11 min")


def test_conflicts_are_counted_in_order_and_no_closed_platform_is_announced(screen):
    closures = [{"type": "closure", "closure": f"id-{n}", "platform": n} for n in "12"]
    screen.post(delay("IC 1", 10), tick("08:16"))
    expect(screen.announced).to_have_count(1)

    screen.post(*closures)

    rows = screen.page.locator("#conflicts li")
    expect(rows).to_have_text([re.compile("IC 1|RE 2")] * 2)
    expect(screen.page.locator("#conflicts-title")).to_contain_text("2 conflicts")
    expect(rows.locator("span")).to_have_text([each["text"] for each in screen.plan()["conflicts"]])
    expect(screen.page.locator("#moves .plate")).to_have_text(["3", "3"])  # RE 4 and RB 5
    assert "id-" not in screen.page.locator("body").text_content()


def test_a_rejected_event_is_listed_at_its_station_with_the_near_match(screen):
    screen.daemon.post("silent", delay("elsewhere", 1))
    screen.post(delay("RE2", 5), closure("3", "10:00", "10:30"))

    screen.page.reload()

    expect(screen.show_list("rejected")).to_have_text([re.compile("'RE2'.*'RE 2'")])


def test_names_and_notes_with_markup_stay_text(screen):
    page = screen.page
    page.get_by_role("searchbox").fill("<img")
    expect(screen.details.locator("bdi")).to_have_text(MARKUP)
    screen.preview("Pin", platform="1")
    expect(screen.steps).to_contain_text(MARKUP)
    screen.apply(by="<b>Ada</b>", note=MARKUP)

    expect(screen.journal.last).to_contain_text(f"<b>Ada</b>: {MARKUP}")
    expect(screen.announced).to_contain_text(MARKUP)
    expect(screen.show_list("in-force")).to_contain_text(MARKUP)
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Halt <b>{screen.station}</b>")
    assert page.locator("body :is(img, script, b)").count() == 0
    assert page.evaluate("window.ran") is None


def test_a_name_that_would_reverse_the_text_reads_as_it_was_written(screen):
    extra = {"type": "call", "train": "\u202eEX 12", "platform": "3", "arrival": "08:10"}
    screen.post(extra | {"note": "\u2067abc"})

    screen.expect_label(extra["train"], "EX 12")
    screen.select(extra["train"])
    expect(screen.journal).to_contain_text("abc")
    assert not re.search("[\u202e\u2067]", screen.page.locator("body").text_content())

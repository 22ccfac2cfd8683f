"""All that a dispatcher does, from the page to the daemon's plan and back."""

import re
from datetime import datetime

from playwright.sync_api import expect

from tests.page.halt import closure, delay, tick


def clock(time):
    return time and time[11:16]


def test_a_delay_is_previewed_discarded_applied_and_undone(screen):
    published = screen.plan()
    screen.select("IC 1")

    screen.preview("Delay", minutes="10")
    screen.expect_at("RE 2", "2")
    # Arrival and departure are 10 minutes late each, and one change of platform costs 1.
    expect(screen.effect).to_have_text("Cost +21 min, changes 2 trains")
    expect(screen.provisional).to_have_count(0)
    screen.press("Live plan")
    screen.expect_at("RE 2", "1")
    screen.press("Discard")
    assert screen.plan() == published

    screen.do("Delay", minutes="10")
    expect(screen.provisional).to_have_count(1)
    assert screen.plan()["cost"]["total_min"] == 21
    screen.undo()
    screen.expect_at("RE 2", "1")


def test_three_clicks_show_preview_and_take_an_option_and_undo_brings_all_back(screen):
    screen.post(delay("IC 1", 10))
    screen.expect_at("RE 2", "2")

    screen.select("RE 2")
    expect(screen.options).to_have_text([re.compile(r"1\+\d+ min")])
    extra = screen.options.locator("strong").text_content()
    screen.options.click()
    expect(screen.effect).to_contain_text(f"Cost {extra}")
    screen.press("Apply")

    expect(screen.outcome).to_contain_text("Applied: RE 2 is pinned to platform 1.")
    expect(screen.train("RE 2").locator(".sign.pinned")).to_be_visible()
    screen.undo()
    screen.expect_at("RE 2", "2")
    assert not screen.call("RE 2")["pinned"]


def test_a_pin_to_a_platform_that_the_trains_line_does_not_reach_is_warned_of(screen):
    extra = {"type": "call", "train": "X 1", "platform": "1", "entry": "west"}
    screen.post(extra | {"arrival": "08:10", "departure": "08:12"})
    screen.select("X 1")
    expect(screen.options).to_have_count(1)

    screen.preview("Pin", platform="3 ▲ not advised")

    expect(screen.page.locator("#preview .warning")).to_contain_text("line west does not reach")
    screen.apply()
    expect(screen.page.locator("#conflicts")).to_contain_text("line west does not reach")


def test_a_train_is_held_fails_and_is_released(screen):
    screen.select("S 3")
    screen.preview("Hold", until="0815")
    screen.apply(by="Ada", note="Connection")
    expect(screen.details).to_contain_text("held until 08:15")
    expect(screen.journal.first).to_contain_text("Ada: Connection")
    assert clock(screen.call("S 3")["departure"]) == "08:15"

    screen.do("Failed")
    screen.expect_label("S 3", "S 3 failed +24")
    screen.undo()
    screen.expect_label("S 3", "S 3 +9")

    screen.do("Release")
    screen.expect_label("S 3", "S 3")


def test_an_arrival_and_a_departure_are_reported(screen):
    screen.select("IC 1")
    screen.post(tick("08:19"))
    expect(screen.details).to_contain_text("locked")

    screen.do("Arrived", time="8:18", platform="3")
    screen.expect_at("IC 1", "3")
    expect(screen.details).to_contain_text("at the platform")
    screen.undo()
    screen.expect_at("IC 1", "1")
    screen.do("Arrived", time="8:18", platform="3")
    screen.post(tick("08:23"))
    screen.do("Departed", time="08:22")

    expect(screen.details).to_contain_text("departed")
    call = screen.call("IC 1")
    assert (clock(call["arrival"]), clock(call["departure"])) == ("08:18", "08:22")


def test_one_leg_of_a_turn_round_is_cancelled_and_reinstated(screen):
    screen.expect_label("RB 6", "RB 6 → RB 7")
    screen.select("RB 6")

    screen.do("Cancel train", parts="The departure of RB 7")

    expect(screen.details.get_by_role("row", name="Departure")).to_contain_text("cancelled")
    call = screen.call("RB 6")
    assert (clock(call["arrival"]), call["departure"]) == ("08:55", None)
    screen.do("Reinstate")
    expect(screen.details).not_to_contain_text("cancelled")


def test_a_train_is_added_beside_its_namesake_and_undone(screen):
    screen.do("Add a train", train="RB 5", arrival="08:10", departure="08:12", platform="3")

    screen.expect_at("RB 5", "3")
    runs = [clock(call["arrival"]) for call in screen.plan()["calls"] if call["train"] == "RB 5"]
    assert runs == ["08:10", "11:00"]
    screen.undo()
    screen.expect_label("RB 5", "RB 5 cancelled")


def test_undoing_a_closure_brings_back_an_announced_platform(screen):
    screen.post(tick("08:16"))
    screen.do("Close a platform", platform="1", from_="08:28", until="08:45")
    expect(screen.announced).to_have_text([re.compile("RE 2.*was 1 →2")])

    screen.undo()

    expect(screen.announced).to_have_text([re.compile("RE 2.*back from 2 →1")])


def test_a_closure_a_pin_and_a_cancellation_are_applied_together_and_ended(screen):
    in_force = screen.show_list("in-force")
    screen.preview("Close a platform", platform="3", from_="9:30", until="0030")
    expect(screen.steps).to_have_count(1)
    screen.select("RE 2")
    screen.preview("Pin", platform="2")
    expect(screen.steps).to_have_count(2)
    screen.select("RE 4")  # coupled, so it would run on if only one number were cancelled
    screen.preview("Cancel train", parts="Arrival and departure")
    expect(screen.steps).to_have_count(3)
    screen.apply()

    expect(in_force).to_have_count(3)
    closures = screen.plan()["closures"]
    assert [(each["start"], each["end"]) for each in closures] == [
        ("2026-03-02T09:30:00+05:30", "2026-03-03T00:30:00+05:30")
    ]
    assert (screen.call("RE 2")["pinned"], screen.call("RE 4")["state"]) == (True, "cancelled")

    for count, verb in enumerate(("Reopen", "Unpin", "Reinstate"), 1):
        in_force.get_by_role("button", name=verb).click()
        expect(screen.steps).to_have_count(count)
    screen.apply()
    expect(in_force).to_have_count(0)
    screen.expect_at("RE 2", "1")
    screen.undo()
    expect(in_force).to_have_count(3)
    assert screen.plan()["closures"] == closures


def test_an_open_preview_keeps_up_with_the_live_plan(screen):
    screen.select("IC 1")
    screen.preview("Delay", minutes="10")
    expect(screen.effect).to_contain_text("+21 min")

    screen.post({"type": "cancel", "train": "RE 2"})

    expect(screen.effect).to_have_text("Cost +20 min, changes 1 train")


def test_a_preview_names_the_conflict_that_it_would_cause(screen):
    screen.preview("Close a platform", platform="2")

    expect(screen.page.locator("#preview .warning")).to_contain_text("S 3")
    expect(screen.page.locator("#conflicts")).to_be_hidden()


def test_a_refusal_is_shown_with_its_cause_and_keeps_the_preview(screen, tolerated):
    tolerated += ["status of 403", "status of 422"]
    screen.post(closure("3", "10:00", "10:30"))
    screen.preview("Close a platform", platform="3", from_="07:30", until="07:45")
    expect(screen.steps).to_have_count(1)

    refusal = {"detail": "the API is read-only"}
    screen.page.route("**/v1/events?*", lambda route: route.fulfill(status=403, json=refusal))
    screen.press("Apply")
    expect(screen.outcome).to_have_text("Not applied: the API is read-only.")
    screen.preview("Add a train", train="X 1")
    expect(screen.outcome).to_have_text("No preview: a call needs an arrival or a departure.")
    expect(screen.steps).to_have_count(1)


def test_a_typed_time_is_the_next_one_on_the_stations_clocks_also_when_they_change(screen):
    def next_reading(typed, after):
        script = """async ([typed, after]) => {
            const { state } = await import("./page/js/state.js");
            const { nextReading } = await import("./page/js/time.js");
            state.station.timezone = "Europe/Berlin";
            return nextReading(typed, Date.parse(after));
        }"""
        return screen.page.evaluate(script, [typed, after]) / 1000

    for typed, after, meant in [
        ("0:10", "2026-03-02T23:50+01:00", "2026-03-03T00:10+01:00"),
        ("03:30", "2026-03-29T01:30+01:00", "2026-03-29T03:30+02:00"),
        ("02:30", "2026-10-25T02:10+02:00", "2026-10-25T02:30+02:00"),
        ("02:30", "2026-10-25T02:40+02:00", "2026-10-25T02:30+01:00"),
    ]:
        assert next_reading(typed, after) == datetime.fromisoformat(meant).timestamp()

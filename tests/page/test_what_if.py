import re

from playwright.sync_api import expect

from tests.page.halt import closure, delay


def costs(board):
    return board.page.get_by_role("row", name=re.compile("^Cost")).get_by_role("cell")


def test_a_delay_is_tried_discarded_and_applied(board):
    published = board.plan()
    board.select("IC 1")

    board.try_out("Delay", minutes="10")
    board.expect_at("RE 2", "2")
    # Arrival and departure are 10 minutes late each, and one change of platform costs 1.
    expect(costs(board)).to_have_text(["0", "21", "+21"])
    expect(board.announcements).to_have_count(0)
    board.press("Current")
    board.expect_at("RE 2", "1")
    board.press("Trial")
    board.expect_at("RE 2", "2")

    board.press("Discard")
    board.expect_at("RE 2", "1")
    assert board.plan() == published

    board.try_out("Delay", minutes="10")
    board.press("Apply")
    expect(board.announcements).to_have_count(1)
    board.expect_at("RE 2", "2")
    assert board.plan()["cost"]["total_min"] == 21


def test_a_closure_a_pin_and_a_cancellation_are_applied_together_and_undone(board):
    steps, in_force = board.page.locator("#trial li"), board.page.locator("#in-force li")
    board.try_out("Closure", platform="3", from_="9:00", until="0030")
    expect(steps).to_have_count(1)
    board.select("RE 2")
    board.try_out("Pin", platform="2")
    expect(steps).to_have_count(2)
    board.select("RE 4")  # coupled, so it would run on if only one number were cancelled
    board.try_out("Cancel")
    expect(steps).to_have_count(3)
    board.press("Apply")

    expect(in_force).to_have_count(3)
    plan = board.plan()
    assert [(each["start"], each["end"]) for each in plan["closures"]] == [
        ("2026-03-02T09:00:00+05:30", "2026-03-03T00:30:00+05:30")
    ]
    calls = {call["train"]: call for call in plan["calls"]}
    assert (calls["RE 2"]["pinned"], calls["RE 4"]["state"]) == (True, "cancelled")

    for count, verb in enumerate(("reopening", "unpinning", "reinstating"), 1):
        board.press(f"Try {verb}")
        expect(steps).to_have_count(count)
    board.press("Apply")
    expect(in_force).to_have_count(0)
    board.expect_at("RE 2", "1")


def test_an_open_trial_keeps_up_with_the_live_plan(board):
    board.select("IC 1")
    board.try_out("Delay", minutes="10")
    expect(costs(board)).to_have_text(["0", "21", "+21"])

    board.post(delay("RB 5", 3))

    expect(costs(board)).to_have_text(["6", "27", "+21"])


def test_a_trial_names_the_conflict_that_it_would_cause(board):
    board.try_out("Closure", platform="2")

    expect(board.changes).to_contain_text(re.compile("Conflict.*S 3"))
    expect(board.page.locator("#conflicts")).to_be_hidden()


def test_a_refusal_is_shown_with_its_cause_and_keeps_the_trial(board, tolerated):
    tolerated += ["status of 403", "status of 422"]
    note = board.page.locator("#trial-note")
    board.post(closure("3", "10:00", "10:30"))
    expect(board.page.locator("#in-force li")).to_have_count(1)
    board.try_out("Closure", platform="3", from_="07:30", until="07:45")
    expect(board.page.locator("#trial li")).to_have_count(1)

    def refuse(path, status, detail):
        board.page.route(path, lambda route: route.fulfill(status=status, json={"detail": detail}))

    refuse("**/v1/events", 403, "the API is read-only")
    board.press("Apply")
    expect(note).to_have_text("Not applied: the API is read-only.")
    refuse("**/what-if", 422, "event 2: that cannot be")
    board.press("Try reopening")
    expect(note).to_have_text("Could not try that: that cannot be.")
    expect(board.page.locator("#trial li")).to_have_count(1)

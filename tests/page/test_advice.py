"""Proposals, islands, what is only presumed, and a plan that cannot be trusted."""

import re

import pytest
from playwright.sync_api import expect

from tests.page.halt import tick
from tests.page.screen import Screen


@pytest.fixture
def desk(page, daemon, unused_desks):
    """At 08:27:30, with IC 1 held at platform 1, so that platform 2 is proposed for RE 2."""
    screen = Screen(page, daemon, unused_desks.pop())
    screen.post(tick("08:22"), {"type": "hold", "train": "IC 1", "until": "2026-03-02T08:45"})
    screen.post(tick("08:27:01"))
    screen.open().expect_at("RE 2", "2")
    return screen


def test_one_click_accepts_a_proposal(desk):
    proposal = desk.page.locator("#proposals li")
    expect(proposal).to_contain_text(re.compile("RE 2 same island.*held by IC 1.*1:59 left"))
    expect(desk.page.locator("#platforms .island")).to_have_count(1)
    expect(desk.announced).to_have_count(0)
    desk.press("Accept platform 2 for RE 2")
    expect(desk.announced).to_contain_text("RE 2")
    expect(proposal).to_have_count(0)
    expect(desk.journal.nth(1)).to_contain_text("RE 2 has platform 2 accepted")


def test_one_click_refuses_it_and_the_refusal_can_be_ended(desk):
    desk.press("Refuse platform 2 for RE 2")
    desk.expect_at("RE 2", "1")
    expect(desk.journal.first).to_contain_text("RE 2 has platform 2 refused")
    expect(desk.show_list("in-force").filter(has_text="refused")).to_have_count(1)
    desk.press("Allow")
    desk.apply()
    expect(desk.page.locator("#proposals li")).to_have_count(1)


def test_a_proposal_that_has_lapsed_leaves_the_list_for_the_journal(desk):
    desk.post(tick("08:30"))
    desk.expect_at("RE 2", "1")
    expect(desk.page.locator("#proposals-panel")).to_be_hidden()
    expect(desk.journal.first).to_contain_text("The proposal of platform 2 for RE 2 lapsed")


def test_a_state_is_marked_as_presumed_until_a_report_which_can_be_retracted(screen):
    screen.select("S 3")
    expect(screen.details).to_contain_text("presumed at the platform")
    screen.do("Arrived", time="07:59")
    expect(screen.train("S 3")).not_to_have_class(re.compile("presumed"))
    screen.do("Retract", part="arrival")
    expect(screen.train("S 3")).to_have_class(re.compile("presumed"))
    expect(screen.journal.first).to_contain_text("report of its arrival retracted")


def test_a_stale_feed_is_shown_until_it_beats_again(screen):
    caution = screen.page.locator("#caution")
    screen.post({"type": "heartbeat"}, tick("08:11"))
    expect(caution).to_contain_text("The feed has been silent since 08:00")
    screen.post({"type": "heartbeat"})
    expect(caution).to_be_hidden()


def test_a_repaired_plan_and_planning_that_keeps_failing_are_shown(screen):
    plan = screen.plan()
    plan["solver"]["method"], plan["failing_since"] = "repair", plan["made_at"]
    screen.page.route("**/plans", lambda route: None)  # the stream stays open, and silent
    screen.page.reload()
    screen.page.evaluate(
        """async (message) => {
          const { state, update } = await import("./page/js/state.js");
          const { readPlan } = await import("./page/js/plan/plan.js");
          while (!state.station) await new Promise(requestAnimationFrame);
          update({ plan: readPlan(message, state.station) });
        }""",
        plan,
    )
    expect(screen.alarm).to_contain_text("Planning has failed since 08:00:00")
    expect(screen.page.locator("#caution")).to_contain_text("only repaired")
    expect(screen.link).to_contain_text("Not live")

import re
import signal
import socket
import time
from datetime import UTC, datetime

from playwright.sync_api import expect

from platformd.demo import STATION_FILE
from tests.daemon import Daemon
from tests.page.halt import delay, tick, write_halt
from tests.page.screen import Screen


def test_the_page_says_when_the_daemon_is_gone_and_recovers_from_its_restart(
    page, tmp_path, tolerated
):
    tolerated += ["net::ERR_", "status of 503"]
    with Daemon(tmp_path, write_halt(tmp_path), "--clock", "events") as daemon:
        daemon.start()
        screen = Screen(page, daemon, "halt")
        screen.post(tick("08:00"))
        screen.open().select("IC 1")
        page.evaluate("window.sameDocument = true")

        daemon.kill()
        expect(screen.alarm).to_contain_text("No connection")
        expect(page).to_have_title(re.compile("^NOT LIVE"))
        expect(page.get_by_role("button", name="Delay")).to_be_disabled()
        expect(screen.train("RE 2")).to_be_visible()

        daemon.start()
        screen.post(delay("IC 1", 10))
        screen.expect_at("RE 2", "2")
        expect(screen.link).to_have_text("● Live")
        expect(screen.alarm).to_be_hidden()
        expect(screen.details).to_contain_text("+10 min")
        assert page.evaluate("window.sameDocument")


def test_a_silent_connection_counts_as_lost_and_a_plan_that_is_gone_is_not_shown(screen):
    page, process = screen.page, screen.daemon.process
    page.clock.install()
    screen.open().expect_at("RE 2", "1")

    process.send_signal(signal.SIGSTOP)
    try:
        page.clock.fast_forward(13_000)
        expect(screen.alarm).to_contain_text("No connection")
        # As if the daemon came back without its data.
        empty = f"{screen.daemon.url}/v1/stations/silent/plans"
        page.route("**/plans", lambda route: route.continue_(url=empty))
    finally:
        process.send_signal(signal.SIGCONT)

    expect(page.locator("#waiting")).to_contain_text("no plan yet")
    expect(screen.train("RE 2")).to_be_hidden()


def test_a_daemon_that_cannot_reach_its_broker_is_not_live(page, tmp_path, tolerated):
    tolerated.append("status of 503")
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        broker = f"127.0.0.1:{refusing.getsockname()[1]}"
        with Daemon(tmp_path, write_halt(tmp_path), "--kafka", broker) as daemon:
            daemon.start(until="/healthz")
            screen = Screen(page, daemon, "halt").open()
            expect(screen.alarm).to_contain_text(re.compile(f"cannot plan: .*{broker}"))
            expect(screen.link).to_have_text("✕ Not live")
            page.close()


def test_the_token_is_asked_for_and_the_clock_is_the_daemons(page, tmp_path, tolerated):
    tolerated.append("status of 401")
    token, urls = "a-token-for-this-test-only", []
    page.on("request", lambda request: urls.append(request.url))
    page.clock.install(time=datetime(2001, 1, 1, tzinfo=UTC))
    with Daemon(tmp_path, STATION_FILE, token=token) as daemon:
        daemon.start()
        page.goto(daemon.url)
        page.get_by_label("Token", exact=True).fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("dialog")).to_contain_text("refused")
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")
        expect(page.locator("#link")).to_have_text("● Live")

        page.reload()
        expect(page.locator("#rows .bar").first).to_be_attached()
        before = time.time()
        shown = page.evaluate("import('./page/js/state.js').then((state) => state.now())") / 1000
        assert before - 60 < shown < time.time() + 60
        assert all(url.startswith(daemon.url) and token not in url for url in urls)
        page.close()


def test_only_the_pages_own_files_are_served_and_under_a_strict_policy(daemon):
    policy = daemon.http.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert daemon.http.get("/page/js/main.js").headers["content-type"].startswith("text/javascript")
    assert daemon.http.get("/page/%2e%2e/static.py").status_code == 404

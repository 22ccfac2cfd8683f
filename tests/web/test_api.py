import asyncio
import json
import threading

import pytest

from platformd.log import LogUnavailableError
from platformd.service import service as service_module
from platformd.service.latest import LatestPlans
from platformd.service.runner import StationRunner
from platformd.web import api, posted
from platformd_schemas import Plan
from tests.log.waiting import until
from tests.service.running import daemon, delay, write_station
from tests.station.halt import find, shown

WHAT_IF = "/v1/stations/halt/what-if"


@pytest.fixture(autouse=True)
def _halt(tmp_path):
    write_station(tmp_path)


async def test_posted_events_become_a_plan_that_the_station_list_points_to(tmp_path):
    async with daemon(tmp_path) as running:
        http = running.http
        assert (await http.get("/v1/stations/halt/plan")).status_code == 404
        answer = await http.post("/v1/events", json=[delay(), delay("B")])
        assert (answer.status_code, answer.json()) == (202, {"accepted": 2})
        assert (await running.plan(1)).cost.total_min == 4
        assert (await http.post("/v1/events", json=delay(seconds=0))).status_code == 202
        await running.plan(2)
        (station,) = (await http.get("/v1/stations")).json()
        assert (station["id"], station["revision"]) == ("halt", 2)
        assert (await http.get("/v1/stations/other/plan")).json() == {
            "detail": "unknown station 'other'"
        }


async def test_a_bad_post_is_refused_whole_with_its_cause(tmp_path):
    async def endless():
        for _ in range(3):
            yield b" " * (posted.MAX_BODY_BYTES // 2)

    refusals = [
        (b"{", 400, "not JSON"),
        (b"[" * 5_000, 400, "recursion limit"),
        (
            json.dumps([delay(), {"type": "dealy"}]),
            422,
            "event 2: unknown type 'dealy'; did you mean",
        ),
        (json.dumps(delay(station="other")), 422, "station 'other' is not served here"),
        (json.dumps({**delay(), "note": "x" * 70_000}), 422, "over the limit of 65,536"),
        (json.dumps([delay()] * 1_001), 413, "1,001 events are over the limit"),
        (b" " * (posted.MAX_BODY_BYTES + 1), 413, "the body is over the limit"),
        (endless(), 413, "the body is over the limit"),
    ]
    async with daemon(tmp_path) as running:
        for body, status, cause in refusals:
            answer = await running.http.post("/v1/events", content=body)
            assert (answer.status_code, cause in answer.json()["detail"]) == (status, True)
        assert running.metric("posts_refused_total") == len(refusals)
        await running.append(delay("B"))
        assert running.metric("events_total") == 1


async def test_a_log_that_cannot_be_written_answers_503(tmp_path, monkeypatch):
    async def full(_):
        raise LogUnavailableError("the disk is full")

    async with daemon(tmp_path) as running:
        monkeypatch.setattr(running.service.log, "append", full)
        answer = await running.http.post("/v1/events", json=delay())
    assert (answer.status_code, answer.json()) == (503, {"detail": "the disk is full"})


async def test_a_what_if_gives_the_plan_that_applying_gives_and_changes_nothing(tmp_path):
    async with daemon(tmp_path) as running:
        await running.append(delay())
        state = await running.service.log.state("halt")
        answer = await running.http.post(WHAT_IF, json=[delay(seconds=900)])
        tried = Plan.model_validate_json(answer.content)
        assert shown(find(tried, "A"))[2:] == "10:15-10:25"
        assert await running.service.log.state("halt") == state

        answer = await running.http.post(WHAT_IF, json=[delay(), delay("Z")])
        assert answer.json() == {"detail": "event 2: train 'Z' is not in the timetable"}

        await running.append(delay(seconds=900))
        applied = await running.plan(2)
        assert (applied.calls, applied.changes) == (tried.calls, tried.changes)


async def test_slow_what_ifs_hold_up_no_live_plan_and_further_ones_are_refused(
    tmp_path, monkeypatch
):
    go_on = threading.Event()

    def slow(*arguments, what_if=service_module.what_if):
        go_on.wait()
        return what_if(*arguments)

    monkeypatch.setattr(service_module, "what_if", slow)
    async with daemon(tmp_path) as running:
        posts = (running.http.post(WHAT_IF, json=[delay()]) for _ in range(api.MAX_WHAT_IFS + 1))
        tries = [asyncio.create_task(post) for post in posts]
        await until(lambda: any(task.done() for task in tries))
        await running.append(delay())
        await running.plan(1)
        go_on.set()
        statuses = sorted(answer.status_code for answer in await asyncio.gather(*tries))
    assert statuses == [200] * api.MAX_WHAT_IFS + [429]


async def test_a_stream_sends_the_latest_plan_then_each_new_one_up_to_its_limit(
    tmp_path, monkeypatch
):
    async def is_admitted():
        async with running.http.stream("GET", path) as answer:
            return answer.status_code != 429

    monkeypatch.setattr(api, "MAX_STREAMS", 1)
    path = "/v1/stations/halt/plans"
    async with daemon(tmp_path) as running:
        await running.append(delay())
        async with running.http.stream("GET", path) as stream:
            lines = (line async for line in stream.aiter_lines() if line.startswith("data: "))
            assert json.loads((await anext(lines))[6:])["revision"] == 1
            await running.append(delay("B"))
            assert json.loads((await anext(lines))[6:])["revision"] == 2
            assert not await is_admitted()
        await until(is_admitted)


async def test_a_slow_subscriber_skips_to_the_latest_plan():
    latest = LatestPlans()
    for plan in (b"1", b"2", b"3"):
        latest.post("halt", plan)
    assert await latest.after("halt", b"1", timeout=0) == b"3"
    assert await latest.after("halt", latest.plans["halt"], timeout=0) is None


async def test_liveness_fails_only_when_planning_is_stuck(tmp_path, monkeypatch):
    go_on = threading.Event()

    def stuck(runner, take_turn=StationRunner.take_turn):
        go_on.wait()
        return take_turn(runner)

    async def is_unhealthy():
        return (await running.http.get("/healthz")).status_code == 503

    monkeypatch.setattr(service_module, "STUCK_S", 0)
    async with daemon(tmp_path) as running:
        assert not await is_unhealthy()
        monkeypatch.setattr(StationRunner, "take_turn", stuck)
        await running.http.post("/v1/events", json=delay())
        await until(is_unhealthy)
        go_on.set()

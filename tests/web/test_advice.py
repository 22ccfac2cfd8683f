"""Options, savings, the journal and rejections, over HTTP."""

import asyncio
import threading
from urllib.parse import quote

import pytest

from platformd.station.options import Adviser
from tests.log.waiting import until
from tests.service.running import daemon, delay, write_station

HALT = "/v1/stations/halt"


@pytest.fixture(autouse=True)
def _halt(tmp_path):
    write_station(tmp_path, "A,10:00,10:10,1", "B/1,10:15,10:25,1", "C,10:20,10:30,2")


def event(type, **fields):
    return {"type": type, "station": "halt", **fields}


async def get(running, path):
    return (await running.http.get(path)).raise_for_status().json()


async def options(running, call):
    return (await get(running, f"{HALT}/calls/{quote(call, safe='')}/options"))["options"]


async def what_if(running, *events):
    return (await running.http.post(f"{HALT}/what-if", json=events)).raise_for_status().json()


def places(plan):
    return {(c["train"], c["platform"], c["arrival"], c["departure"]) for c in plan["calls"]}


@pytest.mark.parametrize("seconds", [0, 300, 900, 1_500])
async def test_each_option_is_what_a_what_if_of_its_pin_gives(tmp_path, seconds):
    async with daemon(tmp_path) as running:
        await running.append(delay(seconds=seconds, at="09:58"))
        plan, state = await what_if(running), await running.service.stored("halt")
        for call in plan["calls"]:
            found = await options(running, call["id"])
            assert sorted(option["platform"] for option in found) == ["1", "2"]
            assert found[0]["extra_min"] <= found[1]["extra_min"]
            for option in found:
                pin = event("pin", train=call["train"], platform=option["platform"])
                tried = await what_if(running, pin)
                extra = tried["cost"]["total_min"] - plan["cost"]["total_min"]
                changed = {train for train, *_ in places(tried) - places(plan)}
                assert (option["extra_min"], set(option["trains"])) == (extra, changed)
        assert await running.service.stored("halt") == state


async def test_a_platform_that_a_train_cannot_take_is_no_option(tmp_path):
    async def platforms(train):
        return [option["platform"] for option in await options(running, train)]

    async with daemon(tmp_path) as running:
        assert (await running.http.get(f"{HALT}/calls/A/options")).status_code == 404
        await running.append(delay(seconds=0, at="10:01"), event("cancel", train="C"))
        assert (await platforms("A"), await platforms("C")) == (["1"], [])
        assert await platforms("B/1") == ["1", "2"]
        await running.append(event("closure", closure="works", platform="2"))
        assert await platforms("B/1") == ["1"]

        answer = await running.http.get(f"{HALT}/calls/a/options")
        assert answer.status_code == 404
        assert answer.json() == {"detail": "the plan has no call 'a'; did you mean 'A'?"}


async def test_with_a_limit_a_free_platform_is_tried_before_a_nearer_one_that_is_taken(tmp_path):
    file = write_station(tmp_path, "A,10:00,10:10,1", "B,10:05,10:15,2")
    file.write_text(file.read_text() + '[[platforms]]\nid = "3"\n')
    async with daemon(tmp_path) as running:
        await running.append(delay())
        answer = await get(running, f"{HALT}/calls/A/options?limit=2")
    assert [option["platform"] for option in answer["options"]] == ["1", "3"]


async def test_slow_options_hold_up_no_live_plan(tmp_path, monkeypatch):
    began, go_on = threading.Event(), threading.Event()

    def slow(*arguments, option=Adviser.option):
        began.set()
        go_on.wait()
        return option(*arguments)

    monkeypatch.setattr(Adviser, "option", slow)
    async with daemon(tmp_path) as running:
        await running.append(delay())
        asking = asyncio.create_task(options(running, "A"))
        await until(began.is_set)
        await running.append(delay(seconds=120))
        await running.plan(2)
        go_on.set()
        assert len(await asking) == 2


async def test_savings_are_what_pinning_the_trains_to_their_own_platforms_would_add(tmp_path):
    write_station(tmp_path, "A,10:00,10:10,1", "B,10:15,10:25,1")
    async with daemon(tmp_path) as running:
        await running.append(delay(seconds=0))
        assert await get(running, f"{HALT}/savings") == {
            "total_min": 0,
            "saved_min": 0,
            "moves": [],
        }

        await running.append(delay(seconds=900))
        plan = await running.plan(2)
        kept = await what_if(running, *(event("pin", train=t, platform="1") for t in "AB"))
        saved = kept["cost"]["total_min"] - plan.cost.total_min
        answers = await asyncio.gather(*(get(running, f"{HALT}/savings") for _ in range(8)))
        assert {answer["saved_min"] for answer in answers} == {saved}
        assert [move["saved_min"] for move in answers[0]["moves"]] == [saved]
        assert saved > 0

        await running.append(event("closure", closure="works", platform="1"))
        await running.plan(3)
        assert (await get(running, f"{HALT}/savings"))["saved_min"] is None


async def test_the_journal_and_the_rejections_outlive_a_restart(tmp_path):
    async with daemon(tmp_path) as running:
        assert await get(running, f"{HALT}/journal") == {"entries": []}
        await running.append(delay(), delay("Y"), delay("Z"))
        await running.append(event("pin", train="A", platform="2", by="Ada", note="Ramp"))
        await running.append(event("unpin", train="A"))

    async with daemon(tmp_path) as running:
        entries = (await get(running, f"{HALT}/journal"))["entries"]
        rejections = (await get(running, "/v1/rejections"))["rejections"]
    assert [(entry["kind"], entry["by"], entry["note"]) for entry in entries] == [
        ("announcement", None, None),
        ("unpin", None, None),
        ("announcement", None, None),
        ("pin", "Ada", "Ramp"),
    ]
    assert [rejection["cause"][:9] for rejection in rejections] == ["train 'Z'", "train 'Y'"]


async def test_a_post_that_waits_is_told_of_its_own_rejections_only(tmp_path):
    async def post(wait_s, *events):
        return (await running.http.post(f"/v1/events?wait_s={wait_s}", json=events)).json()

    async with daemon(tmp_path) as running:
        answer = await post(15, delay(), delay("Z"))
        assert answer["accepted"] == 2
        assert [rejection["cause"][:9] for rejection in answer["rejected"]] == ["train 'Z'"]
        assert await post(15, delay()) == {"accepted": 1, "rejected": []}
        assert await post(15) == {"accepted": 0, "rejected": []}
        for wait_s in ("16", "-1", "nan", "soon"):
            assert (await post(wait_s, delay()))["detail"].startswith("wait_s: ")


async def test_a_closure_with_from_and_until_is_refused_with_the_cure(tmp_path):
    times = {"from": "2026-03-02T10:00", "until": "2026-03-02T11:00"}
    closure = event("closure", closure="works", platform="1")
    async with daemon(tmp_path) as running:
        answer = await running.http.post("/v1/events", json=closure | times)
        assert (answer.status_code, "use `start`" in answer.json()["detail"]) == (422, True)
        assert (await running.http.post("/v1/events", json=closure | {"x": 1})).status_code == 202

"""What must hold once this version has opened the release's data."""

import json

from jsonschema import validate

from platformd_schemas import Plan, Rejection
from tests.log.waiting import until
from tests.release.samples import FOLDER, stored_records


def read_as_the_release_would(message, name):
    validate(message, json.loads((FOLDER / f"{name}.schema.json").read_text()))


async def assert_goes_on(daemon):
    """Returns the plan that holds the event which was waiting."""

    async def with_the_waiting_event():
        answer = await daemon.get("/v1/stations/halt/plan")
        return '"train":"E"' in answer.text and answer.json()

    await daemon.ready()
    plan, last = await until(with_the_waiting_event), stored_records("plans")[-1][1]
    calls = {call["train"]: call for call in plan["calls"]}
    assert 1 <= plan["revision"] - Plan.model_validate_json(last).revision <= 2
    assert (calls["A"]["state"], calls["A"]["platform"]) == ("at_platform", "2")
    assert calls["B"]["arrival"].startswith("2026-03-02T10:17")
    assert (calls["C"]["platform"], calls["D"]["state"]) == ("2", "cancelled")
    assert [closure["id"] for closure in plan["closures"]] == ["works"]
    assert sum(await daemon.metric("platformd_events_total")) == 1
    assert not any(await daemon.metric("platformd_last_loss_timestamp_seconds"))
    read_as_the_release_would(plan, "plan")
    assert "nobody" in Rejection.model_validate_json(stored_records("rejected")[0][1]).cause
    return plan

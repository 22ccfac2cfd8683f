"""The files under schemas/ follow the models, and describe what really goes in and out."""

import json
import random
import time
import tomllib

import pytest
from jsonschema import Draft7Validator, Draft202012Validator

from platformd.contracts import contracts
from platformd.demo import STATION_FILE
from platformd.demo.feed import invent
from platformd.files import read_station
from platformd_schemas import EventError, parse_event
from tests.deploy.documents import FOLDER, conforms, read
from tests.deploy.example import coming_calls

JSON = ("content", "application/json", "schema")
STATION = "/v1/stations/{id}"
TRAIN = {"station": "alderbrook", "train": "RE 12"}
GOOD_EVENTS = [
    TRAIN | {"type": "delay", "arrival_delay_s": -30, "unknown": "is ignored"},
    TRAIN | {"type": "delay", "train": 4711, "estimated_departure": "2026-03-02T08:21"},
    TRAIN | {"type": "arrived", "time": "2026-03-02T08:21:00Z", "platform": 2, "at": None},
    TRAIN | {"type": "departed", "time": "2026-03-02 08:21:00.5+01:00", "date": "2026-03-02"},
    TRAIN | {"type": "cancel", "part": "arrival", "scheduled": "25:10"},
    TRAIN | {"type": "reinstate"},
    TRAIN | {"type": "pin", "platform": "5a"},
    TRAIN | {"type": "unpin"},
    TRAIN | {"type": "hold"},
    TRAIN | {"type": "release"},
    TRAIN | {"type": "call", "platform": "1", "arrival": "08:00", "platforms": ["1", 2]},
    TRAIN | {"type": "call", "platform": "1", "departure": "08:00", "platforms": None},
    TRAIN | {"type": "accept", "platform": 2},
    TRAIN | {"type": "refuse"},
    TRAIN | {"type": "retract", "part": "departure"},
    {"station": "a", "type": "heartbeat", "source": "feed"},
    {"station": "a", "type": "closure", "closure": "works", "platform": "1"},
    {"station": "a", "type": "reopen", "closure": "works"},
]
BAD_EVENTS = [
    TRAIN,
    TRAIN | {"type": "late"},
    TRAIN | {"type": "delay"},
    TRAIN | {"type": "delay", "arrival_delay_s": None},
    TRAIN | {"type": "delay", "arrival_delay_s": 86_401},
    TRAIN | {"type": "delay", "arrival_delay_s": True},
    TRAIN | {"type": "arrived", "time": "2026-03-02"},
    TRAIN | {"type": "arrived", "time": 1772436060},
    TRAIN | {"type": "cancel", "date": "2.3.2026"},
    TRAIN | {"type": "unpin", "train": ""},
    TRAIN | {"type": "hold", "train": ""},
    TRAIN | {"type": "release", "train": ""},
    TRAIN | {"type": "unpin", "train": "x" * 81},
    TRAIN | {"type": "hold", "train": "x" * 81},
    TRAIN | {"type": "release", "train": "x" * 81},
    TRAIN | {"type": "pin"},
    TRAIN | {"type": "call", "platform": "1"},
]


def test_the_files_are_what_the_models_give():
    committed = {file.name: file.read_text() for file in FOLDER.glob("*.json")}
    assert committed == contracts(), "run `make schemas`"


def test_the_daemon_serves_the_openapi_file(api):
    assert api.get("/openapi.json").json() == read("openapi.json")


def test_each_schema_is_valid_in_its_dialect():
    for name in ("event", "plan", "rejection", "station"):
        Draft202012Validator.check_schema(read(f"{name}.schema.json"))
    for schema in read("asyncapi.json")["components"]["schemas"].values():
        Draft7Validator.check_schema(schema)


def verdicts(event):
    return {
        conforms(event, "event.schema.json"),
        conforms(event, "asyncapi.json", "channels", "events", "messages", "Event", "payload"),
        conforms([event], "openapi.json", "paths", "/v1/events", "post", "requestBody", *JSON),
    }


@pytest.mark.parametrize("event", GOOD_EVENTS, ids=lambda event: event["type"])
def test_a_good_event_passes_the_daemon_and_every_contract(event):
    assert parse_event(json.dumps(event)).type == event["type"]
    assert verdicts(event) == {True}


@pytest.mark.parametrize("event", BAD_EVENTS)
def test_a_bad_event_fails_the_daemon_and_every_contract(event):
    with pytest.raises(EventError):
        parse_event(json.dumps(event))
    assert verdicts(event) == {False}


def test_every_type_of_event_has_a_good_case():
    types = read("openapi.json")["components"]["schemas"]["Event"]["discriminator"]["mapping"]
    assert {event["type"] for event in GOOD_EVENTS} == set(types)


def test_the_simulated_feed_conforms():
    timetable, chance = read_station(STATION_FILE), random.Random(0)
    for _ in range(20):
        event = invent(timetable, time.time(), chance)
        assert conforms(event.model_dump(mode="json"), "event.schema.json"), event


def test_the_example_station_conforms_and_a_misspelt_one_does_not():
    station = tomllib.loads(STATION_FILE.read_text())
    assert conforms(station, "station.schema.json")
    assert not conforms(station | {"costs": {"revison_min": 1}}, "station.schema.json")


def test_a_plan_with_every_part_conforms(api):
    first, second, third, *_ = coming_calls(api)
    events = [
        {"type": "closure", "closure": "works", "platform": first["platform"]},
        {"type": "pin", "train": first["train"], "platform": first["platform"]},
        {"type": "delay", "train": second["train"], "arrival_delay_s": 900},
        {"type": "cancel", "train": third["train"]},
    ]
    events = [event | {"station": "alderbrook"} for event in events]
    plan = api.post("/v1/stations/alderbrook/what-if", json=events).json()
    assert all(plan[part] for part in ("calls", "closures", "changes", "conflicts"))
    assert conforms(plan, "plan.schema.json")
    assert conforms(plan | {"added_later": 1}, "plan.schema.json")
    assert not conforms(plan | {"made_at": None}, "plan.schema.json")


@pytest.mark.parametrize(
    ("path", "options", "status"),
    [
        ("/v1/stations", {}, 200),
        (f"{STATION}/plan", {}, 200),
        (f"{STATION}/plan", {"id": "nowhere"}, 404),
        (f"{STATION}/plans", {"id": "nowhere"}, 404),
        (f"{STATION}/what-if", {"json": []}, 200),
        (f"{STATION}/what-if", {"json": [], "id": "nowhere"}, 404),
        (f"{STATION}/what-if", {"json": TRAIN | {"type": "cancel"}}, 422),
        (f"{STATION}/journal", {}, 200),
        (f"{STATION}/savings", {}, 200),
        (f"{STATION}/calls/{{call}}/options", {}, 404),
        ("/v1/rejections", {}, 200),
        ("/v1/events", {"json": [], "params": {"wait_s": 1}}, 202),
        ("/v1/events", {"json": []}, 202),
        ("/v1/events", {"content": "{"}, 400),
        ("/v1/events", {"json": [], "headers": {"Origin": "http://other.example"}}, 403),
        ("/v1/events", {"json": [{}] * 1_001}, 413),
        ("/v1/events", {"json": TRAIN}, 422),
    ],
)
def test_an_answer_is_as_openapi_describes_it(api, path, options, status):
    (method,) = read("openapi.json")["paths"][path]
    sent = {name: value for name, value in options.items() if name != "id"}
    answer = api.request(
        method, path.format(id=options.get("id", "alderbrook"), call="none"), **sent
    )
    assert answer.status_code == status
    assert conforms(
        answer.json(), "openapi.json", "paths", path, method, "responses", status, *JSON
    )


def test_the_stream_carries_plans(api):
    described = read("openapi.json")["paths"][f"{STATION}/plans"]["get"]["responses"]["200"]
    with api.stream("GET", "/v1/stations/alderbrook/plans") as stream:
        assert [stream.headers["content-type"].partition(";")[0]] == list(described["content"])
        plan = json.loads(next(stream.iter_lines()).removeprefix("data: "))
    assert conforms(plan, "openapi.json", "components", "schemas", "Plan")


def test_only_the_routes_under_v1_ask_for_the_token():
    for path, operations in read("openapi.json")["paths"].items():
        for operation in operations.values():
            assert ({"token": []} in operation["security"]) == path.startswith("/v1/")

"""All that the release stored or offered keeps working. Kafka's share is in tests/kafka."""

import json
import sqlite3
from contextlib import closing

from platformd.log import EmbeddedLog
from platformd_schemas import Plan, parse_event
from tests.kafka.daemon import ROOT, Daemon
from tests.log.waiting import until
from tests.release.samples import FOLDER, TAKEN, offered, stored_records
from tests.release.upgrade import assert_goes_on, read_as_the_release_would
from tests.station.halt import timetable


async def test_its_embedded_log_goes_on_and_every_flag_route_and_metric_is_there(tmp_path):
    with closing(sqlite3.connect(tmp_path / "log.sqlite")) as db:
        db.executescript((FOLDER / "log.sql").read_text())
    options = {"clock": "events", "data_dir": tmp_path}
    async with Daemon(tmp_path / "log", FOLDER / "stations", **options) as daemon:
        await assert_goes_on(daemon)
        once = set((FOLDER / "offered.txt").read_text().splitlines())
        assert once - await offered(ROOT, daemon) == set()

        async def both_rejects():
            return len(rejects := await log.rejects(10)) == 2 and rejects

        await daemon.post("/v1/events", TAKEN[4])
        log = EmbeddedLog(tmp_path, read_only=True)
        for reject in await until(both_rejects):
            read_as_the_release_would(json.loads(reject), "rejection")
        await log.close()


def test_its_messages_are_read_with_every_field():
    for _, event in stored_records("events"):
        assert json.loads(event).keys() <= parse_event(event).model_fields_set
    for _, message in stored_records("plans"):
        plan = Plan.model_validate_json(message)
        assert plan.model_dump(mode="json", exclude_unset=True) == json.loads(message)


def test_a_timetable_gives_the_trains_of_each_number_as_sets():
    rows = "A,10:00,10:05,1,B", "B,12:00,12:05,1,", "C,13:00,13:05,2,D"
    made = timetable(*rows, header="train,arrival,departure,platform,departs_as")
    assert made.trains == {"A": {"A"}, "B": {"A", "B"}, "C": {"C"}, "D": {"C"}}

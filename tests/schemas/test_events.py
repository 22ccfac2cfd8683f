import json
from datetime import timedelta

import pytest

from platformd_schemas import EventError, TimetableRow, parse_event

DELAY = {"type": "delay", "station": "halt", "train": "A", "arrival_delay_s": 60}


def parse(**fields):
    return parse_event(json.dumps(DELAY | fields))


def test_numbers_name_trains_and_unknown_fields_are_ignored():
    assert parse(train=4711, region="north") == parse(train=" 4711 ")
    assert parse(train="007").train == "007"


@pytest.mark.parametrize(
    ("given", "source"), [("tms", "tms"), (" ", None), ({"id": 1}, None), ("x" * 99, "x" * 80)]
)
def test_no_source_gets_an_event_rejected(given, source):
    assert parse(source=given).source == source


def test_a_byte_order_mark_is_passed_over():
    assert parse_event(b"\xef\xbb\xbf" + json.dumps(DELAY).encode()) == parse()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"type": None}, "type is missing"),
        ({"type": ["delay"]}, "unknown type"),
        ({"type": "pin"}, "platform is missing"),
        ({"arrival_delay_s": None}, "a delay needs arrival_delay_s"),
        ({"arrival_delay_s": True}, "arrival_delay_s: must be a number"),
        ({"arrival_delay_s": float("nan")}, "arrival_delay_s: must be a finite number"),
        ({"arrival_delay_s": 86_401}, "arrival_delay_s: must be less than or equal to 86400"),
        ({"train": "\x1b[2J"}, r"train: must not hold control characters \(got '\\x1b"),
        ({"train": "x" * 81}, "train: .* at most 80"),
        ({"train": "\ud800"}, "not JSON"),
        ({"at": 1772438400}, "at: must be an ISO 8601 date and time"),
        ({"at": "2026-03-02"}, "at: must be an ISO 8601 date and time"),
        ({"at": "9999-12-31T23:59Z"}, "at: must lie in the years"),
        ({"date": "02.03.2026"}, "date: must be a date such as"),
        ({"scheduled": "25:61"}, "scheduled: must be HH:MM"),
    ],
)
def test_a_malformed_event_is_refused_with_its_field_and_cause(fields, cause):
    with pytest.raises(EventError, match=cause):
        parse(**fields)


@pytest.mark.parametrize("message", [b"", b"[]", b"null", b"\xff", b'{"a":' * 9_000])
def test_what_is_no_json_object_is_refused(message):
    with pytest.raises(EventError, match="JSON"):
        parse_event(message)


@pytest.mark.parametrize(
    ("days", "numbers"),
    [("Mon-Fri", {0, 1, 2, 3, 4}), ("sat, SUN", {5, 6}), ("Fri - Mon", {4, 5, 6, 0}), ("Tu", {1})],
)
def test_days_are_read_as_people_write_them(days, numbers):
    assert TimetableRow(train="A", platform="1", arrival="10:00", days=days).days == numbers


def test_a_row_survives_being_stored():
    row = TimetableRow(train="A", platform="1", arrival="24:37:30", days="Sat", platforms="1|2")
    assert row.arrival == timedelta(hours=24, minutes=37, seconds=30)
    assert TimetableRow.model_validate_json(row.model_dump_json()) == row


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        (
            {"type": "closure", "closure": "c", "platform": 1, "from": "x", "until": "y"},
            "`from` means nothing here: use `start`; `until` means nothing here: use `end`",
        ),
        ({"type": "hold", "train": "A", "end": "x"}, "`end` means nothing here: use `until`"),
        ({"type": "release", "train": "A", "note": "x" * 501}, "note: .* at most 500"),
        ({"type": "release", "train": "A", "by": "x" * 81}, "by: .* at most 80"),
    ],
)
def test_a_field_that_would_be_misread_or_is_too_long_is_refused(fields, cause):
    with pytest.raises(EventError, match=cause):
        parse_event(json.dumps({"station": "s", **fields}))


def test_a_note_becomes_one_line_and_a_blank_name_is_none():
    fields = {"type": "hold", "station": "s", "train": "A", "by": " ", "note": "door\n fault"}
    event = parse_event(json.dumps(fields))
    assert (event.by, event.note, event.until) == (None, "door fault", None)

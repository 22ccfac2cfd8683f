import io
import json
from pathlib import Path

import pytest

from platformd.files import InputError, read_events
from platformd_schemas import parse_event
from tests.files.forms import SAVED

LINES = """\
{"type": "delay", "station": "süd", "train": "007", "date": "2026-03-04", "arrival_delay_s": 90.5}
{"type": "arrived", "station": "süd", "train": 4711, "time": "2026-03-14T18:00:00"}
"""
EVENTS = [parse_event(line) for line in LINES.splitlines()]
ARRAY = json.dumps([json.loads(line) for line in LINES.splitlines()], indent=1, ensure_ascii=False)


@pytest.mark.parametrize("text", [LINES, ARRAY], ids=["lines", "array"])
@pytest.mark.parametrize("form", SAVED)
def test_any_encoding_and_line_end_gives_the_same_events(save, text, form):
    assert [event for _, event in read_events(save("e", SAVED[form](text)))] == EVENTS


@pytest.mark.parametrize(
    "text",
    [
        LINES.replace('"type": "delay"', '"Type ": " DELAY"'),
        LINES.replace("90.5", '"90,5"'),
        LINES.replace("2026-03-04", "4.3.2026"),
        LINES.replace("2026-03-04", "03/04/2026").replace(
            "2026-03-14T18:00:00", "3/14/2026 6:00 PM"
        ),
        LINES.replace('"train"', '"at": "", "train"'),
        "# recorded on Saturday\n" + LINES,
    ],
)
def test_events_as_people_type_them(save, text):
    assert [event for _, event in read_events(save("e", text))] == EVENTS


def test_each_event_comes_with_the_line_on_which_it_starts(save):
    assert [line for line, _ in read_events(save("e", "\n" + LINES))] == [2, 3]
    assert [line for line, _ in read_events(save("e", ARRAY))] == [2, 9]


def test_a_dash_is_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(LINES.encode() + b"[1]")))
    events = read_events(Path("-"))
    assert [next(events)[1], next(events)[1]] == EVENTS
    with pytest.raises(InputError, match=r"^<stdin>:3: an event is a JSON object"):
        next(events)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINES.replace("90.5}", "90.5"), "e:1: not JSON"),
        (ARRAY[:-1], "e:9: the array is never closed"),
        (ARRAY.replace("arrived", "arived"), "e:9: .*did you mean 'arrived'"),
        (LINES.replace("2026-03-04", "03/04/2026"), "e:1: date: .*may be 2026-03-04 or 2026-04-03"),
        (LINES.replace('"train"', '"Train": 1, "train"'), "e:1: 'train' is given twice"),
        (LINES.replace("007", "\\ud800"), "e:1: train"),
        (LINES + "[" * 100_000, "e:3: is nested too deeply"),
        (LINES.replace("4711", f'"{"1" * 70_000}"'), "e:2: an event is over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_line(save, text, message):
    with pytest.raises(InputError, match=message):
        list(read_events(save("e", text)))


@pytest.mark.parametrize(("name", "message"), [(".", "is a folder"), ("gone", "no such file")])
def test_a_path_that_is_no_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        list(read_events(tmp_path / name))

"""Station files of each released format keep opening."""

import tomllib
from pathlib import Path

import pytest

from platformd.files import InputError, read_station

SAMPLE = Path(__file__).with_name("station-v1") / "station.toml"


def test_format_1_opens_whole():
    timetable = read_station(SAMPLE)
    station = timetable.station.model_dump(mode="json", exclude_unset=True)
    assert station == tomllib.loads(SAMPLE.read_text())
    assert [row.model_dump(mode="json", exclude_unset=True) for row in timetable.rows] == [
        {
            "train": "007",
            "days": "Mon Tue Wed Thu Fri",
            "arrival": "23:58",
            "departure": "24:10:30",
            "platform": "1",
            "entry": "coast",
            "exit": "city",
            "min_dwell_s": 90,
            "weight": 1.5,
            "length_m": 200,
            "platforms": ["1", "2a"],
            "departs_as": "008",
        }
    ]


def test_a_newer_format_is_refused_as_that_and_not_for_its_keys(tmp_path):
    newer = SAMPLE.read_text().replace("schema_version = 1", "schema_version = 2\nsidings = 3")
    (tmp_path / "station.toml").write_text(newer)
    with pytest.raises(InputError, match=r"station\.toml:2: schema_version 2 needs a newer"):
        read_station(tmp_path / "station.toml")

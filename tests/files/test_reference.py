"""docs/files.md says what the readers do."""

import re
from pathlib import Path

from platformd.files.timetable import TIMETABLE
from platformd_schemas import Station, TimetableRow
from platformd_schemas.station import Costs, Live

REFERENCE = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")


def test_it_lists_each_column_with_names_that_are_read():
    section = REFERENCE.split("## The timetable")[1].split("\n## ")[0]
    listed = dict(re.findall(r"^\|`(\w+)`\|.*\|(.*)\|$", section, re.MULTILINE))
    assert listed.keys() == TimetableRow.model_fields.keys()
    for column, names in listed.items():
        for name in filter(str.strip, names.split(",")):
            assert TIMETABLE.locate([name], Path(), 1) == {column: 0}


def test_it_lists_each_key_and_its_example_is_a_station(read):
    example = re.search(r"```toml\n(.*?)```", REFERENCE, re.DOTALL)[1]
    station = read("train,platform,arrival,departure", example).station
    keys = set()
    for key in Station.model_fields:
        value = getattr(station, key)
        section = value[0] if isinstance(value, tuple) else value
        fields = getattr(type(section), "model_fields", None)
        keys |= {f"{key}.{field}" for field in fields} if fields else {key}
    assert set(re.findall(r"^\|`([\w.]+)`", REFERENCE.split("## ")[1], re.MULTILINE)) == keys


def test_it_gives_the_defaults_of_the_prices_and_live_settings():
    for table, defaults in (("costs", Costs()), ("live", Live())):
        for key, value in defaults:
            shown = str(value).lower() if isinstance(value, bool) else f"{value:g}"
            assert f"|`{table}.{key}`|{shown}|" in REFERENCE

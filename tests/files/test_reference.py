"""docs/files.md says what the readers do."""

import re
from pathlib import Path

from platformd.files.columns import OTHER_NAMES
from platformd_schemas import Station

REFERENCE = (Path(__file__).parents[2] / "docs" / "files.md").read_text("utf-8")


def test_it_lists_each_column_with_its_other_names():
    listed = re.findall(r"^\| `(\w+)` \| .* \| (.*) \|$", REFERENCE.split("## ")[2], re.MULTILINE)
    assert dict(listed) == OTHER_NAMES


def test_it_lists_each_key_and_its_example_is_a_station(read):
    example = re.search(r"```toml\n(.*?)```", REFERENCE, re.DOTALL)[1]
    station = read("train,platform,arrival,departure", example).station
    keys = set()
    for key in Station.model_fields:
        value = getattr(station, key)
        section = value[0] if isinstance(value, tuple) else value
        fields = getattr(type(section), "model_fields", None)
        keys |= {f"{key}.{field}" for field in fields} if fields else {key}
    assert set(re.findall(r"^\| `([\w.]+)`", REFERENCE.split("## ")[1], re.MULTILINE)) == keys

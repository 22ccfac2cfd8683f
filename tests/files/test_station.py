import subprocess
import sys

import pytest

from platformd.files import InputError, find_stations, read_station, timetable_path
from tests.files.forms import SAVED, STATION, TIMETABLE

CROSSING = """
[[crossings]]
id = "x"
headway_s = 90
[[crossings.routes]]
line = "east"
platforms = ["2"]
"""


@pytest.mark.parametrize("form", SAVED)
def test_any_encoding_and_line_end_gives_the_same_station(read, form):
    assert read(station=SAVED[form](STATION)).station == read().station


def test_keys_may_have_any_case_and_a_platform_may_be_a_number(read):
    text = STATION.replace("[rules]\nclear", "[Rules]\nCLEAR").replace('"2"', "2")
    assert read(station=text).station == read().station


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("clearance_s", "clearence_s", "toml:5: .*did you mean 'clearance_s'"),
        ("timezone", "time_zone", "toml:2: unknown key 'time_zone'"),
        ("clearance_s = 180", "", "toml:4: rules.clearance_s is missing"),
        ("180", "-1", "toml:5: rules.clearance_s: must be greater"),
        ("180", "1,5", "toml:5: not TOML.*decimal point"),
        ('"süd"', "\u201csüd\u201d", "toml:1: not TOML.*straight quotes"),
        ('"1a"', "1a", "toml:10: not TOML.*put text in quotes"),
        ("Berlin", "Berlim", "toml:2: .*did you mean 'Europe/Berlin'"),
        ('lines = ["east"]', "length_m = 0", "toml:15: platforms.1.length_m"),
        ('id = "2"', 'id = "1a"', "toml:14: platform '1a' is listed 2 times"),
        ('line = "east"', 'lane = "east"', "toml:21: .*unknown key 'lane'"),
        ('["2"]', '["9"]', "toml:22: crossing 'x' names unknown platform '9'"),
        ('id = "süd"', 'id = "a"\nID = "b"', "toml: key 'id' is given twice"),
        ("180", "[" * 5000, "toml: is nested too deeply"),
        ("180", "1" * 1_000_000, "toml: is over the limit of 1 MB"),
        ("[rules]", 'timetable = "gone.csv"\n[rules]', "gone.csv: no such file"),
        ("[rules]", 'timetable = "."\n[rules]', "is a folder"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_with_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(station=(STATION + CROSSING).replace(old, new))


def test_the_timetable_lies_relative_to_the_station_unless_another_is_given(save):
    path = save("a/station.toml", "timetable = 'data\\t.csv'\n" + STATION)
    own = save("a/data/t.csv", TIMETABLE)
    other = save("other.csv", TIMETABLE.replace("007", "008"))
    assert timetable_path(path, read_station(path).station) == own
    assert read_station(path, other).rows[0].train == "008"


def test_platforms_that_differ_in_case_alone_stay_apart(read):
    rows = read(TIMETABLE.replace(",2,", ",1A,"), STATION.replace('"2"', '"1A"')).rows
    assert [row.platform for row in rows] == ["1a", "1A", "1A"]


def test_stations_are_found_in_a_folder_and_one_below(save, tmp_path):
    found = [
        save("a/station.toml", "broken"),
        save("b.toml", STATION.encode("utf-16")),
        save("c/north.toml", STATION),
    ]
    save("pyproject.toml", '[project]\nname = "x"\n[tool.x]\nplatforms = ["linux"]')
    save("..data/b.toml", STATION)
    save("c/deeper/station.toml", STATION)
    assert find_stations([tmp_path, found[1]]) == found


@pytest.mark.parametrize(("name", "message"), [(".", "holds no station"), ("x", "no such file")])
def test_a_path_without_a_station_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        find_stations([tmp_path / name])


def test_the_commands_load_no_library_that_only_some_files_need():
    code = "import sys, platformd.cli.app; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"openpyxl", "google.protobuf", "httpx"} & set(loaded)

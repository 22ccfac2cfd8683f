import pytest

from tests.cli.command import platformd
from tests.files.forms import STATION


@pytest.fixture
def check(tmp_path):
    def check(rows, station=STATION):
        (tmp_path / "timetable.csv").write_text(f"train,platform,date,departure,exit\n{rows}")
        (tmp_path / "station.toml").write_text(station, "utf-8")
        return platformd("check", tmp_path / "station.toml")

    return check


def test_trains_that_hold_one_section_at_once_are_a_conflict(check, tmp_path):
    (tmp_path / "routes.csv").write_text(
        "line;platform;section;release_s\neast;2;w1;90\nKöln;1a;W1;9", "utf-8"
    )
    station = 'route_table = "routes.csv"\n' + STATION
    out = check("A,2,,08:00,east\nB,1a,,08:01,Köln", station).out
    assert "2 routes" in out
    assert "R9 is one train at a time in a section." in out
    assert "keeps every rule" in check("A,2,,08:00,east\nB,1a,,08:01:30,Köln", station).out


def test_dated_rows_whose_times_are_not_the_walls_are_named(check):
    rows = "A,2,2026-03-29,01:30\nB,2,2026-03-29,04:00\nC,2,2026-10-24,27:30\nD,2,2026-03-30,01:30"
    out = check(rows).out
    assert "A on 2026-03-29: departure 01:30 is read as 2026-03-29T00:30:00+01:00" in out
    assert "C on 2026-10-24: departure 27:30 is read as 2026-10-25T02:30:00+01:00" in out
    assert "B on" not in out
    assert "D on" not in out


def test_a_feature_that_no_platform_has_is_named(check, tmp_path):
    check("A,2,,08:00,east", STATION.replace('id = "2"', 'id = "2"\nfeatures = ["wires"]'))
    (tmp_path / "timetable.csv").write_text("train,platform,departure,needs\nA,2,08:00,wirse")
    out = platformd("check", tmp_path / "station.toml").out
    assert "No platform has the feature 'wirse'" in out
    assert "did you mean 'wires'?" in out

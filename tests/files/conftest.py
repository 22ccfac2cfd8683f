import pytest

from platformd.files import read_station
from tests.files.forms import STATION, TIMETABLE


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """Reads a station from the contents of its two files."""

    def read(timetable=TIMETABLE, station=STATION):
        save("timetable.csv", timetable)
        return read_station(save("station.toml", station))

    return read

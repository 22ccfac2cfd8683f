import pytest

from tests.gtfs.feeds import DAY, ONE, imported, write_feed


@pytest.fixture
def load(tmp_path):
    """Drafts a station from a feed of the given trips and tables."""

    def load(trips=ONE, stop="central", timezone=None, first=DAY, last=None, **changed):
        path = write_feed(tmp_path / "feed.zip", trips, **changed)
        return imported(path, stop, timezone, first, last)

    return load

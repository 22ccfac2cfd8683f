import pytest

from platformd.draft.spreadsheet import read_export
from platformd.draft.station import draft_station


@pytest.fixture
def draft(tmp_path):
    """Drafts a station from the lines of a spreadsheet."""

    def draft(*lines, stop="south"):
        (tmp_path / "export.csv").write_text("\n".join(lines), "utf-8")
        return draft_station(read_export(tmp_path / "export.csv", stop, "Europe/Berlin"))

    return draft

import re
import tomllib

import pytest
from typer.testing import CliRunner

from platformd.cli.app import app
from platformd.files import InputError, read_station
from platformd.station import Search, WholeDay, survey
from platformd_schemas.station import Costs, Live
from tests.gtfs.feeds import TABLES, THROUGH, write_feed

EXPORT = """\
Gleisbelegung Süd

Zug;Ankunft;Abfahrt;Gleis
007;8:00;8:02;1a
=1+1;8:04;8:05;1A
RE 1;8:10;;10
RE 2;;8:16;2
RE 3;9:00;9:01;2
"""


@pytest.fixture
def init(tmp_path):
    def init(source, *options):
        arguments = ["init", str(source), "--out", str(tmp_path / "south"), *options]
        return CliRunner().invoke(app, arguments)

    return init


@pytest.fixture
def drafted(tmp_path):
    return lambda: read_station(tmp_path / "south" / "station.toml")


@pytest.fixture
def export(tmp_path):
    (tmp_path / "export.csv").write_bytes(EXPORT.encode("cp1252"))
    return tmp_path / "export.csv"


def test_an_export_gives_a_station_whose_rules_its_timetable_keeps(init, drafted, export):
    result = init(export, "--timezone", "Europe/Berlin")
    timetable = drafted()
    station = timetable.station
    assert (result.exit_code, station.id, station.timezone) == (0, "south", "Europe/Berlin")
    assert [platform.id for platform in station.platforms] == ["1a", "2", "10"]
    assert [row.train for row in timetable.rows[:2]] == ["007", "=1+1"]
    assert [value for _, value in station.rules] == [120, 180, 180, 300]
    assert not survey(timetable).clashes


def test_the_station_file_shows_every_price_and_live_setting_but_fixes_none(init, export):
    init(export)
    text = (export.parent / "south" / "station.toml").read_text("utf-8")
    assert tomllib.loads(text)["costs"] == tomllib.loads(text)["live"] == {}
    written = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", text))
    assert (written["costs"], written["live"]) == (dict(Costs()), dict(Live()))


def test_proposed_turn_rounds_are_listed_marked_and_can_be_declined(init, drafted, export):
    export.write_text("train,platform,arrival,departure\nA,1,21:00,\nB,1,,21:30\nC,,22:00,")
    result = init(export)
    assert "A at 21:00 forms B at 21:30, platform 1" in " ".join(result.stdout.split())
    assert "warning: Rows with no platform, left out: 1 (C on line 4)" in result.stderr
    assert (
        "A,1,21:00,21:30,600,B,turn-round proposed"
        in (export.parent / "south/timetable.csv").read_text()
    )
    init(export, "--force", "--no-turn-rounds")
    assert [row.train for row in drafted().rows] == ["A", "B"]


def test_a_time_zone_that_was_guessed_is_said(init, drafted, export, monkeypatch):
    monkeypatch.setenv("TZ", "Europe/Vienna")
    assert "The time zone is Europe/Vienna" in init(export).stdout
    assert drafted().station.timezone == "Europe/Vienna"


def test_a_feed_gives_a_commented_station_whose_plan_changes_nothing(init, drafted, tmp_path):
    trips = {
        "A": THROUGH,
        "B": "east 09:50, c2 10:01 10:02, west 10:10",
        "C": "c1 10:09, east 10:20",
    }
    result = init(write_feed(tmp_path / "feed.zip", trips), "--stop", "zürich central")
    timetable = drafted()
    text = (tmp_path / "south" / "station.toml").read_text("utf-8")
    assert "Reading stop_times.txt" in result.stderr
    assert "- Which platforms each line reaches" in result.stdout
    assert "# - Which platforms each line reaches" in text
    assert "\nschema_version = 1\n" in text
    assert timetable.station.platforms[1].lines == ("from East", "to West")
    plan, _ = WholeDay(timetable, timetable.dates).plan(Search(), made_at=0)
    assert (len(plan.calls), plan.cost.total_min) == (15, 0)


def test_one_day_with_a_conflict_is_named_and_does_not_set_the_rules(init, drafted, tmp_path):
    feed = write_feed(
        tmp_path / "feed.zip",
        {"A": THROUGH, "B R once": "west 09:50, c1 10:01 10:06, east 10:20"},
        calendar=TABLES["calendar"].replace("20240402", "20240430"),
        calendar_dates="service_id,date,exception_type\nonce,20240410,1",
    )
    assert "A and B use platform 1" in init(feed, "--stop", "central").stdout
    assert drafted().station.rules.clearance_s == 180
    assert {clash[-10:] for clash in survey(drafted()).clashes} == {"2024-04-10"}


def test_from_and_to_pick_the_days(init, drafted, tmp_path):
    feed = write_feed(tmp_path / "feed.zip", {"A": THROUGH})
    init(feed, "--stop", "central", "--from", "2024-03-30", "--to", "2024-03-31")
    assert [day.day for day in drafted().dates] == [30, 31]


def test_quotes_and_markup_in_a_name_stay_text(init, drafted, tmp_path):
    stops = TABLES["stops"].replace("Zürich Central", '[red]A "B" \\ #1')
    result = init(write_feed(tmp_path / "f.zip", {"A": THROUGH}, stops=stops), "--stop", "central")
    assert drafted().station.name == '[red]A "B" \\ #1'
    assert '[red]A "B"' in result.stdout


@pytest.mark.parametrize("name", ["station.toml", "timetable.csv"])
def test_a_file_is_overwritten_only_when_asked(init, drafted, export, tmp_path, name):
    (tmp_path / "south").mkdir()
    (own := tmp_path / "south" / name).write_text("mine")
    assert "exists; choose another --out, or add --force" in str(init(export).exception)
    assert (list(own.parent.iterdir()), own.read_text()) == ([own], "mine")
    init(export, "--force")
    assert len(drafted().rows) == 5


def test_the_source_is_never_overwritten(init, export, tmp_path):
    init(export)
    refusal = init(tmp_path / "south" / "timetable.csv", "--force").exception
    assert "is the source itself" in str(refusal)


@pytest.mark.parametrize(
    ("text", "message"),
    [(EXPORT.replace("9:01", "8:59"), "csv:8: the departure"), ("Zug;ab;Gleis", "holds no calls")],
)
def test_a_faulty_export_writes_nothing(init, export, tmp_path, text, message):
    export.write_text(text, "utf-8")
    error = init(export).exception
    assert isinstance(error, InputError)
    assert message in str(error)
    assert not (tmp_path / "south").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--timezone", "Europe/Berlim"], "'Europe/Berlin'?"), (["--to", "2026-01-01"], "GTFS feed")],
)
def test_a_wrong_option_is_refused(init, export, options, message):
    result = init(export, *options)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_feeds_ids_are_kept_unless_the_timetable_would_be_too_large(
    init, drafted, tmp_path, monkeypatch
):
    feed = write_feed(tmp_path / "feed.zip", {"A": THROUGH})
    init(feed, "--stop", "central")
    assert (drafted().rows[0].feed_trip.id, drafted().station.platforms[0].stop_id) == ("A", "c1")
    monkeypatch.setattr("platformd.draft.output.MAX_BYTES", 100)
    assert "trip ids are left out" in init(feed, "--stop", "central", "--force").stderr
    assert drafted().rows[0].feed_trip is None

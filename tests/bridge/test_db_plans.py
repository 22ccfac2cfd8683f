import zipfile

import pytest

from platformd.deutsche_bahn import document, folder
from platformd.deutsche_bahn.folder import holds_timetables
from platformd.deutsche_bahn.importer import import_plans
from platformd.files import InputError
from platformd.station.timetable import couple
from tests.bridge.db import PLAN, change, drafted, element, planned, timetable, trip_id
from tests.gtfs.feeds import DAY, ONE, calls, write_feed

TIMES = "train", "platform", "arrival", "departure"
ROWS = [
    ("RE 1", "1", "10:00", "10:02"),
    ("RE 2", "2", "10:20", "10:22"),
    ("RE 3", "2", "10:40", None),
]


def test_plans_become_rows_and_a_stop_in_two_hours_is_one(tmp_path):
    draft, _ = drafted(tmp_path, PLAN, timetable(planned(3, "10:40", None, "2")), b"<timetable/>")
    assert calls(draft, *TIMES) == ROWS
    named = calls(draft, "entry", "exit", "label", "origin", "destination")[0]
    assert named == ("from West", "to Ost", "RE7", "Fern", "Ende")
    station = draft.timetable.station
    assert (station.name, station.timezone) == ("Mitte", "Europe/Berlin")


def test_a_train_past_midnight_belongs_to_the_day_on_which_it_set_out(tmp_path):
    draft, _ = drafted(tmp_path, timetable(planned(1, "2404030010", "2404030012")))
    assert calls(draft, "date", "arrival") == [(DAY, "24:10")]


def test_wings_are_one_train_even_in_two_sectors_and_on_two_paths(tmp_path):
    wings = {"wings": trip_id(5)}
    first = planned(4, "11:00", "11:02", "1 A-C", ar=wings, dp=wings)
    second = planned(5, "11:00", "11:02", "1 D-G", ar={"ppth": "Nord"})
    draft, _ = drafted(tmp_path, timetable(first, second))
    [train] = couple(draft.timetable.runs_on(DAY))
    assert [run.row.train for run in train] == ["RE 4", "RE 5"]


def test_wings_that_split_here_are_named(tmp_path):
    first = planned(4, "11:00", "11:04", ar={"wings": trip_id(5)})
    draft, _ = drafted(tmp_path, timetable(first, planned(5, "11:00", "11:08")))
    assert "split or join here" in draft.to_confirm[0]
    assert "RE 4 and RE 5" in draft.to_confirm[0]


def test_a_transition_joins_two_trips_into_one_call(tmp_path):
    ends = planned(4, "11:00", None, ar={"tra": f"{trip_id(5)}-1"})
    through = [planned(n, f"0{n}:00", f"0{n}:02") for n in range(1, 10)]
    draft, _ = drafted(
        tmp_path, timetable(ends, planned(5, None, "14:00")), timetable(*through[5:])
    )
    assert ("RE 4", "RE 5") in calls(draft, "train", "departs_as")


def test_what_is_left_out_is_named(tmp_path):
    gone = {"ps": "c"}
    odd = timetable(
        planned(6, "11:00", "11:02", "", c="Bus"),
        planned(7, "11:10", "11:12", ar=gone, dp=gone),
        planned(8, "2404029999", "11:22"),
        planned(9, "11:32", "11:30"),
    )
    draft, _ = drafted(tmp_path, PLAN, odd, timetable(change(1, {"ct": "10:05"})))
    assert calls(draft, *TIMES) == ROWS
    notes = " ".join(draft.left_out + draft.faults)
    for said in ("Files of changes", "Bus 6", "cancels: 1 (RE 7)", "'2404029999'", "leaves before"):
        assert said in notes


def test_a_zip_is_read_without_its_changes_and_a_missing_hour_is_named(tmp_path):
    extra = timetable(planned(9, "10:50", "10:52", t="s"), eva="8")
    with zipfile.ZipFile(tmp_path / "saved.zip", "w") as archive:
        archive.writestr("day/plan/2404021000.xml", PLAN)
        archive.writestr("day/plan/2404021200.xml", "<timetable/>")
        archive.writestr("day/changes/2404021015.xml", extra)
        archive.writestr("__MACOSX/day/plan/._2404021000.xml", b"\0\5")
    source, _ = import_plans(tmp_path / "saved.zip", None, "mitte")
    assert [visit.row.train for visit in source.visits] == ["RE 1", "RE 2", "RE 3"]
    assert source.to_confirm == ["Hours with no plan: 1 (2024-04-02 11:00)."]
    assert holds_timetables(tmp_path / "saved.zip")
    assert not holds_timetables(write_feed(tmp_path / "gtfs.zip", ONE))


def test_of_several_stations_one_must_be_picked(tmp_path):
    with pytest.raises(InputError, match=r"several stations.*'Mitte', 'Süd'"):
        drafted(tmp_path, PLAN, timetable(planned(9, "10:00", "10:01"), station="Süd"))
    source, _ = import_plans(tmp_path, "süd", "south")
    assert [visit.row.train for visit in source.visits] == ["RE 9"]


TEXT = '<?xml version="1.0" encoding="UTF-8"?>\n' + PLAN.decode().replace("Fern", "Köln &amp; Co")


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        ("\r\n" + TEXT.replace("><", ">\r\n  <")).encode(),
    ],
    ids=["a mark", "utf-16", "a code page", "indented"],
)
def test_a_plan_may_be_saved_in_any_way(tmp_path, data):
    draft, _ = drafted(tmp_path, data)
    assert (calls(draft, *TIMES), draft.timetable.rows[0].origin) == (ROWS, "Köln & Co")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (PLAN[:-20], "0.xml:1: the XML is broken or cut short"),
        (b'<!DOCTYPE t [<!ENTITY e "x">]>' + PLAN, "DOCTYPE"),
        (b"<html/>", "does not begin <timetable>"),
        (timetable("<s/>"), "a stop has no id"),
        (timetable("<m>" * 30), "nested over 20"),
        (timetable(element("s", id="x" * 10_001)), "over the limit of 10,000 characters"),
        (timetable(*(f'<s id="{n}"/>' for n in range(20_001))), "over 20,000 stops"),
        (timetable(), "holds no plan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        drafted(tmp_path, data)


@pytest.mark.parametrize(
    ("module", "limit", "cause"),
    [
        (document, "MAX_BYTES", r"0\.xml: is over the limit"),
        (folder, "MAX_TOTAL_BYTES", "in all"),
        (folder, "MAX_FILES", "XML files"),
    ],
)
def test_sizes_are_bounded(tmp_path, monkeypatch, module, limit, cause):
    monkeypatch.setattr(module, limit, 1)
    with pytest.raises(InputError, match=cause):
        drafted(tmp_path, PLAN, PLAN)

"""What a track is fit for, in a whole day and live."""

import pytest

import platformd
from tests.station.halt import Live, event, find, timetable

HEADER = "train,arrival,departure,platform,length_m,needs,stops"
BLOCKER = "A,10:00,10:30,1,999,,"


def platform_of_b(other, *rows, **options):
    made = timetable(BLOCKER, *rows, header=HEADER, platforms=[{"id": "1"}, {"id": "2", **other}])
    pin = event("pin", train="A", platform="1", at="09:00")
    whole = find(platformd.solve(made, [pin], date="2026-03-02", **options), "B").platform
    live = Live(made, "09:00")
    live.tell("pin", train="A", platform="1")
    assert live["B"].platform == whole
    return whole


@pytest.mark.parametrize("method", ["ga", "paper", "exact"])
@pytest.mark.parametrize(("features", "platform"), [(["wires"], "1"), (["wires", "water"], "2")])
def test_a_train_gets_only_a_platform_with_all_that_it_needs(features, platform, method):
    row = "B,10:10,10:12,1,,wires;water,"
    assert platform_of_b({"features": features}, row, method=method) == platform


@pytest.mark.parametrize(("row", "platform"), [("10:10,10:12,1,,,", "1"), (",10:10,1,,,no", "2")])
def test_only_a_train_that_passes_is_moved_to_a_through_track(row, platform):
    assert platform_of_b({"passengers": False}, f"B,{row}") == platform


@pytest.mark.parametrize(
    ("other", "second", "platform"),
    [
        ({"length_m": 409}, "205,,", "1"),
        ({"length_m": 410}, "205,,", "2"),
        ({}, ",wires,", "1"),
    ],
)
def test_a_coupled_train_is_all_its_portions_together(other, second, platform):
    rows = "B,10:10,10:12,1,205,,", f"B2,10:10,10:12,1,{second}"
    assert platform_of_b(other, *rows) == platform


def test_a_cancelled_portion_takes_no_room():
    rows = BLOCKER, "B,10:10,10:12,1,205,,", "B2,10:10,10:12,1,205,,"
    platforms = [{"id": "1"}, {"id": "2", "length_m": 210}]
    live = Live(timetable(*rows, header=HEADER, platforms=platforms), "09:00")
    live.tell("cancel", train="B2")
    assert live["B"].platform == "2"


def test_a_train_that_passes_has_one_time():
    live = Live(timetable("B,10:10,,1,,,no", header=HEADER), "09:00")
    assert live["B"].arrival == live["B"].departure
    with pytest.raises(ValueError, match="passes at one time"):
        timetable("B,10:10,10:12,1,,,no", header=HEADER)


@pytest.mark.parametrize(
    ("other", "fault"),
    [({"passengers": False}, "is not for passengers"), ({}, "has no wires")],
)
def test_a_pin_to_a_track_that_is_unfit_is_kept_with_a_warning(other, fault):
    platforms = [{"id": "1"}, {"id": "2", **other}]
    live = Live(timetable("B,10:10,10:12,1,,wires,", header=HEADER, platforms=platforms), "09:00")
    live.tell("pin", train="B", platform="2")
    assert [conflict.text for conflict in live.plan.conflicts] == [
        f"B is pinned to platform 2, which {fault}. Check the pin."
    ]

import csv

import pytest

from platformd.files import InputError, read_plan, write_plan_csv
from platformd_schemas import Plan
from tests.files.forms import SAVED


def plan_of(train="Süd 1"):
    call = {
        "id": "1",
        "train": train,
        "date": "2024-10-27",
        "state": "planned",
        "platform": "2",
        "arrival": "2024-10-27T02:05:00+01:00",
        "departure": None,
        "scheduled_platform": "1a",
        "scheduled_arrival": "2024-10-27T02:55:00+02:00",
        "scheduled_departure": None,
        "reasons": [{"kind": "delay", "about": "arrival", "text": f"{train} is late"}],
    }
    cost = {"total_min": 12, "delay_min": 10, "time_changes": 1, "platform_changes": 1}
    return Plan(
        station="s",
        revision=1,
        made_at="2024-10-27T00:00:00+02:00",
        cost=cost | {"lower_bound_min": 11, "optimal": False},
        calls=[call],
        solver={"method": "ga", "warm_start": False, "seed": 0, "evaluations": 1, "seconds": 0},
    )


def table_of(plan, path):
    write_plan_csv(plan, path)
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("form", SAVED)
def test_any_encoding_and_line_end_gives_the_same_plan(save, form):
    saved = SAVED[form](plan_of().model_dump_json(indent=1))
    assert read_plan(save("plan.json", saved)) == plan_of()


@pytest.mark.parametrize(
    ("text", "message"),
    [('{\n"station": }', "json:2: not a plan"), ("{}", "json: not a plan: station is missing")],
)
def test_what_is_no_plan_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read_plan(save("plan.json", text))


def test_the_table_has_local_times_and_the_true_delay_across_a_clock_change(tmp_path):
    [row] = table_of(plan_of(), tmp_path / "plan.csv")
    assert (row["train"], row["platform"], row["scheduled_platform"]) == ("Süd 1", "2", "1a")
    assert (row["arrival"], row["arrival_delay_s"]) == ("2024-10-27 02:05:00", "600")
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


@pytest.mark.parametrize("train", ["=1+1", "+1", "-1", "@SUM(A1)"])
def test_text_that_looks_like_a_formula_stays_text(tmp_path, train):
    [row] = table_of(plan_of(train), tmp_path / "plan.csv")
    assert (row["train"], row["reasons"]) == (f"'{train}", f"'{train} is late")


def test_a_formula_after_a_semicolon_stays_text(tmp_path):
    assert table_of(plan_of("a;=1"), tmp_path / "plan.csv")[0]["train"] == "a;'=1"


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match=r"plan\.csv: no such file"):
        write_plan_csv(plan_of(), tmp_path / "gone" / "plan.csv")

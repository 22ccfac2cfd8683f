"""Users' text stays text, whichever way a command prints it."""

import csv
import json
import os
import subprocess
import sys

import pytest
from rich.table import Table
from rich.text import Text

from platformd.cli.terminal import harmless, out
from tests.cli.command import platformd
from tests.service.running import write_station


def in_table(text):
    table = Table("Note")
    table.add_row(text)
    return table


@pytest.mark.parametrize("wrap", [str, Text, in_table])
@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("RE \u202e21\u202c \u2067x\u2069", "RE 21 x"),
        ("\x1b[2Jgone", r"\x1b[2J"),
        ("\x9b2Jgone", r"\x9b2J"),
        ("[bold]A[/] :cat:", "[bold]A[/] :cat:"),
        ("Lillestrøm רכבת", "Lillestrøm רכבת"),
    ],
)
def test_printed_text_stays_text(capsys, wrap, written, shown):
    out.print(wrap(written))
    printed = capsys.readouterr().out
    assert shown in printed
    assert printed.replace("\n", "").isprintable()


def test_a_line_break_cannot_forge_a_line():
    assert harmless("a\nerror: b\u2028c\ud800") == r"a\nerror: b\u2028c\ud800"


def test_a_train_is_not_shown_reversed(tmp_path):
    ran = platformd("solve", write_station(tmp_path, "RE \u202e12,10:00,10:10,1"))
    assert "RE 12" in ran.out


def test_json_keeps_the_name_but_cannot_turn_the_terminal(tmp_path):
    ran = platformd("solve", write_station(tmp_path, "RE \u202e12 ø,10:00,10:10,1"), "--json")
    assert ran.out.strip().isprintable()
    assert json.loads(ran.out)["calls"][0]["train"] == "RE \u202e12 ø"


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_what_is_piped_is_utf8_in_any_locale(tmp_path, encoding):
    station = write_station(tmp_path, "Łódź 1,10:00,10:10,1")
    printed = subprocess.check_output(
        [sys.executable, "-m", "platformd", "solve", station, "--json"],
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert json.loads(printed.decode())["calls"][0]["train"] == "Łódź 1"


def test_no_cell_of_a_plan_is_a_formula(tmp_path):
    station = write_station(tmp_path)
    station.with_name("timetable.csv").write_text(
        "train,arrival,departure,platform,label,origin,destination,departs_as\n"
        "=1+1,10:00,10:10,1,@SUM(1),+2+2,-3+3,=4+4\nB,10:01,10:11,1,,,,"
    )
    assert platformd("solve", station, "--csv", tmp_path / "plan.csv").code == 0
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert "'=1+1" in cells
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []

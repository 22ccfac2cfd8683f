import json

import numpy as np
import pytest

from benchmarks.solver import population, reproduction
from benchmarks.solver.__main__ import main
from benchmarks.solver.cpsat import CpSat, can_model
from benchmarks.solver.generator import heavy, junction, paper, paper_cases
from benchmarks.solver.report import Run
from platformd_solver import FOREVER, Timing, solve
from tests.solver.problems import faults, random_problem

STATION = """
id = "halt"
timezone = "UTC"
timetable = "timetable.csv"
rules = { clearance_s = 60, arrival_headway_s = 60, departure_headway_s = 60, stand_s = 300 }
costs = { time_change_min = 1, platform_change_min = 1 }
platforms = [{ id = "1" }, { id = "2" }]
"""
TIMETABLE = """train,date,arrival,departure,platform
A,2026-03-02,12:00,12:02,1
B,2026-03-02,12:06,12:08,1
"""


@pytest.fixture
def cases(tmp_path):
    """Two copies of a case whose optimum is 13 minutes: A is 5 late, and one train moves."""
    delay = {"type": "delay", "station": "halt", "train": "A", "arrival_delay_s": 300}
    for name in ("paper-halt", "other-halt"):
        case = tmp_path / "cases" / name
        case.mkdir(parents=True)
        (case / "station.toml").write_text(STATION)
        (case / "timetable.csv").write_text(TIMETABLE)
        (case / "events.jsonl").write_text(json.dumps(delay))
    (case / "reference.json").write_text('{"cost_min": 10}')
    return tmp_path / "cases"


def test_measures_a_folder_of_cases_and_shows_a_loss(cases, tmp_path, capsys):
    sections = ["quality", "race", "handicap", "warm", "reproduction"]
    main([*sections, "--quick", "--cases", str(cases), "--out", str(tmp_path)])
    printed = " ".join(capsys.readouterr().out.split())
    assert "| other-halt | 2 | 10 (reference) | +30.000 | +30.000 | 0 |" in printed
    assert "| paper-halt | 2 | 13 (optimum) | +0.000 | +0.000 | 2 |" in printed
    assert f"| paper-halt | {'13.00 ± 0.00 | ' * len(reproduction.METHODS)}13 |" in printed
    assert {path.stem for path in tmp_path.glob("*.md")} == set(sections)
    assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_the_sections_that_make_their_own_problems_run(cases, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("benchmarks.solver.scaling.PLATFORMS", 5)
    monkeypatch.setattr("benchmarks.solver.ablation.crowded_cases", list)
    monkeypatch.setattr(
        "benchmarks.solver.quality.random_problem", lambda s, **k: random_problem(s, 2, **k)
    )
    sections = ["oracle", "scaling", "startup", "ablation"]
    main([*sections, "--quick", "--cases", str(cases), "--out", str(tmp_path)])
    printed = " ".join(capsys.readouterr().out.split())
    assert "| dearer than the exact method | 0 |" in printed
    assert "| all parts | 0.000% in 1.00 |" in printed
    assert "| repair alone | 38.462% in" in printed  # 18 minutes against 13
    assert "| ratio |" in printed
    assert "| once compiled |" in printed


def test_published_cases_are_counted_and_raced(cases, tmp_path, capsys):
    (cases / "paper-halt" / "reference.json").write_text('{"cost_min": 13, "proved_optimal": true}')
    main(["published", "sooner", "--published", str(cases), "--out", str(tmp_path)])
    printed = " ".join(capsys.readouterr().out.split())
    assert "Of 2: 1 at the published value or below, 0 below it, 2 proved, 0 with a rule" in printed
    assert "1 with a bound above that value" in printed
    assert "| other-halt | 600 | 780 | 780 | 780 | 780 |" in printed
    assert "| all | 2 |" in printed


def test_a_recorded_day_is_planned_by_both_methods(cases, tmp_path, capsys):
    delay = {"type": "delay", "station": "halt", "train": "A", "date": "2026-03-02"}
    events = [
        delay | {"at": f"2026-03-02T11:{minute}:00Z", "arrival_delay_s": seconds}
        for minute, seconds in ((10, 0), (20, 300), (30, 300))
    ]
    (cases / "paper-halt" / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    main(["live", "--day", str(cases / "paper-halt"), "--out", str(tmp_path)])
    printed = " ".join(capsys.readouterr().out.split())
    assert "1 of the 1 searches" in printed
    assert printed.count("| 0.00 | 1 |") == 4


def test_a_population_has_the_time_of_the_beam_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(population, "KINDS", {"small": lambda seed: paper(20, 5, 1, seed)})
    printed = " ".join(population.population(Run([], quick=True, out=tmp_path)).split())
    assert "| small | cold |" in printed
    assert "| small | warm |" in printed


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("reference.json", "[]", "reference.json"),
        ("events.jsonl", '{"type": "cancel", "station": "halt", "train": "Z"}', "events.jsonl"),
    ],
)
def test_a_broken_case_is_named(cases, capsys, file, text, message):
    (cases / "paper-halt" / file).write_text(text)
    with pytest.raises(SystemExit, match="2"):
        main(["--cases", str(cases)])
    assert message in capsys.readouterr().err


def test_sections_for_the_papers_cases_say_when_there_are_none(tmp_path):
    assert "No case" in reproduction.reproduction(Run([], quick=True, out=tmp_path))


@pytest.mark.parametrize("problem", [paper(79, 6, 1, 0), heavy(80, 0), junction(90, 15, 0)])
def test_a_generated_timetable_keeps_the_rules_until_it_is_disturbed(problem):
    order = problem.scheduled[:, 0].argsort(kind="stable")
    by_call = {k: v[order] for k, v in problem._asdict().items() if isinstance(v, np.ndarray)}
    yard = problem.yard._replace(closures=np.full_like(problem.yard.closures, FOREVER))
    calm = problem._replace(**by_call)._replace(yard=yard, earliest=by_call["scheduled"])
    assert faults(calm, Timing(calm.platform_cost.argmin(axis=1), *calm.scheduled.T)) == []
    assert (problem.earliest > problem.scheduled).any()


def test_the_papers_instances_follow_its_recipe():
    cases = paper_cases()
    assert [case.problem.size for case in cases] == [45, 50, 55, 60, 70, 79] * 2
    delays = np.concatenate([(c.problem.earliest - c.problem.scheduled)[:, 0] for c in cases])
    assert set(delays) == set(range(60, 601, 60))


def test_the_cp_sat_model_has_the_same_optimum_as_the_default_method():
    compared = 0
    for seed in range(90):
        problem = random_problem(seed, 5, routes=seed % 2)
        if can_model(problem):
            assert CpSat(problem).solve(1, 0, 60)[0] == pytest.approx(solve(problem).cost), seed
            compared += 1
    assert compared > 20


@pytest.mark.parametrize("name", ["SaDE", "CLPSO", "real-coded GA"])
def test_a_rival_beats_random_search(name, monkeypatch):
    monkeypatch.setattr(reproduction, "EVALUATIONS", 20_000)
    problem = paper(20, 5, 10, seed=0)
    first_batches = (next(reproduction.METHODS["paper's GA"](problem, s)) for s in range(20))
    found = reproduction.curve(reproduction.METHODS[name](problem, 0), bound=0)[-1]
    assert solve(problem).cost / 60 <= found < min(batch.min() for batch in first_batches)

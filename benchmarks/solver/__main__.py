"""Measures the solver, and prints the results as Markdown. See docs/benchmarks.md."""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

from benchmarks.solver.ablation import ablation
from benchmarks.solver.folder import read_cases
from benchmarks.solver.generator import hard_cases, paper_cases
from benchmarks.solver.live import live
from benchmarks.solver.population import population
from benchmarks.solver.published import published, sooner
from benchmarks.solver.quality import oracle, quality
from benchmarks.solver.race import handicap, race
from benchmarks.solver.report import Run
from benchmarks.solver.reproduction import reproduction
from benchmarks.solver.scaling import scaling
from benchmarks.solver.startup import startup
from benchmarks.solver.warm import warm
from platformd.files import InputError
from platformd_solver import compile_kernels

SECTIONS = {
    section.__name__: section
    for section in (
        *(quality, oracle, published, sooner, race, handicap, warm, live),
        *(scaling, startup, ablation, population, reproduction),
    )
}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.solver",
        description=__doc__,
        epilog="\n".join(f"{name:14}{section.__doc__}" for name, section in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all, see below")
    parser.add_argument("--quick", action="store_true", help="fewer cases and seeds")
    parser.add_argument("--cases", type=Path, metavar="FOLDER", help="default: generated cases")
    parser.add_argument("--published", type=Path, metavar="FOLDER", help="cases of CP 2025")
    parser.add_argument("--day", type=Path, metavar="FOLDER", help="a recorded day, for live")
    results = Path(__file__).parents[1] / "results"
    parser.add_argument("--out", type=Path, metavar="FOLDER", default=results, help="for results")
    options = parser.parse_args(arguments)
    for name in set(options.sections) - SECTIONS.keys():
        parser.error(f"no section {name!r}: choose from {', '.join(SECTIONS)}")
    try:
        cases = read_cases(options.cases) if options.cases else paper_cases() + hard_cases()
        known = read_cases(options.published) if options.published else []
    except InputError as error:
        parser.error(str(error))

    options.out.mkdir(parents=True, exist_ok=True)
    compile_kernels()
    versions = ", ".join(f"{name} {version(name)}" for name in ("numba", "ortools"))
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {versions}\n")
    run = Run(cases, options.quick, options.out, known, options.day)
    for name in options.sections or SECTIONS:
        section = SECTIONS[name]
        text = f"## {section.__doc__}\n\n{section(run)}\n"
        (options.out / f"{name}.md").write_text(text, encoding="utf-8")
        print(text, flush=True)


if __name__ == "__main__":
    main()

"""Measures the daemon, and prints the results as Markdown. See docs/guarantees.md."""

import argparse
import asyncio
import logging
import os
import platform
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.service.latency import latency, neighbour
from benchmarks.service.load import backlog, load, network
from benchmarks.service.month import month
from benchmarks.service.run import Run
from platformd.demo import STATION_FILE
from platformd_solver import compile_kernels
from tests.kafka.broker import Broker, NoBrokerError

SECTIONS = {each.__name__: each for each in (latency, neighbour, load, network, backlog, month)}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.service",
        description=__doc__,
        epilog="\n".join(f"{name:10}{section.__doc__}" for name, section in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all, see below")
    parser.add_argument("--quick", action="store_true", help="shorter and smaller")
    parser.add_argument(
        "--station", type=Path, metavar="FILE", default=STATION_FILE, help="for the latency"
    )
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="another version, for load")
    results = Path(__file__).parents[1] / "results"
    parser.add_argument("--out", type=Path, metavar="FOLDER", default=results, help="for results")
    options = parser.parse_args()
    names = options.sections or list(SECTIONS)
    for name in set(names) - SECTIONS.keys():
        parser.error(f"no section {name!r}: choose from {', '.join(SECTIONS)}")

    # The daemons inherit the environment, and must find no broker but this run's own.
    for variable in [name for name in os.environ if name.startswith("PLATFORMD_")]:
        del os.environ[variable]
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    options.out.mkdir(parents=True, exist_ok=True)
    compile_kernels()
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}\n")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            broker = stack.enter_context(Broker(folder)).address if names != ["month"] else ""
        except NoBrokerError as error:
            parser.error(str(error))
        beside = options.beside and options.beside.resolve()
        for name in dict.fromkeys(names):
            (folder / name).mkdir()
            run = Run(broker, folder / name, options.station.resolve(), options.quick, beside)
            text = f"## {SECTIONS[name].__doc__}\n\n{asyncio.run(SECTIONS[name](run))}\n"
            (options.out / f"service-{name}.md").write_text(text, encoding="utf-8")
            print(text, flush=True)


if __name__ == "__main__":
    main()

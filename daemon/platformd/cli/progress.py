"""Shows that long work is under way."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.progress import Progress

from platformd.cli.terminal import err
from platformd.gtfs.feed import Feed
from platformd_solver import compile_kernels, kernels_cached


def load_solver() -> None:
    """Compile or load the kernels now, so that no time limit and no timing includes that."""
    if kernels_cached():
        compile_kernels()
        return
    message = "Compiling the solver. This happens once, and takes a minute or two."
    if not err.is_terminal:
        err.print(message)
    with err.status(message):
        compile_kernels()


@contextmanager
def feed_with_progress(path: Path) -> Iterator[Feed]:
    """A feed that shows a bar on a terminal, and elsewhere names each table as it begins."""
    with Progress(console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task("Reading")

        def show(table: str, done: int, size: int) -> None:
            if not err.is_terminal and done == 0:
                err.print(f"Reading {table} ({size:,} bytes)")
            bar.update(task, description=f"Reading {table}", completed=done, total=size)

        yield Feed(path, show)

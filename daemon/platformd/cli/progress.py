"""Shows that long work is under way."""

from platformd.cli.terminal import err
from platformd_solver import compile_kernels, kernels_cached


def load_solver() -> None:
    """Compile or load the kernels now, so that no time limit and no timing includes that."""
    if kernels_cached():
        compile_kernels()
        return
    message = "Compiling the solver. This happens once, and takes up to a minute."
    if not err.is_terminal:
        err.print(message)
    with err.status(message):
        compile_kernels()

"""The `platformd` command."""

import gc
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from platformd.cli.bridge import bridge
from platformd.cli.check import check
from platformd.cli.demo import demo
from platformd.cli.evaluate import evaluate
from platformd.cli.export import export
from platformd.cli.init import init
from platformd.cli.logs import show_warnings
from platformd.cli.replay import replay
from platformd.cli.run import run
from platformd.cli.send import send
from platformd.cli.simulate import simulate
from platformd.cli.solve import solve
from platformd.cli.terminal import BAD_INPUT, complain
from platformd.cli.watch import watch
from platformd.files import InputError
from platformd.log import LogError, LogUnavailableError

UNAVAILABLE = 1

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (
    demo,
    run,
    solve,
    replay,
    evaluate,
    check,
    init,
    bridge,
    send,
    watch,
    export,
    simulate,
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"platformd {version('platformd')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Re-plans a railway station's platforms as delays come in. Start with `platformd demo`."""
    show_warnings()


def main() -> None:
    gc.freeze()  # Walking all that was imported, again and at exit, would slow every command.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Files and pipes get UTF-8 in any locale. A terminal gets escapes for what it cannot show.
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(prog_name="platformd")
    except (InputError, LogError, LogUnavailableError) as error:
        complain(str(error))
        sys.exit(UNAVAILABLE if isinstance(error, LogUnavailableError) else BAD_INPUT)

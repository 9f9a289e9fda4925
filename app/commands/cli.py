"""The `cirp` command: its subcommands, and how errors become messages and exit statuses."""

import logging
import os
import sys
import threading
from typing import Annotated

import typer

import cirp
from cirp.commands import backtest, compare, demo, files, plan, sharing, simulate, study
from cirp.commands.output import tell
from cirp.files.disk import protecting_inputs
from cirp.runtime.errors import CirpError, InputError

_MOST_FAULTS_SHOWN = 200

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


for command in (
    *(demo.demo, files.init, plan.plan, sharing.sharing, backtest.backtest, plan.check, compare.compare),
    *(simulate.simulate, simulate.redistribute, simulate.report, files.export, files.generate, study.study),
):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cirp {cirp.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Cyclic inventory routing with overnight redistribution. Start with: cirp demo"""


class _Notices(logging.Handler):
    """Shows each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.shown:
            self.shown.add(message)
            tell(message)


def main() -> None:
    """Exit with 0 when done, 1 without a valid plan, 2 on bad input or usage, 130 when interrupted."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("cirp")
    logger.handlers, logger.propagate = [_Notices()], False
    logger.setLevel(logging.INFO)
    try:
        with protecting_inputs():
            app(prog_name="cirp")
    except CirpError as error:
        for fault in error.faults[:_MOST_FAULTS_SHOWN]:
            tell(f"error: {fault}")
        if len(error.faults) > _MOST_FAULTS_SHOWN:
            tell(f"error: and {len(error.faults) - _MOST_FAULTS_SHOWN} more")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except (KeyboardInterrupt, SystemExit) as end:
        # Typer turns most interruptions into this exit status by itself.
        if getattr(end, "code", 130) != 130:
            raise
        tell("Interrupted.")
        sys.stdout.flush()
        if any(thread.name == "highs" for thread in threading.enumerate()):
            os._exit(130)  # all is saved, and a normal exit would wait for the abandoned solver
        sys.exit(130)

"""The `fleetlife` command."""

import gc
import os
import sys
from typing import Annotated

import typer

from flows.commands import (
    advise,
    calc_replacement,
    calc_spares,
    decide,
    demo,
    export,
    inbox,
    init,
    run,
    schedule,
    simulate,
    sql,
    unit,
)
from flows.console import messages, results, take_any_text
from flows.run.environment import environment
from warehouse.errors import FleetlifeError

app = typer.Typer(
    name="fleetlife",
    help="Turn a fleet's maintenance exports into decisions, every night.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (demo, init, inbox, run, sql, export, unit, advise, decide, schedule, simulate):
    app.add_typer(group.app)

calc = typer.Typer(help="Answer one question from figures that you give.", no_args_is_help=True)
for group in (calc_spares, calc_replacement):
    calc.add_typer(group.app)
app.add_typer(calc, name="calc")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from flows.version import version
        from warehouse.store.migrations import current_format

        results.print(f"fleetlife {version()} (warehouse format {current_format()})")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Print the version, and the warehouse format that it writes.",
        ),
    ] = False,
) -> None:
    """The options that come before any command."""


_ARENAS = max((os.cpu_count() or 1) // 2, 1)
# Read when the libraries load. A user's own values win.
_TUNING = {
    # polars' threads reuse each other's freed memory for two seconds, and then give it back for good.
    "_RJEM_MALLOC_CONF": f"narenas:{_ARENAS},oversize_threshold:0,dirty_decay_ms:2000,muzzy_decay_ms:0",
    # Our matrices are thin, and idle BLAS threads spin on the cores that the other batch of fleets needs.
    "OPENBLAS_NUM_THREADS": "1",
}


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(50_000, 20, 100)  # by default, a tenth of a short run goes to searching for cycles
    take_any_text()
    try:
        with environment(_TUNING | os.environ):
            app(arguments, prog_name="fleetlife")
    except FleetlifeError as error:
        messages.print(f"fleetlife: {error}")
        sys.exit(error.exit_status)

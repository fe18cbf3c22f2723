"""The `queuespec` command. Each command imports what it needs when it runs, so none waits for another's libraries."""

import io
import sys
from typing import Annotated

import typer

from ..errors import ScenarioError, describe_failure
from ..version import VERSION
from . import building, helping, solving
from .options import INVALID

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    building.build,
    solving.solve,
    solving.check,
    solving.explain,
    helping.new,
    helping.schema,
    helping.fit,
    helping.diff,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"queuespec {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Describe a queueing system in YAML, and get a study of it."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a log that cannot hold a sign such as ∞ still gets the rest
    try:
        app(prog_name="queuespec")
    except ScenarioError as error:
        print(error, file=sys.stderr)
        sys.exit(INVALID)
    except Exception as error:
        print(describe_failure(error), file=sys.stderr)
        sys.exit(INVALID)

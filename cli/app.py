"""The `queuespec` command."""

import json
import sys
from pathlib import Path

import typer

from .. import api
from ..errors import ScenarioError

app = typer.Typer()


@app.callback()
def _options() -> None:
    """Queueing studies from YAML."""


@app.command()
def solve(file: Path, as_json: bool = typer.Option(False, "--json")) -> None:
    try:
        print(json.dumps(api.solve(file).to_dict(), indent=2, allow_nan=False))
    except ScenarioError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None


def main() -> None:
    app()

"""Exit statuses, and the options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

INVALID = 1
OFF_TARGET = 3

File = Annotated[Path, typer.Argument(help="A scenario file.", show_default=False)]
Paths = Annotated[list[Path], typer.Argument(help="Scenario files, or folders of them.", show_default=False)]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter another value.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Exit with status 3 if a base case is unstable or misses a target.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def pairs(given: list[str] | None, option: str) -> dict[str, str]:
    found = {}
    for name, equals, value in (text.partition("=") for text in given or ()):
        if not equals or not name.strip():
            raise typer.BadParameter(f"write it as name=value, not '{name}'", param_hint=option)
        found[name.strip()] = value.strip()
    return found

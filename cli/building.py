"""The command `build`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..errors import ScenarioError
from .options import INVALID, OFF_TARGET, Paths, Settings, Strict, pairs


def build(
    paths: Paths,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder to write into.")] = Path("out"),
    formats: Annotated[str, typer.Option("--format", help="Which files to write.")] = "html,pdf,xlsx,json",
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, help="Worker processes.  [default: the cores]")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Rebuild unchanged scenarios too.")] = False,
    strict: Strict = False,
    settings: Settings = None,
    timeout: Annotated[
        float | None, typer.Option(min=0.001, max=1e8, metavar="SECONDS", help="Fail a scenario that takes longer.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Build on this Dask scheduler's workers.")
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Build again whenever an input is saved, until Ctrl-C.")
    ] = False,
) -> None:
    """Write the study of each scenario that has changed, and an index."""
    from ..batch.builder import run_build
    from ..batch.executors import executor_for
    from ..batch.jobs import parse_formats
    from ..batch.watch import changes
    from .progress import BuildProgress

    try:
        wanted = parse_formats(formats)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--format") from None
    overrides = pairs(settings, "--set")

    def once(force: bool) -> int:
        with BuildProgress() as progress:
            executor = executor_for(jobs, timeout, scheduler, progress.working)
            done = run_build(paths, out, wanted, overrides, force, executor, progress)
        missing = f", {len(done.off_target)} unstable or off target" * bool(done.off_target)
        where = f". See {out / 'index.html'}" * bool(done.to_dict())
        print(
            f"{len(done.built)} built, {len(done.unchanged)} unchanged, {len(done.failed)} failed{missing}{where}",
            flush=True,
        )
        for name in done.off_target if strict else ():
            print(f"{name}: the base case is unstable or misses a target", file=sys.stderr)
        return INVALID if done.failed else OFF_TARGET if strict and done.off_target else 0

    if not watch:
        raise typer.Exit(once(force))
    for round_number, _ in enumerate(changes(paths, out)):
        try:
            once(force and not round_number)
        except ScenarioError as error:
            print(error, file=sys.stderr)

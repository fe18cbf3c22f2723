"""The Python interface. Its imports are local, so that `import queuespec` and `--help` are instant."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .batch.listing import Build
    from .studies.results import Results

AnyPath = str | PathLike[str]


def solve(scenario: AnyPath | Mapping[str, Any], *, parameters: Mapping[str, object] | None = None) -> "Results":
    """Solves a scenario file, or a mapping with the same keys. `parameters` does what `--set` does.

    The result's `to_dict()` gives what `solve --json` prints. A bad scenario raises `ScenarioError`.
    """
    from .compiler.scenario import compile_scenario
    from .studies.study import run_study

    return run_study(compile_scenario(scenario if isinstance(scenario, Mapping) else Path(scenario), parameters))


def build(
    paths: AnyPath | Iterable[AnyPath],
    out: AnyPath = "out",
    *,
    formats: str | Iterable[str] = "html,pdf,xlsx,json",
    parameters: Mapping[str, object] | None = None,
    jobs: int | None = None,
    force: bool = False,
    timeout: float | None = None,
    scheduler: str | None = None,
) -> "Build":
    """Does what `queuespec build` does, in silence. A bad scenario raises nothing: it is in the result's `failed`."""
    from .batch.builder import run_build
    from .batch.executors import executor_for
    from .batch.jobs import parse_formats
    from .batch.observer import Observer

    if (jobs is not None and jobs < 1) or (timeout is not None and not timeout > 0):
        raise ValueError("jobs and timeout must be above zero")
    roots = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
    settings = {name: str(value) for name, value in (parameters or {}).items()}
    executor = executor_for(jobs, timeout, scheduler)
    return run_build(roots, Path(out), parse_formats(formats), settings, force, executor, Observer())

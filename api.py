"""The Python interface. Its imports are local, so that `import queuespec` and `--help` are instant."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .studies.results import Results


def solve(
    scenario: str | PathLike[str] | Mapping[str, Any], *, parameters: Mapping[str, object] | None = None
) -> "Results":
    """Solves a scenario file, or a mapping with the same keys. `parameters` does what `--set` does.

    Call `.to_dict()` on the result for what `solve --json` prints. Raises `ScenarioError` for a bad scenario.
    """
    from .compiler.scenario import compile_scenario
    from .studies.study import run_study

    return run_study(compile_scenario(scenario if isinstance(scenario, Mapping) else Path(scenario), parameters))

"""Finds the scenarios under the paths given, and the name that each one's outputs will have."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from unicodedata import normalize

from ..errors import Location, Problem

_SUFFIXES = (".yaml", ".yml")


def find_scenarios(paths: Iterable[Path], problems: list[Problem]) -> dict[Path, str]:
    """Each scenario once, however many of the paths lead to it."""
    found: dict[Path, tuple[Path, str]] = {}
    for path in paths:
        files = list(_walk(path, problems)) if path.is_dir() else [path]
        if not files:
            problems.append(
                Problem(Location(str(path)), "this folder has no .yaml scenario; 'queuespec new' makes one")
            )
        elif not os.path.lexists(path):
            problems.append(Problem(Location(str(path)), "there is no such file or folder; check the path"))
            continue
        for file in files:
            name = file.relative_to(path) if file != path else Path(file.name)
            found.setdefault(file.resolve(), (file, name.with_suffix("").as_posix()))
    return dict(found.values())


def without_clashes(scenarios: dict[Path, str], problems: list[Problem]) -> dict[Path, str]:
    """Letter case does not tell names apart, since on Windows and macOS it does not tell files apart."""
    claims: dict[str, list[Path]] = defaultdict(list)
    for path, name in scenarios.items():
        claims[normalize("NFC", name).casefold()].append(path)
    kept = {}
    for name, paths in claims.items():
        if name == "index":
            problems += [
                Problem(Location(str(path)), "its report would replace the index; rename it") for path in paths
            ]
        elif len(paths) > 1:
            message = (
                f"{' and '.join(map(str, paths))} would write the same output, {scenarios[paths[0]]}.*; rename one"
            )
            problems += [Problem(Location(str(path)), message) for path in paths]
        else:
            kept[paths[0]] = scenarios[paths[0]]
    return kept


def _walk(folder: Path, problems: list[Problem]) -> Iterator[Path]:
    def unreadable(error: OSError) -> None:
        problems.append(Problem(Location(error.filename), f"this folder cannot be read: {error.strerror}"))

    for parent, folders, files in os.walk(folder, onerror=unreadable):
        folders[:] = sorted(name for name in folders if name[0] not in "._")
        yield from (
            Path(parent, name) for name in sorted(files) if name[0] not in "._" and name.lower().endswith(_SUFFIXES)
        )

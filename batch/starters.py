"""The example scenarios, copied as a place to start."""

import re
from pathlib import Path

from ..compiler.document.schema import SCHEMA_FILE, published_schema
from ..errors import Location, ScenarioError, suggestion

_EXAMPLES = SCHEMA_FILE.parent / "examples"


def starters() -> dict[str, str]:
    """Each with the comment on its first line."""
    files = sorted(path for path in _EXAMPLES.glob("*.yaml") if not path.name.startswith("_"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in files}


def copy_starter(name: str, target: Path) -> list[Path]:
    """The scenario comes first, then the files that it needs and the schema. Nothing is ever overwritten."""
    name = name.removesuffix(".yaml").replace("-", "_")
    if name not in starters():
        raise ScenarioError.at(Location("new"), f"there is no starter '{name}'; {suggestion(name, starters())}")
    scenario = target if target.suffix.lower() in (".yaml", ".yml") else target / f"{name}.yaml"
    text = (_EXAMPLES / f"{name}.yaml").read_text(encoding="utf-8")
    files = {scenario: f"# yaml-language-server: $schema={SCHEMA_FILE.name}\n{text}".encode()}
    files |= {scenario.parent / path: (_EXAMPLES / path).read_bytes() for path in _needed_by(text)}
    try:
        for path, data in files.items():
            if path.exists() and (path == scenario or path.read_bytes() != data):
                raise ScenarioError.at(Location(str(path)), "this file exists already; give another name or folder")
        files[scenario.parent / SCHEMA_FILE.name] = published_schema().encode()
        fresh = {path: data for path, data in files.items() if not path.exists()}
        for path, data in fresh.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    except OSError as error:
        raise ScenarioError.at(Location(str(target)), f"it cannot be written: {error.strerror}") from None
    return list(fresh)


def _needed_by(text: str) -> list[str]:
    named = re.findall(r"\b(?:extends|file|logo|stylesheet): ([\w./]+)", text)
    inherited = [_needed_by((_EXAMPLES / path).read_text(encoding="utf-8")) for path in named if path.endswith(".yaml")]
    return named + [path for paths in inherited for path in paths]

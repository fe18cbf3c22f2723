"""One scenario from its file, the files it extends, and the values set on the command line."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ... import limits
from ...errors import Location, Problem, ScenarioError, suggestion
from ...version import FORMAT
from ..sources import Sources, beside, decode
from .merging import merge
from .schema import tidy
from .tree import Table, Text, from_python
from .yaml_reader import read_yaml


def load_document(
    source: Path | Mapping[str, Any], settings: Mapping[str, object], sources: Sources, problems: list[Problem]
) -> Table:
    trail = [] if isinstance(source, Mapping) else [source]
    tree = (
        from_python(source) if isinstance(source, Mapping) else _read(source, Location(str(source)), sources, problems)
    )
    layers = [_tidied(tree, problems)]
    while (parent := layers[-1].pop("extends", None)) is not None:
        if not isinstance(parent, Text):
            raise ScenarioError.at(parent.at, "'extends' names one file; let that file extend the next")
        path = beside(parent, parent.at)
        if sources.key(path) in map(sources.key, trail):
            circle = " -> ".join(step.name for step in [*trail, path])
            raise ScenarioError.at(parent.at, f"these files extend each other in a cycle: {circle}; remove one link")
        if len(layers) > limits.EXTENDS_DEPTH:
            raise ScenarioError.at(parent.at, f"'extends' passes the limit of {limits.EXTENDS_DEPTH} files; merge some")
        trail.append(path)
        layers.append(_tidied(_read(path, parent.at, sources, problems), problems))
    document = Table(tree.at)
    for layer in reversed(layers):
        document = merge(document, layer)
    for name, value in settings.items():
        _set_parameter(document, name, str(value), problems)
    return document


def _read(path: Path, named_at: Location, sources: Sources, problems: list[Problem]) -> Table:
    text = decode(sources.read(path, named_at, limits.FILE_BYTES), Location(str(path), 1, 1))
    return read_yaml(text, str(path), problems)


def _tidied(tree: Table, problems: list[Problem]) -> Table:
    """The format comes first: a later one may have keys that would only be reported as misspelt."""
    written = tree.get("format")
    if written and written not in (str(FORMAT), f"{FORMAT}.0"):
        advice = "upgrade queuespec" if str(written).isdigit() and written != "0" else f"write 'format: {FORMAT}'"
        raise ScenarioError.at(written.at, f"this version reads format {FORMAT}, not format {written}; {advice}")
    return tidy(tree, problems)


def _set_parameter(document: Table, name: str, value: str, problems: list[Problem]) -> None:
    at = Location(f"{document.at.file} --set {name}")
    parameters = document.get("parameters")
    if isinstance(parameters, Table) and name in parameters:
        parameters[name] = Text.of(value, at)
    else:
        advice = suggestion(name, parameters if isinstance(parameters, Table) else (), "declare it under 'parameters'")
        problems.append(Problem(at, f"there is no parameter '{name}' to set; {advice}"))

"""YAML text to a located tree. Built from the parser's events, so that size and depth are capped as it reads."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from ... import limits
from ...errors import Location, Problem, ScenarioError
from .slips import explain_syntax_error, plain_spaces, split_in_braces, straight_quotes, taken_for_comment
from .tree import Items, Table, Text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_CURLY_QUOTED = re.compile("[“„][^“”„]*[”“]|‘[^‘’]*’")


def read_yaml(text: str, file: str, problems: list[Problem]) -> Table:
    """Adds to `problems` the mistakes that leave the rest of the file readable, and raises the others."""
    text = plain_spaces(text)
    try:
        return _Builder(text, file).build(problems)
    except ScenarioError as error:
        if (straightened := straight_quotes(text)) == text:
            raise
        try:
            return _Builder(straightened, file).build(problems)
        except ScenarioError:
            raise error from None


@dataclass
class _Open:
    """A mapping or list whose end has not been read yet."""

    node: Table | Items
    anchor: str | None
    in_braces: bool
    values_before: int
    key: Text | None = None
    merged: list[Any] = field(default_factory=list)
    height: int = 1


class _Builder:
    def __init__(self, text: str, file: str) -> None:
        self.text, self.file, self.lines = text, file, text.split("\n")
        self.open: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int, int]] = {}
        self.documents: list[Any] = []
        self.values = 0
        self.repeats: list[Problem] = []
        self.slips: list[Problem] = []

    def build(self, problems: list[Problem]) -> Table:
        try:
            for event in yaml.parse(self.text, _LOADER):
                self._take(event)
        except yaml.YAMLError as error:
            raise ScenarioError([*self.slips, explain_syntax_error(error, self.file, self.lines)]) from error
        if self.slips:
            raise ScenarioError(self.slips + self.repeats)
        documents = [document for document in self.documents if document]
        if len(documents) > 1:
            raise ScenarioError.at(documents[1].at, "a file holds one scenario; move this one to a file of its own")
        if documents and not isinstance(documents[0], Table):
            raise ScenarioError.at(documents[0].at, "a scenario is a set of 'key: value' lines, such as 'queue:'")
        problems += self.repeats
        return documents[0] if documents else Table(Location(self.file, 1, 1))

    def _take(self, event: Any) -> None:
        if not isinstance(event, yaml.NodeEvent | yaml.CollectionEndEvent):
            return
        mark: Any = event.start_mark
        at = Location(self.file, mark.line + 1, mark.column + 1, self.lines[min(mark.line, len(self.lines) - 1)])
        if isinstance(event, yaml.CollectionEndEvent):
            self._close()
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise ScenarioError.at(
                    at, f"'*{event.anchor}' has no '&{event.anchor}' before it; add one, or quote it"
                )
            node, values, height = self.anchors[event.anchor]
            self._count(values, height, at)
            self._add(node, at, height)
        elif (tag := getattr(event, "tag", None)) and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool)", tag):
            raise ScenarioError.at(at, "a value that starts with '!' is a YAML tag, which is not supported; quote it")
        elif isinstance(event, yaml.ScalarEvent):
            self._count(1 + len(event.value) // 100, 0, at)
            scalar = _scalar(event, at)
            if event.anchor:
                self.anchors[event.anchor] = (scalar, 1 + len(event.value) // 100, 0)
            if not event.style and self.open and self.open[-1].in_braces:
                self.slips += split_in_braces(event.value, at, isinstance(self.open[-1].node, Table))
            is_key = bool(self.open) and isinstance(self.open[-1].node, Table) and self.open[-1].key is None
            self._add(Text.of(event.value, at) if is_key and scalar is None else scalar, at, 0)
        elif isinstance(event, yaml.CollectionStartEvent):
            self._count(1, 1, at)
            # A block is best known by the key that introduces it.
            key = self.open[-1].key if self.open and not event.flow_style else None
            kind = Table if isinstance(event, yaml.MappingStartEvent) else Items
            self.open.append(_Open(kind(key.at if key else at), event.anchor, bool(event.flow_style), self.values - 1))

    def _count(self, values: int, height: int, at: Location) -> None:
        self.values += values
        if self.values > limits.VALUES:
            limit = f"{limits.VALUES:,} values"
            raise ScenarioError.at(at, f"with its aliases expanded, the file passes the limit of {limit}; shorten it")
        if len(self.open) + height > limits.NESTING:
            raise ScenarioError.at(at, f"the nesting passes the limit of {limits.NESTING} levels; flatten it")

    def _close(self) -> None:
        closed = self.open.pop()
        for source in closed.merged:
            if not isinstance(source, Table) or not isinstance(closed.node, Table):
                raise ScenarioError.at(closed.node.at, "'<<' merges mappings only; point it at one")
            closed.node.update([(key, value) for key, value in source.items() if key not in closed.node])
        if closed.anchor:
            self.anchors[closed.anchor] = (closed.node, self.values - closed.values_before, closed.height)
        self._add(closed.node, closed.node.at, closed.height)

    def _add(self, node: Any, at: Location, height: int) -> None:
        if not self.open:
            self.documents.append(node)
            return
        parent = self.open[-1]
        parent.height = max(parent.height, height + 1)
        if isinstance(parent.node, Items):
            parent.node.append(Text.of("", at) if node is None else node)
        elif parent.key is None:
            if not isinstance(node, Text):
                raise ScenarioError.at(at, "text that starts with '{' or '[' must be quoted; put it in \"...\"")
            parent.key = Text.of(node.strip(), node.at)
        else:
            key, parent.key = parent.key, None
            if key == "<<":
                parent.merged += node if isinstance(node, Items) else [node]
            elif key in parent.node:
                earlier = parent.node.key(key).at.line
                self.repeats.append(Problem(key.at, f"'{key}' is given twice, also on line {earlier}; remove one"))
            else:
                parent.node[key] = taken_for_comment(key, node) if isinstance(node, Text) else node


def _scalar(event: Any, at: Location) -> Text | None:
    if event.style:
        return Text.of(event.value, at.shifted(1))
    if event.value in ("null", "Null", "NULL", "~"):
        return None
    if _CURLY_QUOTED.fullmatch(event.value):
        return Text.of(event.value[1:-1], at.shifted(1))
    return Text.of(event.value, at)

"""The tree of a parsed expression. `offset` is a node's place in the text, for messages."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field


class ExpressionError(Exception):
    def __init__(self, message: str, offset: int) -> None:
        super().__init__(message)
        self.offset = offset


@dataclass(frozen=True, slots=True)
class Number:
    """`value` times a unit of `seconds` raised to `power`: 1 for a time, -1 for a rate, 0 for no unit."""

    value: float
    seconds: float = 1.0
    power: int = 0
    spelling: str = ""  # the unit after a slash, which might also be a parameter; or "%"
    offset: int = field(default=0, compare=False, repr=False)

    def in_unit(self, seconds: float) -> float:
        if self.power == 0 or seconds == self.seconds:
            return self.value
        return self.value * self.seconds / seconds if self.power > 0 else self.value * seconds / self.seconds


@dataclass(frozen=True, slots=True)
class Name:
    name: str
    offset: int = field(default=0, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Call:
    """An operator or a function."""

    function: str
    arguments: tuple["Node", ...]
    keywords: tuple[tuple[str, "Node"], ...] = ()
    offset: int = field(default=0, compare=False, repr=False)


Node = Number | Name | Call


def walk(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (current := pending.pop())
        if isinstance(current, Call):
            pending += reversed([*current.arguments, *(value for _, value in current.keywords)])


def names_in(node: Node) -> tuple[str, ...]:
    """In the order of first appearance."""
    return tuple(dict.fromkeys(part.name for part in walk(node) if isinstance(part, Name)))


def rewrite(node: Node, change: Callable[[Node], Node]) -> Node:
    """Applies `change` to every node, the innermost first."""
    if isinstance(node, Call):
        arguments = tuple([rewrite(argument, change) for argument in node.arguments])
        keywords = tuple([(name, rewrite(value, change)) for name, value in node.keywords])
        node = Call(node.function, arguments, keywords, node.offset)
    return change(node)

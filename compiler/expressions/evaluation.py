"""Turns a tree into nested closures, so that a case costs a few calls and no parsing."""

import operator
from collections.abc import Callable, Mapping
from typing import Any

from .operators import OPERATORS
from .syntax import Name, Node, Number

Values = Mapping[str, Any]
Evaluator = Callable[[Values], Any]


def evaluator(node: Node, on_arrays: bool = False) -> Evaluator:
    """Numbers must already be in the scenario's unit. On plain numbers an overflow raises `OverflowError`."""
    if isinstance(node, Number):
        constant = node.value
        return lambda _: constant
    if isinstance(node, Name):
        return operator.itemgetter(node.name)
    function = OPERATORS[node.function].on_arrays if on_arrays else OPERATORS[node.function].on_numbers
    parts = [evaluator(argument, on_arrays) for argument in node.arguments]
    if len(parts) == 2:
        left, right = parts
        return lambda values: function(left(values), right(values))
    return lambda values: function(*[part(values) for part in parts])

"""Every operator and plain function, for numbers and for arrays.

NaN, which stands for undefined, spreads through all of them. Comparisons and rounding forgive an error in the
last digits, so that a utilisation of 0.8000000000000002 meets a target of 80%, and ceil(14 / 0.7) is 20.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

_SLACK = 1e-13


class Operator(NamedTuple):
    on_numbers: Callable[..., float]
    on_arrays: Callable[..., Any]
    fewest: int = 2
    most: int = 2


def _divide(top: float, bottom: float) -> float:
    return top / bottom if bottom else top * math.inf


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except ValueError:
        return math.inf if base == 0 else math.nan


def _comparison(compare: Callable[[Any, Any], Any]) -> Operator:
    when_equal = compare(0, 0)

    def on_numbers(left: float, right: float) -> float:
        if left != left or right != right:
            return math.nan
        return float(when_equal if math.isclose(left, right, rel_tol=_SLACK) else compare(left, right))

    def on_arrays(left: Any, right: Any) -> Any:
        close = np.abs(left - right) < _SLACK * np.abs(right)
        return _unless_undefined(np.where(close, when_equal, compare(left, right)), left, right)

    return Operator(on_numbers, on_arrays)


def _unless_undefined(result: Any, *inputs: Any) -> Any:
    return np.where(reduce(np.logical_or, map(np.isnan, inputs)), np.nan, result)


def _connective(settled_by: bool) -> Operator:
    """`and` is settled by one false side and `or` by one true side, even if the other is undefined."""

    def on_arrays(left: Any, right: Any) -> Any:
        settled = ((np.abs(left) > 0) | (np.abs(right) > 0)) if settled_by else ((left == 0) | (right == 0))
        return np.where(settled, float(settled_by), _unless_undefined(float(not settled_by), left, right))

    return _from_arrays(on_arrays, 2, 2)


def _from_arrays(on_arrays: Callable[..., Any], fewest: int = 1, most: int = 1) -> Operator:
    def on_numbers(*values: float) -> float:
        with np.errstate(all="ignore"):
            return float(on_arrays(*values))

    return Operator(on_numbers, on_arrays, fewest, most)


def _extreme(pick: Callable[..., float], pairwise: Callable[[Any, Any], Any]) -> Operator:
    def on_numbers(*values: float) -> float:
        return math.nan if any(map(math.isnan, values)) else pick(values)

    return Operator(on_numbers, lambda *values: reduce(pairwise, values), 2, 200)


def _floor(value: Any) -> Any:
    return np.floor(value + np.minimum(np.abs(value) * _SLACK, 1e-3))


OPERATORS = {
    "+": Operator(operator.add, np.add),
    "-": Operator(operator.sub, np.subtract),
    "*": Operator(operator.mul, np.multiply),
    "/": Operator(_divide, np.divide),
    "^": Operator(_power, np.float_power),
    "neg": Operator(operator.neg, np.negative, 1, 1),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "and": _connective(False),
    "or": _connective(True),
    "not": _from_arrays(lambda value: _unless_undefined(value == 0, value)),
    "min": _extreme(min, np.minimum),
    "max": _extreme(max, np.maximum),
    "abs": Operator(abs, np.abs, 1, 1),
    "sqrt": _from_arrays(np.sqrt),
    "exp": Operator(math.exp, np.exp, 1, 1),
    "log": _from_arrays(np.log),
    "floor": _from_arrays(_floor),
    "ceil": _from_arrays(lambda value: 0.0 - _floor(-value)),
    "round": _from_arrays(lambda value: np.sign(value) * _floor(np.abs(value) + 0.5)),
    "if": _from_arrays(lambda test, yes, no: _unless_undefined(np.where(test != 0, yes, no), test), 3, 3),
}

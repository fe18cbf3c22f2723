"""Strict JSON as `json.dumps(data, indent=2)` writes it, several times as fast.

With an indent, Python falls back from its compiled encoder to a slow one. Results are mostly many cases with the same
keys, so they are taken a column at a time, and each column of scalars goes to the compiled encoder whole.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

_NESTED = (dict, list, tuple)
_scalars = json.JSONEncoder(allow_nan=False, separators=("\n", ":")).encode  # no scalar's text has a line break


def json_text(data: Any) -> str:
    return _texts([data], "\n")[0] + "\n"


def _texts(values: Sequence[Any], indent: str) -> list[str]:
    kinds = set(map(type, values))
    if len(values) > 1 and _is_constant(values, kinds):
        return _texts(values[:1], indent) * len(values)
    if not any(issubclass(kind, _NESTED) for kind in kinds):
        return _scalars(values)[1:-1].split("\n") if values else []
    places = defaultdict(list)  # by shape: a mapping's keys, or whether it is a list
    for place, value in enumerate(values):
        places[tuple(value) if isinstance(value, dict) else isinstance(value, _NESTED)].append(place)
    texts, inner = [""] * len(values), indent + "  "
    for shape, own in places.items():
        alike = [values[place] for place in own]
        if isinstance(shape, tuple):
            keys = (_scalars({key: 0})[1:-3].replace("%", "%%") for key in shape)
            form = "{" + ",".join(f"{inner}{key}: %s" for key in keys) + indent + "}"
            columns = [_texts(column, inner) for column in zip(*map(dict.values, alike), strict=True)]
            found = [form % row for row in zip(*columns, strict=True)] if shape else ["{}"] * len(own)
        elif shape:
            items, comma = iter(_texts(list(chain.from_iterable(alike)), inner)), "," + inner
            found = [f"[{inner}{comma.join(islice(items, len(each)))}{indent}]" if each else "[]" for each in alike]
        else:
            found = _texts(alike, indent)
        for place, text in zip(own, found, strict=True):
            texts[place] = text
    return texts


def _is_constant(values: Sequence[Any], kinds: set[type]) -> bool:
    """Numbers may be equal and yet be written differently, as 1, 1.0 and true are, so only words and voids count."""
    first = values[0]
    items = first.values() if isinstance(first, dict) else first if isinstance(first, _NESTED) else [first]
    if len(kinds) > 1 or not all(isinstance(item, str) for item in items) or values.count(first) < len(values):
        return False
    return not isinstance(first, dict) or len(set(map(tuple, values))) == 1  # equal mappings may differ in order

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from queuespec.studies.json_text import json_text

SCALARS = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
KEYS = st.sampled_from(["a", "%s", "é\n", '"'])


@given(st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(KEYS, inner)))
def test_it_writes_what_the_standard_library_does(data):
    assert json_text([data, {"a": data}, data]) == json.dumps([data, {"a": data}, data], indent=2) + "\n"


def test_it_is_strict():
    with pytest.raises(ValueError, match="Out of range"):
        json_text({"a": [float("nan")]})


def test_equal_values_keep_their_own_spelling():
    for data in ([1, 1.0, True], [{"a": "x", "b": "y"}, {"b": "y", "a": "x"}], [[0.0], [-0.0]], [{"a": "x"}] * 3):
        assert json_text(data) == json.dumps(data, indent=2) + "\n"

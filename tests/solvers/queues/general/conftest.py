import pytest

import queuespec


@pytest.fixture
def solved():
    """The base case of a queue. Each expression's value and accuracy are found under its own text."""

    def solve(queue, *expressions, **scenario):
        named = {f"own{index}": text for index, text in enumerate(expressions)}
        case = queuespec.solve({"queue": queue, "measures": named, **scenario}).to_dict()["base"]
        for key in ("measures", "accuracy", "half_widths"):
            case[key] = {named.get(name, name): value for name, value in case.get(key, {}).items()}
        return case

    return solve

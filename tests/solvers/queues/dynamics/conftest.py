import pytest
import yaml

import queuespec


def solved(queue, expressions, **more):
    measures = {f"m{index}": expression for index, expression in enumerate(expressions)}
    case = queuespec.solve({"queue": yaml.safe_load(f"{{{queue}}}"), "measures": measures, **more}).to_dict()["base"]
    return case, list(measures)


@pytest.fixture
def figures():
    """The values of some expressions for a queue. All must have the given accuracy."""

    def of(queue, *expressions, accuracy="exact"):
        case, names = solved(queue, expressions)
        assert {case["accuracy"][name] for name in names} == {accuracy}
        return [case["measures"][name] for name in names]

    return of


@pytest.fixture
def agrees_with_simulation():
    def check(queue, *expressions):
        case, names = solved(queue, expressions)
        run, _ = solved(f"{queue}, method: simulation", expressions, simulate={"customers": 200_000, "seed": 7})
        for name, expression in zip(names, expressions, strict=True):
            assert case["accuracy"][name] in ("exact", "numerical"), expression
            assert 0 < run["half_widths"][name] < 0.15 * abs(case["measures"][name]), expression
            assert abs(case["measures"][name] - run["measures"][name]) < 2.2 * run["half_widths"][name], expression

    return check

import json

import pytest
from jsonschema import Draft7Validator

import queuespec
from queuespec.compiler.document.schema import load_schema, published_schema

CLEAN = """\
title: Café
parameters:
  demand: 2 * 9/h
queue:
  arrival: {rate: demand}
  service:
    law: exponential
    mean: 3 min
  servers: 2
  discipline: fifo
targets:
  - utilization <= 80%
measures: {late: "quantile(wait, 90%)"}
"""
MM1 = "queue:\n  arrival: {rate: 1}\n  service: {rate: 2}\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.encode("utf-16-be"), CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(), CLEAN.replace("\n", "\r").encode(), CLEAN.replace(" ", "\u00a0").encode(),
        CLEAN.replace('"q', "“q").replace(')"', ")”").replace("Café", "“Café”").encode(),
        CLEAN.replace("*", "×").encode(),
        CLEAN.replace("exponential", "Exponential").replace("fifo", "FIFO").replace("servers", "Servers").encode(),
        CLEAN.replace("3 min", "3 Minutes").encode(), ("---\n" + CLEAN + "...\n").encode(),
        CLEAN.replace("    law: exponential\n", "    <<: &usual {law: exponential, mean: 9 min}\n").encode(),
    ],
)  # fmt: skip
def test_a_file_as_people_save_it_gives_the_clean_result(saved, solved):
    assert solved(saved)["base"]["measures"] == solved(CLEAN)["base"]["measures"]
    assert solved(saved)["title"] == "Café"
    assert solved(CLEAN)["base"]["measures"]["utilization"] == pytest.approx(18 * 3 / 60 / 2)


def test_every_mistake_is_reported_at_once_with_its_place(refused):
    problems = refused("""
        parameters: {demand: 1}
        queue:
          arrival: {rate: demnad}
          service: {law: erlnag, phases: 2, mean: -3}
          severs: 2.5
        costs:
          idle: 2 * mean_in_quue
        """)
    assert [(problem.at.line, problem.at.column) for problem in problems] == [
        (3, 19),
        (4, 18),
        (4, 43),
        (5, 3),
        (5, 11),
        (7, 13),
    ]
    for problem, word in zip(
        problems, ["demand", "erlang", "zero or more", "servers", "whole", "mean_in_queue"], strict=True
    ):
        assert word in problem.message
    assert str(problems[0]).splitlines()[1:] == ["      arrival: {rate: demnad}", " " * 22 + "^"]


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("queue:\n  arrival: {rate: 0,8}\n", 2, "0.8"),
        ("queue:\n  arrival: {rate:1}\n", 2, "space"),
        (MM1 + "targets: [quantile(wait, 90%) <= 3]\n", 4, "quotes"),
        (MM1 + "title: Desk: morning\n", 4, "quoted"),
        (MM1 + "title: Line #2\n", 4, "comment"),
        (MM1 + 'title: "Desk\n', 4, "never closed"),
        (MM1 + "  servers:\n", 4, "missing"),
        (MM1 + "alternatives:\n  bigger:\n", 5, "nothing under it"),
        (MM1 + "servers: 2\n", 4, "under 'queue'"),
        (MM1 + "  costs: {a: 1}\n", 4, "top level"),
        (MM1 + "---\n" + MM1, 5, "one scenario"),
        (MM1 + "title: !!python/object:os.system x\n", 4, "tag"),
        (MM1 + "chain: {states: [a]}\n", 4, "not both"),
        (MM1 + "  kendall: M/M/3\n  servers: 2\n", 4, "agree"),
        (MM1.replace("rate: 2", "rate: 2, cv: 2"), 3, "does not apply"),
        (MM1.replace("{rate: 2}", "3 min"), 3, "mapping"),
        (MM1 + "  join: 1 - n / 2.5\n", 4, "when n is 3"),
        (
            MM1.replace("{rate: 2}", "{law: lognormal, mean: 0.5, cv: 1}") + "  method: generator\n",
            4,
            "no generator method",
        ),
    ],
)
def test_a_slip_is_named(text, line, words, refused):
    assert any(problem.at.line == line and words in problem.message for problem in refused(text)), refused(text)


def test_extends_merges_mappings_replaces_laws_and_removes_nulls(write, solved):
    write(
        (
            "parameters: {a: 1, b: 9}\nqueue:\n  arrival: {rate: a}\n  service: {law: deterministic, mean:"
            " 1}\n  capacity: 3\n"
        ),
        "shared/_base.yaml",
    )
    base = solved("extends: shared/_base.yaml\nparameters: {b: 4}\nqueue: {service: {rate: b}, capacity: null}\n")[
        "base"
    ]
    assert (base["model"], base["parameters"]) == ("M/M/1", {"a": 1, "b": 4})


def test_a_null_in_an_inherited_alternative_still_removes_from_the_base(write, solved):
    write(MM1 + "  capacity: 3\nalternatives:\n  open: {queue: {capacity: null}}\n", "_base.yaml")
    assert solved("extends: _base.yaml\n")["alternatives"]["open"]["model"] == "M/M/1"


def test_a_mistake_is_located_in_the_file_that_made_it(write, refused):
    parent = write(MM1 + "  servers: -1\n", "_base.yaml")
    assert refused("extends: _base.yaml\n")[0].at[:2] == (str(parent), 4)


def test_a_cycle_of_extends_is_refused(write, refused):
    write("extends: scenario.yaml\n", "_base.yaml")
    assert "cycle" in refused("extends: _base.yaml\n")[0].message


def test_a_mistake_that_only_an_alternative_causes_names_it(refused):
    (problem,) = refused("parameters: {c: 1}\n" + MM1 + "  servers: c\nalternatives:\n  half: {parameters: {c: 0.5}}\n")
    assert problem.at.line == 5 and "alternative 'half'" in problem.message


def test_set_overrides_a_parameter_and_refuses_an_unknown_one(solved):
    assert solved(CLEAN, parameters={"demand": "20/h"})["base"]["measures"]["utilization"] == pytest.approx(0.5)
    with pytest.raises(queuespec.ScenarioError, match="did you mean 'demand'"):
        solved(CLEAN, parameters={"demnd": 1})


@pytest.mark.parametrize(
    ("notation", "model"), [("M/E2/3/10", "M/E2/3/10"), ("m/d/1", "M/D/1"), ("M/M/2/inf/9", "M/M/2/∞/9")]
)
def test_kendall_fills_in_laws_and_sizes(notation, model, solved):
    assert solved(MM1 + f"  kendall: {notation}\n")["base"]["model"] == model


def test_the_schema_is_valid_and_describes_every_key():
    def undescribed(node):
        if isinstance(node, dict):
            yield from (name for name, part in node.get("properties", {}).items() if "description" not in part)
            yield from (name for key, part in node.items() if key != "allOf" for name in undescribed(part))

    Draft7Validator.check_schema(json.loads(published_schema()))
    assert list(undescribed(load_schema())) == []


@pytest.mark.parametrize("title", ["Очередь".encode("cp1251"), "Café".encode() + b" \xe9"])
def test_another_code_page_is_refused_and_not_garbled(title, refused):
    (problem,) = refused(MM1.encode() + b"title: " + title)
    assert problem.at.line == 4 and "UTF-8" in problem.message

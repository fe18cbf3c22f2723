"""The recommended design is the subject of every section: through a schedule, through time and under uncertainty."""

import json
import math
import random

import pytest

import queuespec

DESK = """
time_unit: min
currency: EUR
parameters: {calls: 30/h, handling: 1 min, c: 1}
queue: {arrival: {rate: calls}, service: {mean: handling}, servers: c}
costs: {pay: 9/h * c}
"""


def mean_wait(rate, handling, servers):
    """Erlang's delay formula."""
    load = rate * handling
    if load >= servers:
        return math.inf
    queueing = load**servers / math.factorial(servers) / (1 - load / servers)
    return (
        queueing / (queueing + sum(load**n / math.factorial(n) for n in range(servers))) * handling / (servers - load)
    )


@pytest.mark.parametrize("seed", range(16))
def test_the_rows_of_a_schedule_choose_among_the_alternatives(seed, write, words_of):
    pick = random.Random(seed)
    rates, is_searched = [round(pick.uniform(0.3, 3.2), 2) for _ in range(5)], seed % 2
    designs = {None: (1, 3, 0), "quick": (0.7, 3, pick.uniform(2, 14)), "larger": (1, 4, pick.uniform(0.1, 1))}
    scenario = {
        "time_unit": "min",
        "parameters": {"calls": 0.1, "handling": 1, "c": 3},  # at which today's design would be best
        "queue": {"arrival": {"rate": "calls"}, "service": {"mean": "handling"}, "servers": "c"},
        "costs": {"pay": "20 * c"},
        "targets": ["mean_wait <= 0.2"],
        "alternatives": {
            name: {"parameters": {"handling": handling, "c": servers}, "costs": {"fee": fee}}
            for name, (handling, servers, fee) in designs.items()
            if name
        },
        "schedule": {"interval": 60, "rows": [{"calls": rate} for rate in rates]},
        **({"optimize": {"choose": {"c": {"from": 1, "to": 9}}}} if is_searched else {}),
    }
    standings = {}
    for name, (handling, servers, fee) in designs.items():
        fewest = [next(c for c in range(1, 10) if mean_wait(rate, handling, c) <= 0.2) for rate in rates]
        staff = fewest if is_searched else [servers] * len(rates)
        waits = [mean_wait(rate, handling, c) for rate, c in zip(rates, staff, strict=True)]
        standings[name] = sum(w > 0.2 for w in waits), waits.count(math.inf), sum(60 * (20 * c + fee) for c in staff)
    best = min(standings, key=standings.get)
    results, words = queuespec.solve(scenario).to_dict(), words_of(json.dumps(scenario))
    assert results["recommendation"]["alternative"] == best
    assert (results["recommendation"]["status"] == "best") == (not standings[best][0])
    plan = results["alternatives"][best] if best else results
    assert len(plan["schedule"]) == 5 and plan["schedule_totals"]["cost"] == pytest.approx(standings[best][2])
    assert f"{5 - standings[best][0]} of 5" in words
    assert ("Choose “" in words) == (best is not None and not standings[best][0])
    if best:
        assert f"This section is about the recommended design, “{best.title()}”" in words


def test_the_shifts_are_those_of_the_recommended_alternative(words_of):
    # 2.4 erlangs take four servers for this wait, and 1.2 take three.
    assert mean_wait(2.4, 1, 3) > 0.2 > mean_wait(2.4, 1, 4) and mean_wait(2.4, 0.5, 2) > 0.2 > mean_wait(2.4, 0.5, 3)
    words = words_of(
        DESK.replace(
            "costs: {pay: 9/h * c}", "targets: [mean_wait <= 12 s]\noptimize: {choose: {c: {from: 1}}, minimize: c}"
        )
        + "alternatives: {quick: {parameters: {handling: 30 s}}}\n"
        "schedule: {interval: 4 h, rows: [{label: '08:00', calls: 2.4}, {label: '12:00', calls: 2.4}],"
        " shifts: {day: {length: 8 h, cost: 100}}}"
    )
    assert "Choose “Quick”" in words and "Roster 3 shifts, at a cost of €300" in words
    assert "Cost of the shifts: €300 with “Quick”, and €400 without." in words


@pytest.mark.parametrize("targets", ["[mean_wait <= 2 min]", "[]", "[utilization <= 60%]"])
def test_a_looser_target_makes_no_design_better(targets, words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: {from: 1, to: 4}}}\n"
        f"alternatives: {{lenient: {{targets: {targets}}}}}"
    )
    assert "Go from 1 server to 2" in words and "Choose" not in words
    assert "The targets differ in “Lenient”" in words and "target of “" in words


def test_the_first_page_names_what_an_alternative_changes_beyond_its_inputs(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 15 s]\n"
        "alternatives: {robot: {parameters: {handling: 40 s}, queue: {service: {law: deterministic, mean: handling}}}}"
    )
    assert "Choose “Robot”" in words and "What changes: service time: always" in words


def test_a_narrow_lead_is_said_and_shown(words_of):
    words = words_of(DESK + "alternatives: {b: {costs: {pay: 8.996/h * c}}}")
    assert "The next best, today's design, is worse by €0.00400 per hour" in words.replace("€0.004 ", "€0.00400 ")
    assert "€8.996 per hour" in words


def test_the_recommended_design_is_followed_through_time(words_of):
    # Two servers at half an erlang hold 8/15 on average.
    words = words_of(DESK + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: [1, 2]}}\ntransient: {until: 2 h}")
    assert "within 5% of its long-run value of 0.533, as recommended" in words
    assert "The way to the steady state, as it is now" in words and "steady state, as recommended" in words


def test_the_recommended_design_has_its_own_range_of_outcomes(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 20 s]\noptimize: {choose: {c: [1, 2]}}\n"
        "uncertainty: {parameters: {calls: {values: [24/h, 30/h, 36/h]}}}"
    )
    assert mean_wait(0.5, 1, 2) * 60 == pytest.approx(4)
    assert "The median outcome for the mean wait is 4 s, as recommended" in words.replace("4.00 s", "4 s")
    assert "The range of outcomes, as it is now" in words and "The range of outcomes, as recommended" in words


def test_a_bounded_input_is_given_with_its_bounds(words_of):
    words = words_of(DESK + "uncertainty: {parameters: {calls: {law: triangular, low: 9/h, mode: 30/h, high: 40/h}}}")
    assert "Triangular from 9 per hour to 40 per hour" in words


def test_a_plan_of_years_is_set_against_the_chance_of_doing_nothing(words_of, solved):
    # One server keeps the wait within 2 min up to 40 calls an hour: 24, 30 and 36 all do, and then only 24 × 1.5.
    scenario = (
        DESK + "targets: [mean_wait <= 2 min]\noptimize: {choose: {c: [1, 2]}}\n"
        "horizon: {years: 2, start: 2030, growth: {calls: 50%}, capital: {c: 1000}}\n"
        "uncertainty: {parameters: {calls: {values: [24/h, 30/h, 36/h]}}}"
    )
    assert solved(scenario)["horizon"]["prob_targets_met_unchanged"] == pytest.approx([1, 1 / 3])
    assert "With no change, the chance of holding is 33.3% in 2031." in words_of(scenario)


def test_a_change_that_the_rows_override_is_said_to_have_no_effect(words_of):
    words = words_of(
        DESK + "alternatives: {rush: {parameters: {calls: 50/h}}}\n"
        "schedule: {interval: 1 h, rows: [{calls: 10/h}, {calls: 20/h}]}"
    )
    assert "so the change has no effect on its plan" in words and "In the case" not in words


def test_a_change_is_not_given_at_a_size_that_the_search_then_leaves(words_of):
    words = words_of(
        DESK.replace("c: 1}", "c: 4}") + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: [1, 2, 4]}}\n"
        "alternatives: {helped: {parameters: {volunteers: 2}, queue: {servers: c + volunteers}}}"
    )
    assert "Choose “Helped”, with 1 server" in words and "What changes: volunteers: 2." in words

"""The recommended design is the subject of every section: through a schedule, through time and under uncertainty."""

import json
import math
import random
import re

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
    assert "Cost of the shifts: €300 with “Quick”, and €400 for the plan made without it." in words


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
    assert "Choose “Robot”" in words and "What else changes: service time: always" in words


def test_a_narrow_lead_is_said_and_shown(words_of):
    words = words_of(DESK + "alternatives: {b: {costs: {pay: 8.996/h * c}}}")
    assert "The next best, today's design, is worse by €0.00400 per hour" in words.replace("€0.004 ", "€0.00400 ")
    assert "€8.996 per hour" in words


def test_the_recommended_design_is_followed_through_time(words_of):
    # Two servers at half an erlang hold 8/15 on average.
    words = words_of(DESK + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: [1, 2]}}\ntransient: {until: 2 h}")
    assert "within 5% of its long-run value of 0.533, with the recommended design" in words
    assert "The way to the steady state, as it is now" in words and "steady state, with the recommended design" in words


def test_the_recommended_design_has_its_own_range_of_outcomes(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 20 s]\noptimize: {choose: {c: [1, 2]}}\n"
        "uncertainty: {parameters: {calls: {values: [24/h, 30/h, 36/h]}}}"
    )
    assert mean_wait(0.5, 1, 2) * 60 == pytest.approx(4)
    assert "The median outcome for the mean wait is 4 s, with the recommended design" in words.replace("4.00 s", "4 s")
    assert (
        "The range of outcomes, as it is now" in words and "The range of outcomes, with the recommended design" in words
    )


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


def test_a_change_is_not_given_at_a_size_that_the_search_then_leaves(words_of):
    words = words_of(
        DESK.replace("c: 1}", "c: 4}") + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: [1, 2, 4]}}\n"
        "alternatives: {helped: {parameters: {volunteers: 2}, queue: {servers: c + volunteers}}}"
    )
    assert "Choose “Helped”, with 1 server" in words and "What else changes: volunteers: 2." in words


ROWS = "schedule: {interval: 4 h, rows: [{label: '08:00', calls: 30/h, c: 1}, {label: '12:00', calls: 50/h, c: 1}]}\n"


def test_what_an_alternative_sets_holds_in_every_row(words_of, solved):
    scenario = DESK + "targets: [mean_wait <= 20 s]\nalternatives: {two: {parameters: {c: 2}}}\n" + ROWS
    rows = solved(scenario)["alternatives"]["two"]["schedule"]
    assert [row["measures"]["mean_wait"] for row in rows] == pytest.approx([mean_wait(n / 60, 1, 2) for n in (30, 50)])
    assert "Choose “Two”. What changes: servers: 2 in every interval." in words_of(scenario)


def test_a_change_that_follows_the_rows_is_given_at_the_peak(words_of):
    words = words_of(DESK + "alternatives: {app: {queue: {arrival: {rate: 0.8 * calls}}, costs: {app: 1/h}}}\n" + ROWS)
    assert "Arrivals: 40 per hour, at random (Poisson) (at the peak, 12:00)" in words and "24 per hour," not in words


def test_plans_with_shifts_are_ranked_by_what_is_really_paid(solved, words_of):
    # "Quick" needs one server fewer for half the day, which saves wages but no whole shift.
    assert mean_wait(2.4, 1, 3) > 0.2 > mean_wait(2.4, 0.9, 4) and mean_wait(2.4, 0.9, 3) > 0.2
    assert mean_wait(0.85, 1, 2) > 0.2 > mean_wait(0.85, 0.9, 2)
    scenario = DESK + (
        "targets: [mean_wait <= 12 s]\noptimize: {choose: {c: {from: 1, to: 6}}}\n"
        "alternatives: {quick: {parameters: {handling: 54 s}, costs: {licence: 2/h}}}\n"
        "schedule: {interval: 4 h, rows: [{label: '08:00', calls: 2.4}, {label: '12:00', calls: 0.85}],"
        " shifts: {day: {length: 8 h, cost: 100}}}"
    )
    results = solved(scenario)
    totals = [each["schedule_totals"] for each in (results, results["alternatives"]["quick"])]
    assert [each["cost"] for each in totals] == pytest.approx([9 * 28, 9 * 24 + 16])
    assert [each["cost_with_shifts"] for each in totals] == pytest.approx([400, 416])
    assert results["recommendation"]["alternative"] is None
    assert "The price of the shifts takes the place of “Pay”." in words_of(scenario)


def test_the_end_of_the_range_is_not_called_the_need(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 12 s]\noptimize: {choose: {c: {from: 1, to: 3}}}\n"
        "schedule: {interval: 4 h, rows: [{label: '08:00', calls: 2.4}, {label: '12:00', calls: 0.5}],"
        " shifts: {day: {length: 8 h, cost: 100}}}"
    )
    assert "In 1 interval no design in the range searched will do, so the plan has the nearest, with up to 3" in words
    assert "cover a need of" not in words and "which itself falls short in 1 interval" in words


def test_under_other_demand_a_plan_pays_back_against_that_demand(solved):
    # With 12 calls an hour, delay costs €1/h now, so a second server never earns its €2/h; the base's costs €10/h.
    results = solved(
        DESK.replace("9/h * c}", "2/h * c, delay: 20/h * mean_in_queue}")
        + "targets: [mean_wait <= 5 s]\noptimize: {choose: {c: [1, 2]}}\n"
        "alternatives: {quiet: {parameters: {calls: 12/h}}}\nhorizon: {years: 2, start: 2030, capital: {c: 1000}}"
    )
    assert results["horizon"]["payback"] == 2030 and results["alternatives"]["quiet"]["horizon"]["payback"] is None


def test_a_cheaper_design_that_only_just_falls_short_is_named(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 2 min]\noptimize: {choose: {c: [1, 2]}}\n"
        "uncertainty: {parameters: {calls: {values: [30/h, 50/h], probabilities: [89%, 11%]}}, confidence: 90%}"
    )
    assert "A design with 1 server does better on total cost, and only just falls short, with a chance of 89%" in words


def test_an_input_that_follows_from_others_says_how(words_of):
    words = words_of(DESK.replace("calls: 30/h", "market: 60/h, price: 2, calls: market / price"))
    assert "Computed as" in words and "30 per hour market / price" in words


def test_the_first_page_says_that_a_backlog_takes_long_to_clear(words_of):
    # From 100, one server gains half a customer a minute on the arrivals.
    words = words_of(DESK + "transient: {until: 1 h, start: 100}")
    assert "slow to come if the system starts with 100 present. After 1 h the mean number present is 70" in words


def test_an_overload_of_todays_design_in_the_sensitivity_is_on_the_first_page(words_of):
    words = words_of(
        DESK.replace("30/h", "55/h") + "targets: [mean_wait <= 1 min]\noptimize: {choose: {c: [1, 2]}}\n"
        "sensitivity: {calls: 20%}"
    )
    assert "Today's design is overloaded with calls at 66 per hour." in words


def test_alternatives_over_the_years_are_ranked_by_the_profit_that_the_search_aims_at(solved, words_of):
    scenario = DESK.replace("c: 1}", "c: 1, fee: 1}") + (
        "measures: {profit: fee * throughput - total_cost}\noptimize: {choose: {c: [1, 2]}, maximize: profit}\n"
        "alternatives: {cheap: {parameters: {fee: 0.5}, costs: {pay: 5/h * c}},"
        " premium: {parameters: {fee: 2}, costs: {pay: 15/h * c}}}\nhorizon: {years: 2, running: 1000 h}"
    )
    results = solved(scenario)
    assert results["alternatives"]["premium"]["horizon"]["present_profit"] == pytest.approx(2000 * (2 * 30 - 15))
    assert results["recommendation"]["alternative"] == "premium"
    assert "the present value of profit is €90,000, against €42,000 with no change" in words_of(scenario)


def test_a_fixed_group_loses_visits_and_not_members(words_of):
    words = words_of(DESK.replace("servers: c", "servers: c, population: 3, waiting_room: 0"))
    assert "Of all visits, 50% are turned away" in words  # Engset: one of the other two is in service


def test_a_plan_that_exceeds_its_targets_for_the_sake_of_cost_says_so(words_of):
    scenario = DESK + "targets: [mean_wait <= 6 min]\noptimize: {choose: {c: [1, 2]}}\n" + ROWS
    assert "more than the targets alone would" not in words_of(scenario)
    words = words_of(scenario.replace("9/h * c}", "9/h * c, delay: 60/h * mean_in_queue}"))
    assert "planned for the lowest total cost, which can take more than the targets alone would" in words
    assert "€60 per hour × mean number waiting" in words


def test_the_best_of_a_list_is_said_to_be_of_that_list(words_of):
    words = words_of(DESK + "targets: [mean_wait <= 10 s]\noptimize: {choose: {c: [3, 5, 7]}}")
    assert words.count("The search covered the number of servers at 3, 5 or 7.") == 2


def test_a_median_at_the_very_edge_of_overload_is_infinite(solved):
    results = solved(DESK + "uncertainty: {parameters: {calls: {law: uniform, low: 30/h, high: 90/h}}}")
    spread = results["uncertainty"]["measures"]["mean_wait"]
    assert spread["p50"] is None and spread["p10"] == pytest.approx(mean_wait(0.6, 1, 1), rel=1e-3)


def test_those_who_try_again_are_not_called_lost_when_only_the_recommended_design_is_stable(words_of):
    words = words_of(
        DESK.replace("30/h", "70/h").replace("servers: c", "servers: c, waiting_room: 0, retry: {after: {mean: 2 min}}")
        + "optimize: {choose: {c: [1, 2]}}"
    )
    assert "Failed tries" in words and "Customers lost" not in words and "the queue grows" not in words


def test_a_threshold_is_never_rounded_to_a_value_that_falls_short_of_it(words_of):
    assert "11% more would overload" in words_of(DESK.replace("30/h", "54.35/h"))  # it takes 10.4%
    assert "more than 10.1% faster" in words_of(DESK.replace("30/h", "66.02/h"))  # and 10.03%


@pytest.mark.parametrize("price", ["4000/year", "upkeep", "4000/(5000 h)", "1/h"])
def test_a_yearly_price_that_the_running_hours_cut_is_warned_of(price, words_of):
    words = words_of(
        DESK.replace("9/h * c", f"{price} * c").replace("c: 1}", "c: 1, upkeep: 300/month}")
        + "horizon: {years: 2, running: 5000 h}"
    )
    assert ("counts only 57% of what is priced by the calendar: Pay." in words) == (price in ("4000/year", "upkeep"))
    assert re.search(r"design costs €[\d.]+ per hour", words)


@pytest.mark.parametrize(("bound", "is_thin"), [("61 s", True), ("70 s", False)])
def test_a_target_that_is_only_just_met_is_said_to_be(bound, is_thin, words_of):
    assert mean_wait(0.5, 1, 1) == pytest.approx(1)
    assert ("almost nothing to spare" in words_of(DESK + f"targets: [mean_wait <= {bound}]")) == is_thin


def test_an_overload_in_a_sweep_does_not_pass_for_the_limit(words_of):
    words = words_of(DESK + "targets: [mean_wait <= 2 min]\nsweeps: {more: {vary: {calls: [30/h, 45/h, 60/h]}}}")
    assert (
        "overloaded with calls at 60 per hour. It misses a target already with calls at 45 per hour or more." in words
    )


def test_the_input_that_matters_most_has_the_longest_bar(words_of):
    # The first moves the cost by -3 and +3 an hour, the second by -1 and +4.
    scenario = (
        "parameters: {even: 10/h, lopsided: 10/h}\nqueue: {arrival: {rate: 1/h}, service: {mean: 1 min}}\n"
        "costs: {one: even, other: lopsided}\nsensitivity: {lopsided: [9/h, 14/h], even: [7/h, 13/h]}"
    )
    assert "depends most on even" in words_of(scenario).replace("the rate of ", "")


def test_a_whole_cost_keeps_its_digits_through_rounding_error(words_of):
    said = words_of(
        "time_unit: min\ncurrency: EUR\nparameters: {c: 6}\n"
        "queue: {arrival: {rate: 3.6/h}, service: {mean: 70 min}, servers: c}\ncosts: {crews: 95/h * c}\n"
        "sweeps: {fleet: {vary: {c: {from: 7, to: 14}}, show: [total_cost]}}\nreport: {units: {cost: year}}"
    )
    assert all(f"{95 * 8760 * count:,}" in said for count in range(7, 15))


def test_a_fee_for_each_customer_is_money_and_a_break_even_says_when_optimising_turns_it(words_of):
    said = words_of(
        "time_unit: h\ncurrency: USD\nparameters: {c: 1, fee: 12}\n"
        "queue: {arrival: {rate: 0.95/h}, service: {mean: 1 h}, servers: c}\n"
        "costs: {lease: 1/h * c, delay: 1/h * mean_in_queue}\noptimize: {choose: {c: {from: 1, to: 3}}}\n"
        "alternatives: {spill: {queue: {waiting_room: 0}, costs: {cloud: fee * loss_rate}}}\n"
        "break_even: {even: {vary: fee, between: [1, 100], compare: [base, spill]}}"
    )
    # As given, 1 + 18.05 against 1 + 12 * 0.463; at their best, 2 + 0.277 against 3 + 12 * 0.053.
    assert "It is now $12." in said and "the order at today's values is the opposite" in said
    assert "the lead is with today's design" in said
    # At a low fee, one server that turns the rest away costs as much as two that keep a queue.
    queued, lost = mean_wait(0.95, 1, 2) * 0.95, 0.95 * 0.95 / 1.95
    assert float(re.search(r"lead changes at about \$([\d.]+\d)", said)[1]) == pytest.approx(
        (1 + queued) / lost, abs=0.02
    )


def test_a_payback_is_tied_to_the_capital_spent_by_then(words_of):
    said = words_of(
        "time_unit: h\ncurrency: EUR\nparameters: {demand: 0.9/h, c: 1}\n"
        "queue: {arrival: {rate: demand}, service: {mean: 1 h}, servers: c}\ncosts: {delay: 1/h * mean_in_queue}\n"
        "optimize: {choose: {c: {from: 1, to: 3}}}\n"
        "horizon: {years: 5, start: 2030, growth: {demand: 20%}, discount: 10%, capital: {c: 20000}}"
    )
    # A second server saves 69,000 in the first year. A third saves 1,700 then, and over 90,000 in the last.
    assert "From 2030 on" in said and "spent €20,000 of its capital of €40,000." in said and "overload in 2031" in said


def test_an_alternative_that_takes_demand_away_says_how_much(words_of):
    said = words_of(
        DESK.replace("rate: calls", "rate: calls * share").replace("c: 1}", "c: 1, share: 1}")
        + "targets: [mean_wait <= 30 s]\noptimize: {choose: {c: {from: 1, to: 9}}}\n"
        "alternatives: {online: {parameters: {share: 0.5}, costs: {site: 1/h}}}\n"
        "schedule: {interval: 1 h, rows: [{calls: 100/h}, {calls: 200/h}]}"
    )
    assert "With “Online”, 150 customers come here, against 300 without it." in said


def test_a_safe_design_at_the_end_of_its_range_says_so_and_that_its_price_drives_demand_away(words_of):
    said = words_of(
        "time_unit: h\ncurrency: USD\nparameters: {price: 10, market: 10/h}\n"
        "queue: {arrival: {rate: market * (10 / price)^2}, service: {rate: 10/h}, capacity: 1}\n"
        "measures: {profit: price * throughput}\ntargets: [prob_blocked <= 25%]\n"
        "optimize: {choose: {price: {from: 10, to: 22, step: 2}}, maximize: profit}\n"
        "uncertainty: {parameters: {market: {values: [10/h, 15/h], probabilities: [50%, 50%]}}}"
    )
    # The target needs a load of at most 1/3: a price of 18 as forecast, and of 22 in the larger market.
    assert re.search("price (at|is) \\$?22", said) and "at the upper end of its range" in said
    assert "those served go from 5 per hour to 1.71 per hour" in said.replace("5.00", "5")


def test_doing_nothing_is_given_its_chance_in_the_plans_weakest_year(words_of):
    said = words_of(
        "time_unit: h\nparameters: {demand: 0.3/h, c: 1, scale: 1}\n"
        "queue: {arrival: {rate: demand * scale}, service: {mean: 1 h}, servers: c}\ncosts: {pay: 1/h * c}\n"
        "targets: [utilization <= 50%]\noptimize: {choose: {c: {from: 1, to: 3}}}\n"
        "horizon: {years: 3, start: 2030, growth: {demand: 100%}}\n"
        "uncertainty: {parameters: {scale: {values: [1, 1.3, 1.8], probabilities: [60%, 20%, 20%]}}}"
    )
    # Loads of 0.3, 0.6 and 1.2 need 1, 2 and 3 servers, and the last of them has room for only a quarter more.
    assert re.search(r"With no change, the chance of holding is 80(\.0)?% in 2030, and 0% in 2032", said)
    assert "The search covered" in said


def test_an_alternative_that_only_changes_size_does_not_pass_for_a_changed_choice(words_of):
    said = words_of(
        DESK + "targets: [utilization <= 50%]\noptimize: {choose: {c: {from: 1, to: 9}}}\n"
        "alternatives: {cheap: {costs: {pay: 5/h * c}}}\nsensitivity: {calls: [20/h, 50/h]}"
    )
    assert "“Cheap” stays best through the changes tested in" in said and "would change the recommendation" not in said


UNCERTAIN_DESK = (
    DESK.replace("9/h * c}", "9/h * c, delay: 10/h * mean_in_queue}")
    + "targets: [mean_wait <= 2 min]\noptimize: {choose: {c: [1, 2]}}\n"
    "uncertainty: {parameters: {calls: {values: [30/h, 54/h]}}}\n"
)


def average_cost(servers):
    """Of `UNCERTAIN_DESK`, per hour."""
    return 9 * servers + 5 * sum(rate * mean_wait(rate, 1, servers) for rate in (0.5, 0.9))


def test_the_answer_gives_the_average_cost_over_uncertain_inputs(words_of):
    said, old, new = words_of(UNCERTAIN_DESK), average_cost(1), average_cost(2)
    assert f"total cost is €{new:.2f} per hour as recommended, against €{old:.0f} per hour now" in said


@pytest.mark.parametrize(("price", "is_warned"), [("72", True), ("wage * 8 h", False)])
def test_pay_that_the_shifts_do_not_reflect_is_said_not_to_be_counted(price, is_warned, words_of):
    said = words_of(
        DESK.replace("9/h * c", "wage * c").replace("c: 1}", "c: 1, wage: 9/h}")
        + "targets: [mean_wait <= 30 s]\noptimize: {choose: {c: {from: 1, to: 9}}}\n"
        "alternatives: {agency: {parameters: {wage: 6/h}}}\n"
        f"schedule: {{interval: 8 h, rows: [{{calls: 100/h}}], shifts: {{day: {{length: 8 h, cost: {price}}}}}}}"
    )
    assert ("The pay differs with “Agency”" in said) == is_warned == ("Choose “Agency”" not in said)


@pytest.mark.parametrize(
    "change", ["parameters: {fee: 58/h, calls: 27/h}", "parameters: {calls: 27/h}, costs: {pay: 1/h}"]
)
def test_a_change_of_price_is_a_design_though_it_loses_some_demand(change, words_of):
    # The profit is 48 * 0.5 - 9 = 15 now, and then 58 * 0.45 - 9 = 17.1 or 48 * 0.45 - 1 = 20.6.
    said = words_of(
        DESK.replace("c: 1}", "c: 1, fee: 48/h}") + "measures: {profit: fee * mean_busy - total_cost}\n"
        f"optimize: {{choose: {{c: [1, 2]}}, maximize: profit}}\nalternatives: {{dearer: {{{change}}}}}"
    )
    assert "Choose “Dearer”" in said and "Only the demand differs" not in said


@pytest.mark.parametrize(("shrinkage", "rostered"), [("", 3 + 4), ("shrinkage: 20%, ", 4 + 5)])
def test_todays_roster_is_priced_beside_the_shifts(shrinkage, rostered, words_of):
    said = words_of(
        DESK + "targets: [mean_wait <= 30 s]\noptimize: {choose: {c: {from: 1, to: 9}}}\n"
        "schedule: {interval: 4 h, rows: [{calls: 100/h, c: 3}, {calls: 40/h, c: 4}],\n"
        f"  {shrinkage}shifts: {{day: {{length: 4 h, cost: 40}}}}}}"
    )
    assert f"its pay alone is €{9 * 4 * rostered}." in said


def test_safety_is_also_priced_on_average_and_a_miss_under_test_is_on_the_first_page(words_of):
    said = words_of(UNCERTAIN_DESK + "sensitivity: {calls: [20/h, 108/h]}")
    old, new = average_cost(1), average_cost(2)
    assert f"total cost is €{old:.0f} per hour with that design, against €{new:.2f} per hour as recommended" in said
    assert mean_wait(1.8, 1, 2) > 2 and "recommended design missed a target with calls at 108 per hour" in said


def test_an_alternatives_title_does_not_rename_a_cost_or_a_parameter_of_its_name(words_of):
    said = words_of(
        DESK + "alternatives:\n  pay: {title: A rise, costs: {pay: 10/h * c}}\n"
        "  handling: {title: New tills, parameters: {handling: 30 s}}"
    )
    assert "Pay. A cost:" in said and "A rise. A cost" not in said and re.search(r"Handling 1 min", said)
    assert re.search("A rise Cost of pay", said) and re.search("New tills Handling", said)


def test_an_optimised_sweep_says_what_it_shows_where_no_design_will_do(words_of):
    said = words_of(
        DESK.replace("servers: c", "servers: benches").replace("* c}", "* benches}").replace("c: 1}", "benches: 2}")
        + "targets: [mean_wait <= 2 min]\noptimize: {choose: {benches: [1, 2]}}\n"
        "sweeps: {growth: {vary: {calls: [20/h, 60/h, 110/h, 130/h]}, optimize: true, show: [mean_wait]}}"
    )
    assert mean_wait(110 / 60, 1, 2) > 2 and "meets the targets are left out" in said
    assert "any figures are those of the nearest" in said and "misses a target already with calls at 110" in said
    assert "1 bench" in said and "1 benches" not in said

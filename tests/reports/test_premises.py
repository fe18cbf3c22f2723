"""A study says what a figure or a choice rests on, wherever the reader would assume something else."""

import numpy as np
import pytest

import queuespec
from queuespec.reports.charts.curves import corners, points_of
from queuespec.reports.document import Picture
from queuespec.reports.outline import compose

DESK = """
time_unit: min
currency: EUR
parameters: {calls: 30/h, handling: 1 min, c: 1, fee: 5}
queue: {arrival: {rate: calls}, service: {mean: handling}, servers: c}
costs: {pay: 9/h * c}
"""
PROFIT = (
    DESK.replace("servers: c", "servers: c, waiting_room: 0") + "measures: {profit: fee * throughput - total_cost}\n"
)
MOST_PROFIT = "optimize: {choose: {c: {from: 1, to: 6}}, maximize: profit}\n"
RUSH = """
time_unit: min
parameters: {calls: 1, c: 2, handling: 1}
queue: {arrival: {rate: calls}, service: {mean: handling}, servers: c}
targets: [service_level(10) >= 90%]
schedule: {interval: 30, carry_over: true, rows: [{label: a, calls: 1}, {label: b, calls: 3}, {label: c, calls: 1.5}]}
"""


def test_an_input_that_the_recommended_alternative_sets_is_moved_in_proportion(words_of):
    # M/M/1 waits rho s / (1 - rho): 10 s at 30 s of handling, and 27 s at half as much again.
    words = words_of(
        DESK + "targets: [mean_wait <= 15 s]\nalternatives: {quick: {parameters: {handling: 30 s}}}\n"
        "sensitivity: {handling: 50%, fee: 10%}"
    )
    assert "Choose “Quick”" in words and "the verdict on the targets changes with handling" in words
    assert "27.0" in words.rpartition("Each input is moved")[2] and "today's move in the same proportion" in words
    assert "(1.5 min)" in words


def test_an_input_that_the_search_chooses_is_not_left_out_in_silence(words_of):
    words = words_of(PROFIT + MOST_PROFIT + "sensitivity: {c: [1, 2], fee: 10%}")
    assert "Not moved, being part of the recommendation: the number of servers." in words


def test_a_plan_of_years_says_that_profit_did_not_choose_it(words_of):
    words = words_of(
        PROFIT
        + MOST_PROFIT
        + "targets: [prob_blocked <= 10%]\nhorizon: {years: 2, growth: {calls: 1%}, capital: {c: 9}}\n"
        "sensitivity: {calls: 10%}"
    )
    assert "Profit goes from" in words
    assert "another may do better on profit" in words and "On costs alone, the plan does not pay back" in words


def test_a_safe_design_is_called_the_best_and_its_price_has_a_direction(words_of):
    # Erlang B loses 7.69% on two lines at half an erlang, 20% at one erlang, and 6.25% there on three.
    words = words_of(
        PROFIT.replace("fee: 5", "fee: 2") + MOST_PROFIT + "targets: [prob_blocked <= 10%]\n"
        "uncertainty: {parameters: {calls: {values: [30/h, 60/h]}}}"
    )
    assert "with a chance of 90%, the best has 3 servers" in words
    # The third line costs 9 an hour, and earns 60 * (1/13 - 1/79) = 3.86.
    assert "Against that design, the safety lowers profit by €5.14 per hour." in words


def test_the_objective_is_marked_among_the_alternatives(write, files_of):
    # M/M/1/1 serves 20 an hour, and 24 at half the time; so 120 - 9 = 111 is the best profit.
    scenario = PROFIT + "optimize: {choose: {c: [1]}, maximize: profit}\n"
    page = files_of(write(scenario + "alternatives: {quick: {parameters: {handling: 30 s}}}"), "html")["html"].decode()
    assert any("best" in cell.partition(">")[0] for cell in page.split("<td") if "€111" in cell[:60])


def test_the_best_for_other_demand_is_said_to_lack_the_recommended_alternative(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 15 s]\noptimize: {choose: {c: {from: 1, to: 4}}}\n"
        "alternatives: {quick: {parameters: {handling: 30 s}}, rush: {parameters: {calls: 50/h}}}\n"
        "break_even: {when: {vary: calls, between: [1/h, 50/h], compare: [base, quick]}}"
    )
    assert "In the case “Rush”, and without “Quick”, the best design has 2 servers." in words
    assert "Both designs are taken as they were given" in words


def test_a_carried_miss_names_the_overload_before_it(words_of):
    words = words_of(RUSH + "alternatives: {quick: {parameters: {handling: 0.3}}}")
    assert "More arrives than can be served at b, and that queue passes" in words
    assert (
        "Choose “Quick”. What changes: handling from 1 to 0.3 min." in words
        and "Without “Quick”, the plan misses" in words
    )
    assert "Totals are over all 3 intervals (first: a; last: c)." in words


@pytest.mark.parametrize("last", [0, 20])
def test_callers_cut_off_at_closing_are_explained(last, words_of):
    # Ten are in service at closing, of the 60 who came: with nobody left on duty, a sixth give up after an answer.
    words = words_of(
        "time_unit: min\nparameters: {calls: 2, c: 20}\ntargets: [service_level(1) >= 80%]\n"
        "queue: {arrival: {rate: calls}, service: {mean: 5}, patience: {mean: 2}, servers: c}\n"
        f"schedule: {{interval: 30, carry_over: true, rows: [{{calls: 2}}, {{calls: 0, c: {last}}}]}}"
    )
    assert ("They count both as served in time and as lost." in words) == (last == 0)


@pytest.mark.parametrize("name", ["mean_patience", "overall.mean_patience"])
def test_patience_from_a_few_hang_ups_a_row_is_doubted(name, write, words_of):
    # 400 calls in each hour, of which two are given up.
    came = np.datetime64("2031-03-03T09:00:00") + np.arange(3200) * 9
    rows = (f"{at},30,{'no' if k % 200 else 'yes'}\n".replace("T", " ") for k, at in enumerate(came))
    write("In,Wait,Gone\n" + "".join(rows), "log.csv")
    words = words_of(
        "time_unit: s\nhistory: {file: log.csv, arrival: In, wait: {column: Wait, unit: s}, abandoned: {Gone: 'yes'}}\n"
        "queue: {arrival: {rate: history.arrival_rate}, service: {mean: 5}, "
        f"patience: {{mean: history.{name}}}}}\n"
        "schedule: {history: day, interval: 1 h}"
    )
    assert ("from few who gave up (2 in a typical one)" in words) == (name == "mean_patience")


@pytest.mark.parametrize(("labels", "is_closed"), [("Mon 09:00", False), ("Tue 08:00", True)])
def test_a_queue_carried_over_closed_hours_is_stated(labels, is_closed, words_of):
    # With servers to spare, 2 a minute for 5 minutes each leave 10 present at any time.
    rows = ", ".join(f"{{label: {label}}}" for label in ("Mon 07:00", "Mon 08:00", labels))
    words = words_of(
        "time_unit: min\nqueue: {arrival: {rate: 2}, service: {mean: 5}, servers: 40}\n"
        f"schedule: {{interval: 1 h, carry_over: true, rows: [{rows}]}}"
    )
    assert ("Those present at closing time (10.0 on average after" in words) == is_closed


def test_a_design_that_comes_to_meet_its_target_is_the_same_recommendation(words_of):
    # At 30 s of handling the wait is 10 s, and 4.3 s with half the calls.
    words = words_of(
        DESK.replace("costs: {pay: 9/h * c}", "targets: [mean_wait <= 5 s]")
        + "alternatives: {quick: {parameters: {handling: 30 s}}}\nsensitivity: {calls: 50%}"
    )
    assert "the verdict on the targets changes with" in words and "The recommendation changes" not in words


def test_an_alternative_chosen_under_uncertainty_is_named_and_set_against_today(words_of):
    words = words_of(
        DESK + "targets: [mean_wait <= 30 s]\noptimize: {choose: {c: {from: 1, to: 4}}}\n"
        "alternatives: {quick: {parameters: {handling: 30 s}, costs: {lease: 1/h}}}\n"
        "uncertainty: {parameters: {calls: {values: [30/h, 40/h]}}}"
    )
    assert "“Quick”: each design and its chance" in words and "total cost rises by €1 per hour" in words


def test_a_plan_from_a_log_is_set_against_the_log_and_its_spread(write, words_of):
    # Every call takes 60 s and waits 3 s, where the model's times are exponential.
    came = np.datetime64("2031-03-03T09:00:00") + np.arange(400) * 72
    write("In,Wait,Talk\n" + "".join(f"{at},3,60\n".replace("T", " ") for at in came), "log.csv")
    words = words_of(
        "time_unit: s\nhistory: {file: log.csv, arrival: In, wait: {column: Wait}, service: {column: Talk}}\n"
        "queue: {arrival: {rate: history.arrival_rate}, service: {mean: history.mean_service}, servers: 3}\n"
        "schedule: {history: day, interval: 1 h}"
    )
    assert "the log shows this service (mean wait: 3 s)" in words
    assert "Service times vary by 0% of their mean in the log, but by 100% in the model." in words


def test_the_curve_of_outcomes_jumps_at_the_outcomes(write):
    # M/M/1/1 turns away a / (1 + a): 20%, 50% and 75% at a quarter, one and three erlangs.
    scenario = (
        PROFIT + "targets: [prob_blocked <= 10%]\nuncertainty: {parameters: {calls: {values: [15/h, 60/h, 180/h]}}}"
    )
    (section,) = compose(queuespec.solve(write(scenario)), "study", only=["uncertainty"]).sections
    (plot,) = (block.content for block in section.blocks if isinstance(block, Picture))
    drawn = np.column_stack(corners(*points_of(plot, plot.series[0]), plot.series[0].shape))
    assert drawn[1:][np.diff(drawn[:, 1]) > 0] == pytest.approx(np.array([[20, 100 / 3], [50, 200 / 3], [75, 100]]))


def test_one_of_two_decisions_does_not_pass_for_the_plans_peak(words_of):
    slots = ((day, hour) for day in ("Mon", "Tue", "Wed") for hour in range(4))
    rows = ", ".join(f"{{label: {day} 0{hour}:00, calls: {30 + 60 * hour}/h}}" for day, hour in slots)
    words = words_of(
        DESK.replace("servers: c", "servers: c, waiting_room: fee")
        + "targets: [prob_blocked <= 5%, mean_wait <= 20 s]\n"
        f"optimize: {{choose: {{c: {{from: 1, to: 8}}, fee: [0, 9]}}}}\nschedule: {{interval: 1 h, rows: [{rows}]}}"
    )
    assert "Servers: the plan peaks at" in words


def test_a_plan_that_saves_before_it_buys_has_paid_back_from_then():
    # A second server is needed only in the third year. The lower fee saves 35,000 a year from the first, and covers it.
    horizon = queuespec.solve(
        {
            "time_unit": "h",
            "parameters": {"calls": 0.5, "c": 1, "fee": 5},
            "queue": {"arrival": {"rate": "calls"}, "service": {"rate": 1}, "servers": "c"},
            "costs": {"fees": "fee"},
            "targets": ["mean_wait <= 2"],
            "optimize": {"choose": {"c": [1, 2], "fee": [1, 5]}},
            "horizon": {"years": 3, "start": 2030, "growth": {"calls": [0.5, 0.5, 0.9]}, "capital": {"c": 1000}},
        }
    ).to_dict()["horizon"]
    assert [year["capital"] for year in horizon["years"]] == [0, 0, 1000] and horizon["payback"] == 2030


def test_the_caption_of_the_classes_waits_is_about_the_longest(words_of):
    each = "{arrival: {rate: 0.4}, service: {mean: 1}}"
    words = words_of(f"queue: {{discipline: priority, classes: {{first: {each}, second: {each}}}}}")
    assert "95% of customers in the class “Second” wait no more than" in words


def test_the_runner_up_of_a_search_is_not_passed_off_as_that_of_the_study(words_of):
    scenario = DESK + "optimize: {choose: {c: [1, 2]}}\n"
    assert "The next best, 2 servers, is worse by €9 per hour" in words_of(scenario)
    assert "Leaving the alternatives aside, the next best" in words_of(
        scenario + "alternatives: {b: {costs: {x: 1/h}}}"
    )


@pytest.mark.parametrize("name", ["mean_service", "overall.mean_service"])
def test_a_service_time_from_a_few_calls_a_row_is_doubted(name, write, words_of):
    came = np.datetime64("2031-03-03T09:00:00") + np.arange(320) * 90  # 40 in each hour
    write("In,Talk\n" + "".join(f"{at},{30 + k % 7}\n".replace("T", " ") for k, at in enumerate(came)), "log.csv")
    words = words_of(
        "time_unit: s\nhistory: {file: log.csv, arrival: In, service: {column: Talk, unit: s}}\n"
        f"queue: {{arrival: {{rate: history.arrival_rate}}, service: {{mean: history.{name}}}}}\n"
        "schedule: {history: day, interval: 1 h}"
    )
    assert ("from few services (40 in a typical one)" in words) == (name == "mean_service")

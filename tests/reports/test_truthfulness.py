"""Sentences, labels and marks that could mislead, each in a scenario small enough to check by hand."""

import re
from pathlib import Path

import pytest

import queuespec
from queuespec.batch.jobs import Job
from queuespec.batch.production import produce
from queuespec.reports.diagrams.graph import Edge, GraphDiagram, Node
from queuespec.reports.document import spread_rows
from queuespec.reports.wording.names import singular_phrase
from queuespec.solvers.measures import Kind

AWKWARD = Path(__file__).parent / "awkward"
MM1 = "parameters: {calls: 30/h, c: 1}\nqueue: {arrival: {rate: calls}, service: {mean: 1 min}, servers: c}\n"


def test_less_demand_is_not_recommended_as_a_design(words_of):
    words = words_of(MM1 + "alternatives: {quiet day: {parameters: {calls: 15/h}}}")
    assert "Choose" not in words and "In the case “Quiet day”, the mean wait is 20 s." in words


def test_other_demand_with_other_means_is_a_design(words_of):
    assert "Choose “Pooled”" in words_of(MM1 + "alternatives: {pooled: {parameters: {calls: 60/h, c: 2}}}")


def test_an_optimised_base_is_not_called_the_current_system(words_of):
    words = words_of(
        MM1 + "costs: {pay: 9/h * c}\ntargets: [mean_wait <= 5 s]\noptimize: {choose: {c: [1, 2, 3]}}\n"
        "alternatives: {dearer: {costs: {rent: 5/h}}}"
    )
    assert "The recommended design has the lowest total cost" in words and "Measure Now Recommended Dearer" in words


def test_the_cost_of_a_recommendation_is_told_however_many_targets_there_are(words_of):
    words = words_of(
        MM1 + "costs: {pay: 9/h * c}\noptimize: {choose: {c: [1, 2, 3]}}\n"
        "targets: [mean_wait <= 5 s, prob_wait <= 20%, mean_sojourn <= 90 s]"
    )
    assert "total cost rises by 9 per hour, to 18 per hour" in words


def test_a_shared_processor_is_not_said_to_keep_nobody_waiting(words_of):
    words = words_of(MM1.replace("servers: c", "servers: c, discipline: processor_sharing"))
    assert "Customers stay 2 min on average" in words


def test_those_turned_away_are_not_counted_among_those_who_wait(words_of):
    # The states 0, 1 and 2 have the probabilities 4/7, 2/7 and 1/7.
    words = words_of(MM1.replace("servers: c", "servers: c, capacity: 2"))
    assert "14.3% are turned away and 33.3% of the rest have to wait" in words


def test_a_schedule_of_a_network_leads_with_its_choice(words_of):
    assert "Plan for 2 to 5 doctors, with the peak at interval 3." in words_of(AWKWARD / "network_schedule.yaml")


def test_a_schedule_of_a_chain_speaks_of_no_queue_and_no_overload(words_of):
    words = words_of(AWKWARD / "chain_schedule.yaml")
    # Availability is 2 / (2 + wear).
    assert "Availability ranges from 87.0% (late) to 97.6% (night)." in words
    assert not re.search(r"overloaded|\bqueue\b|plan holds", words)


def test_the_index_does_not_call_a_target_met_that_an_interval_misses(write):
    path = write(MM1 + "targets: [mean_wait <= 2 min]\nschedule: {interval: 1 h, rows: [{calls: 30/h}, {calls: 50/h}]}")
    assert [each["met"] for each in produce(Job(str(path), "study", ("json",))).digest["targets"]] == [False]


def test_a_chain_without_measures_still_has_an_answer(words_of):
    words = words_of(AWKWARD / "bare_chain.yaml")
    assert "The likeliest state in the long run is “Up”, at 95.2%." in words and "The load" not in words


def test_apostrophes_are_not_taken_for_quoted_names(words_of):
    loop = "a: {service: {mean: 1}, routes: {b: 1}}, b: {service: {mean: 2}, routes: {a: 1}}"
    words = words_of(f"network: {{population: 2, stations: {{{loop}}}}}")
    assert "Station b is the bottleneck" in words and not re.search(r"\w“", words)


def test_a_simulated_design_differs_from_itself_by_zero(words_of):
    words = words_of(
        MM1.replace("servers: c", "servers: c, method: simulation")
        + "simulate: {customers: 20000}\noptimize: {choose: {c: [1, 2]}, minimize: mean_wait}"
    )
    assert "Against the best" in words and "none seen" not in words.partition("Against the best")[2][:200]


@pytest.mark.parametrize(
    ("label", "kind", "phrase"),
    [
        ("Ship calls", Kind.RATE, "rate of ship calls"),
        ("Spells longer than a week", Kind.SHARE, "share of spells longer than a week"),
        ("Users logged in", Kind.NUMBER, "number of users logged in"),
        ("Packet loss", Kind.SHARE, "packet loss"),
        ("Time between failures", Kind.TIME, "time between failures"),
    ],
)
def test_any_label_can_take_a_singular_verb(label, kind, phrase):
    assert singular_phrase(label, kind) == phrase


def test_the_labels_of_crossing_arrows_keep_apart():
    pairs = [(0, 2), (2, 0), (1, 3), (3, 1)]
    svg = GraphDiagram([Node(name) for name in "abcd"], [Edge(*pair, "0.125") for pair in pairs])("#000000")
    spots = [(float(x), float(y)) for x, y in re.findall(r'<text x="(\S+)" y="(\S+)"[^>]*>0\.125', svg)]
    assert len(spots) == 4
    assert all(abs(x - u) > 22 or abs(y - v) > 10 for i, (x, y) in enumerate(spots) for u, v in spots[:i])


def test_an_excerpt_falls_on_round_rows():
    assert spread_rows(121, 7) == [0, 20, 40, 60, 80, 100, 120]


def test_a_chain_shows_its_long_run_averages_unasked(words_of):
    # M/M/1/2 at half load: the states have the probabilities 4/7, 2/7 and 1/7.
    words = words_of(
        "chain:\n  variables: {jobs: [0, 2]}\n  transitions:\n"
        "  - {when: jobs < 2, rate: 1/h, set: {jobs: jobs + 1}}\n"
        "  - {when: jobs > 0, rate: 2/h, set: {jobs: jobs - 1}, name: completion}"
    )
    assert "The mean number of jobs is 0.571, and the rate of completion is 0.857 per hour." in words


SIMULATED = MM1.replace("servers: c", "servers: c, method: simulation") + "simulate: {customers: 20000}\n"


def test_simulation_noise_is_not_passed_off_as_a_difference(words_of):
    # The order of service does not change the mean wait.
    words = words_of(SIMULATED + "alternatives: {newest first: {queue: {discipline: lifo}}}")
    assert "The simulation cannot tell it apart from" in words and "Choose" not in words
    assert not re.search(r"[+−][\d.]+(%| pt)", words.partition("The designs side by side")[2])


@pytest.mark.parametrize(("margins", "is_narrow"), [(0.5, True), (3, False)])
def test_a_cheaper_design_that_misses_within_its_interval_is_not_ruled_out(margins, is_narrow, words_of, write):
    scenario = SIMULATED + "time_unit: s\ncosts: {pay: 9/h * c}\noptimize: {choose: {c: [1, 2]}}\n"
    today = queuespec.solve(write(scenario)).to_dict()["base"]
    bound = today["measures"]["mean_wait"] - margins * today["half_widths"]["mean_wait"]
    words = words_of(scenario + f"targets: [mean_wait <= {bound} s]")
    assert "Go from 1 server to 2." in words and ("It is the cheapest design" in words) != is_narrow
    assert ("(1 server) may be the better choice" in words) == ("Too close to tell" in words) == is_narrow


def test_a_real_difference_between_simulated_designs_is_shown(words_of):
    words = words_of(SIMULATED + "alternatives: {two: {parameters: {c: 2}}}")
    assert "cannot tell it apart" not in words and re.search(r"Utilisation [^U]*−25 pt", words)


def test_advice_on_the_scenario_is_for_its_author_and_not_the_client(words_of, write, command):
    scenario = SIMULATED.replace("30/h", "59.9/h") + "report: {terms: {customer: caller}}"
    words = words_of(scenario)
    assert "Do not rely on the simulated figures" in words and "simulate:" not in words
    assert "'simulate: {customers: ...}'" in " ".join(command("solve", str(write(scenario))).stdout.split())


def test_a_simulated_transient_has_intervals(words_of):
    table = words_of(SIMULATED + "transient: {until: 8 min}").partition("The way to the steady state")[2][:400]
    assert "±" in table and "none seen" not in table


def test_an_alternative_with_other_prices_says_so(words_of):
    words = words_of(MM1 + "costs: {pay: 9/h * c, rent: 1/h}\nalternatives: {remote: {costs: {pay: 7/h, rent: null}}}")
    assert "Cost of pay: 7 per hour instead of 9 per hour × servers. No cost of rent." in words


def test_warnings_of_a_schedule_that_are_not_shown_are_counted(words_of):
    # Each spread is rounded to a number of phases, and each row is told so in its own words.
    rows = ", ".join(f"{{spread: 0.{digits}}}" for digits in range(51, 60))
    words = words_of(
        "parameters: {spread: 0.5}\nqueue: {arrival: {rate: 1}, service: {law: erlang, mean: 0.5, cv: spread}}\n"
        f"schedule: {{rows: [{rows}]}}"
    )
    assert "There are further warnings on 3 intervals" in words


def test_an_absorbing_chain_is_not_headlined_by_its_certain_end(words_of):
    words = words_of(
        "chain: {states: [sound, lost], transitions: [{from: sound, to: lost, rate: 1e-9/h}]}\n"
        "measures: {risk: 'prob(lost, at=1 h)'}"
    )
    assert "Risk is 1 in 1.00 billion." in words and "100%" not in words


def test_a_chain_with_two_ends_gives_the_chance_of_each(words_of):
    words = words_of(
        "chain: {states: [open, won, lost],"
        " transitions: [{from: open, to: won, rate: 3}, {from: open, to: lost, rate: 1}]}"
    )
    assert "Probability of “Won” at the end 75%" in words


def test_a_load_too_large_to_mean_anything_asks_for_a_check(words_of):
    answer = words_of(MM1.replace("30/h", "1e13/h")).partition("The system is overloaded.")[2][:400]
    assert "at least 1,000 times" in answer and "units should be checked" in answer
    assert not re.search("× 10|billion|less demand", answer)


def test_a_network_leads_with_a_heavy_loss(words_of):
    # Erlang's loss formula for one server at a load of 1 gives a half.
    stations = "a: {arrival: {rate: 60/h}, service: {mean: 10 s}, routes: {b: 1}}"
    stations += ", b: {service: {mean: 1 min}, waiting_room: 0}"
    assert "50% of customers are lost. They are lost at Station b: 30 per hour." in words_of(
        f"network: {{stations: {{{stations}}}}}"
    ).replace("50.0", "50").replace("30.0", "30")


def test_the_first_page_says_if_the_recommended_design_fails_under_other_demand(words_of):
    words = words_of(
        MM1.replace("c: 1", "c: 3") + "costs: {pay: 9/h * c}\noptimize: {choose: {c: [1, 2, 3]}}\n"
        "alternatives: {peak: {parameters: {calls: 90/h}}}"
    )
    assert "Go from 3 servers to 1." in words and "In the case “Peak”, the recommended design is overloaded." in words


def test_a_sweep_shows_the_recommended_design_beside_todays(words_of):
    # At 50 an hour M/M/1 waits 5 min, and M/M/2 waits 25/119 min.
    words = words_of(
        MM1
        + "alternatives: {two: {parameters: {c: 2}}}\nsweeps: {load: {vary: {calls: [30/h, 50/h]}, show: [mean_wait]}}"
    )
    assert "ranges between 60 s and 300 s now and between 4 s and 12.6 s as recommended" in words


def test_units_are_the_authors(words_of):
    words = words_of(
        "currency: USD\nparameters: {rps: 50/s, speed: 28/h}\nqueue: {arrival: {rate: rps}, service: {mean: 10 ms}}\n"
        "costs: {pods: 140/(30 d)}\ntargets: ['quantile(sojourn, 99%) <= 180 ms']"
    )
    # The time in system is exponential with a mean of 20 ms, so 20 ln 100 = 92.1, and e^-9 = 0.0123%.
    shown = (
        "at most 180 ms 92.1 ms",
        "$140 per 30 days",
        "Speed 28 per hour",
        "RPS 50 per second",
        "180 ms for 0.0123%",
    )
    assert [text for text in shown if text not in words] == []


def test_report_units_override_them(words_of):
    words = words_of(MM1 + "costs: {pay: 10/h}\nreport: {units: {time: s, cost: month}}")
    assert "Mean time in system 120 s" in words and "7,300 per month" in words


def test_a_sensitivity_ranks_the_alternatives_again(words_of):
    words = words_of(
        MM1.replace("c: 1", "c: 1, price: 10/h") + "costs: {pay: price * c, delay: 30/h * mean_in_system}\n"
        "alternatives: {two: {parameters: {c: 2}}}\nsensitivity: {price: [5/h, 20/h]}"
    )
    # A second server saves 30 × (1 - 8/15) = 14 an hour.
    assert "Choose “Two”" in words and words.count("a change in price would change the recommendation.") == 2


def test_a_chosen_alternative_is_tried_under_other_demand(words_of):
    words = words_of(MM1 + "alternatives: {two: {parameters: {c: 2}}, peak: {parameters: {calls: 130/h}}}")
    assert "Choose “Two”" in words and "“Peak”, both today's design and the recommended one are overloaded." in words
    assert "As recommended, demand is 108% of what" in words


def test_one_simulated_alternative_does_not_mark_down_exact_figures(words_of):
    words = words_of(MM1 + "alternatives: {odd: {queue: {method: simulation, service: {mean: 70 s}}}}")
    assert "first page: all figures are exact" in words and "other cases have figures that are simulated" in words


def test_a_sweep_shows_the_target_that_a_row_misses(words_of):
    words = words_of(
        MM1 + "targets: [mean_wait <= 2 min]\nsweeps: {load: {vary: {calls: [30/h, 50/h]}, show: [utilization]}}"
    )
    assert "50 83.3% 5 Misses a target" in words.partition("Load, every measure")[0]

"""Sentences, labels and marks that could mislead, each in a scenario small enough to check by hand."""

import html
import re
from pathlib import Path

import pytest

from queuespec.batch.jobs import Job
from queuespec.batch.production import produce
from queuespec.reports.diagrams.graph import Edge, GraphDiagram, Node
from queuespec.reports.document import spread_rows
from queuespec.reports.wording.names import singular_phrase
from queuespec.solvers.measures import Kind

AWKWARD = Path(__file__).parent / "awkward"
MM1 = "parameters: {calls: 30/h, c: 1}\nqueue: {arrival: {rate: calls}, service: {mean: 1 min}, servers: c}\n"


@pytest.fixture
def words_of(write, files_of):
    def read(scenario):
        page = files_of(scenario if isinstance(scenario, Path) else write(scenario), "html")["html"].decode()
        return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page, flags=re.DOTALL)).split())

    return read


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
    assert "“Current system, optimised” has the lowest total cost" in words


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

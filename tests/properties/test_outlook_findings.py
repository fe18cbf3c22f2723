"""Random plans of years, uncertain inputs and transients: each finding is held against Erlang's formulas."""

import math
import random

import numpy as np
import pytest
from scipy.linalg import expm

from queuespec.compiler.scenario import compile_scenario
from queuespec.reports.document import Picture
from queuespec.reports.findings import Change, Crossing, Peak, Portion
from queuespec.reports.outline import compose
from queuespec.studies.study import run_study

SEEDS = range(12)
ROOM, LIMIT = 4, 0.05


def masses(rate, servers):
    """Of M/M/c with `ROOM` places to wait, and services of mean 1."""
    weights = np.cumprod([1, *(rate / min(n, servers) for n in range(1, servers + ROOM + 1))])
    return weights / weights.sum()


def study(seed, **analyses):
    pick = random.Random(seed)
    rate = round(pick.uniform(1.5, 4), 2)
    rates = [round(rate * share, 3) for share in (0.8, 1, pick.uniform(1.1, 1.4))]
    scenario = {
        "time_unit": "h",
        "parameters": {"calls": rate, "c": 2},
        "queue": {"arrival": {"rate": "calls"}, "service": {"mean": 1}, "servers": "c", "waiting_room": ROOM},
        "costs": {"pay": "10 * c"},
        "targets": [f"prob_blocked <= {LIMIT}"],
        "optimize": {"choose": {"c": {"from": 2, "to": 12}}},
        "uncertainty": {"parameters": {"calls": {"values": rates}}},
    }
    document = compose(run_study(compile_scenario(scenario | analyses), for_report=True), "study")
    return rate, rates, [each for section in document.sections for each in section.blocks if isinstance(each, Picture)]


def fewest(rate):
    return next(servers for servers in range(2, 13) if masses(rate, servers)[-1] <= LIMIT)


def found(pictures, kind, measure):
    (pair,) = [(p, each) for p in pictures for each in p.findings if isinstance(each, kind) and each.measure == measure]
    return pair


@pytest.mark.parametrize("seed", SEEDS)
def test_the_median_outcome_is_that_of_the_safe_design(seed):
    _, rates, pictures = study(seed)
    picture, median = found(pictures, Portion, f"prob_blocked <= {LIMIT}")
    assert median.at == pytest.approx(masses(rates[1], fewest(rates[2]))[-1])
    assert picture.title.endswith("with the recommended design")


@pytest.mark.parametrize("seed", SEEDS)
def test_the_dearest_and_the_weakest_year_are_the_plans(seed):
    horizon = {"years": 5, "start": 2030, "growth": {"calls": 0.15}, "capital": {"c": 1e5}, "discount": 0.05}
    rate, rates, pictures = study(seed, horizon=horizon)
    staff = [fewest(rate * 1.15**year) for year in range(5)]
    chances = [np.mean([masses(each * 1.15**year, c)[-1] <= LIMIT for each in rates]) for year, c in enumerate(staff)]
    picture, weakest = found(pictures, Peak, "prob_targets_met")
    assert weakest.figure.value == pytest.approx(min(chances)) == chances[weakest.at - 2030]
    assert str(weakest.at) in picture.title or "every year" in picture.title
    capital, (picture, dearest) = 1e5 * np.diff([2, *staff]), found(pictures, Peak, "cost")
    assert dearest.figure.value == pytest.approx(max(capital + 10 * 8760 * np.array(staff)), rel=1e-3)
    assert str(dearest.at) in picture.title


@pytest.mark.parametrize("seed", SEEDS)
def test_a_transient_caption_is_true_of_the_recommended_design(seed):
    until = [0.5, 12][seed % 2]
    rate, rates, pictures = study(seed, transient={"until": until})
    servers = fewest(rates[2])
    counts = np.arange(servers + ROOM + 1)
    moves = np.diag(np.full(len(counts) - 1, rate), 1) + np.diag(np.minimum(counts[1:], servers), -1)

    def mean_at(time):
        return expm((moves - np.diag(moves.sum(axis=1))) * time)[0] @ counts

    _, finding = found(pictures, Change | Crossing, "n")
    if isinstance(finding, Change):
        assert finding.after.figure.value == pytest.approx(mean_at(until))
    else:
        assert math.isclose(finding.level, masses(rate, servers) @ counts)
        assert mean_at(finding.at - until / 120) < 0.95 * finding.level <= mean_at(finding.at)

"""What a study may say of a plan over time: its peaks, its shifts, its aim, its confidence and its log."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import queuespec
from queuespec.compiler.scenario import compile_scenario
from queuespec.compiler.sources import Sources
from queuespec.reports.document import Headlines, Paragraph, Picture, Table, Warnings
from queuespec.reports.findings import Change, Crossing, Peak
from queuespec.reports.outline import compose
from queuespec.solvers.shifts.model import Cover, Shift, people_on_duty
from queuespec.studies.study import run_study

EXAMPLES = Path(queuespec.__file__).parent / "specs/examples"
DESK = {
    "time_unit": "h",
    "parameters": {"calls": 1, "staff": 3},
    "queue": {"arrival": {"rate": "calls"}, "service": {"mean": 1}, "servers": "staff"},
    "costs": {"pay": "20 * staff", "delay": "5 * mean_in_queue"},
    "targets": ["utilization <= 50%"],
    "optimize": {"choose": {"staff": {"from": 1, "to": 12}}},
}


def day(*calls, **keys):
    rows = [{"label": f"{8 + row:02}:00", "calls": each} for row, each in enumerate(calls)]
    return {"schedule": {"interval": 1, "rows": rows, **keys}}


def blocks(scenario, *kinds, section=None):
    sections = compose(run_study(compile_scenario(scenario, None, Sources()), for_report=True), "study").sections
    return [block for each in sections if section in (None, each.name) for block in each.blocks if type(block) in kinds]


def words(scenario, section=None):
    parts = blocks(scenario, Paragraph, Picture, Warnings, section=section)
    texts = (getattr(each, "text", None) or getattr(each, "title", None) or " ".join(each.items) for each in parts)
    return " ".join(texts).replace("\u00a0", " ")


def test_a_peak_names_every_interval_that_reaches_it():
    said = words(DESK | day(1.9, 0.9, 1.9, 1.8, 0.9))
    assert "Demand peaks at 08:00 and 10:00;" in said and "with the peak at 08:00, 10:00 and 11:00" in said


def test_with_shifts_and_shrinkage_need_duty_and_work_are_kept_apart():
    # The need is 2 and 4 at work, so 3 and 5 on the roster; five shifts of two hours leave 4 at work in each.
    scenario = DESK | day(0.9, 1.9, shrinkage="20%", shifts={"day": {"length": 2, "cost": 50}})
    said = words(scenario)
    assert "The shifts cover a need of 2 to 4 servers" in said and "6 hours of work, or 8 to allow" in said
    assert "up to 4 servers at work (5 with shrinkage)" in said and "10 hours on duty" in said
    assert "is not spent at work" in said and "their price alone" in said and "break" not in said
    tiles = {each.label: (each.value, each.note) for each in blocks(scenario, Headlines)[0].items}
    assert tiles["Most on duty at once"] == ("5", "before shrinkage")
    printed = [column.title for table in blocks(scenario, Table) if table.printed for column in table.columns]
    assert "Total cost" not in printed


def test_a_plan_through_time_says_that_it_did_not_follow_the_costs():
    scenario = DESK | day(0.9, 1.9, carry_over="optimize")
    assert "Costs and other aims played no part" in words(scenario, "answer")
    fewest = scenario | {"optimize": DESK["optimize"] | {"minimize": "staff"}}
    assert "played no part" not in words(fewest)


def test_a_miss_that_only_the_carried_queue_causes_says_so_and_its_worst_row_is_printed():
    rows = [{"calls": 4.9}] * 58 + [{"calls": 4.9}, {"calls": 0.4}]
    rows[10:50:2] = [{"calls": 3.9}] * 20
    scenario = DESK | {"schedule": {"interval": 1, "rows": rows, "carry_over": True}}
    assert "The cause is the queue that passes" in words(scenario, "answer")
    assert any("carry_over: optimize" in each for each in queuespec.solve(scenario).to_dict()["warnings"])
    table = next(each for each in blocks(scenario, Table) if each.title == "The intervals that matter most")
    assert table.rows[-1][0].text == "60"


def test_the_illustrative_case_lends_a_schedule_no_warnings():
    queue = DESK["queue"] | {"servers": 12, "patience": {"mean": 1}, "method": "simulation"}
    scenario = {"time_unit": "h", "parameters": {"calls": 0.1}, "queue": queue, "simulate": {"customers": 4000}}
    said = words(scenario | day(12, 13))
    assert "somebody giving up" not in said and "of the illustrative ones" in said


@pytest.mark.parametrize(("confidence", "holds"), [("90%", False), ("75%", True)])
def test_a_horizon_says_plainly_when_it_lacks_the_confidence(confidence, holds):
    # Four servers take up to 2 calls, which the faster growth passes in the third year.
    scenario = DESK | {
        "parameters": {"calls": 1.6, "staff": 4, "rise": 0.0},
        "horizon": {"years": 4, "start": 2030, "growth": {"calls": "rise"}},
        "uncertainty": {
            "parameters": {"rise": {"values": [0, 0.2], "probabilities": [0.8, 0.2]}},
            "confidence": confidence,
        },
    }
    said = words(scenario, "answer")
    assert ("does not hold with a confidence of 90%: it falls short in 2 of the years, first in 2032" in said) != holds
    assert "is lowest in 2032 and 2033, at 80" in said


def test_the_captions_of_a_log_carry_what_their_charts_show():
    pictures = blocks(EXAMPLES / "from_a_call_log.yaml", Picture, section="history")
    found = {type(finding): (finding, picture.content) for picture in pictures for finding in picture.findings}
    peak, grid = found[Peak]
    assert peak.figure.value == np.nanmax(grid.values)
    crossing, plot = found[Crossing]
    curve = plot.series[0]
    assert np.all(curve.ys[curve.xs < crossing.at] > crossing.level) and curve.ys[-1] <= crossing.level
    log = queuespec.solve(EXAMPLES / "from_a_call_log.yaml").to_dict()["history"]
    assert found[Change][0].before.figure.value == pytest.approx(log["mean_wait"])


@pytest.mark.parametrize("until", [1, 30])
def test_the_caption_of_a_transient_carries_what_its_chart_shows(until):
    # With endless servers the mean is 2 (1 - exp(-t)).
    queue = {"arrival": {"rate": 2}, "service": {"mean": 1}, "servers": "inf"}
    scenario = {"time_unit": "h", "queue": queue, "transient": {"until": until}}
    (finding,) = next(each for each in blocks(scenario, Picture) if each.title.startswith("After")).findings
    if until == 1:
        assert finding.after.figure.value == pytest.approx(2 - 2 / math.e)
    else:
        assert math.log(20) <= finding.at < math.log(20) + 1 and finding.level == pytest.approx(2)


@pytest.mark.parametrize(("first", "interval", "peak"), [(7, 1, "08:00"), (1, 1, "interval 2"), (7, 2, "interval 8")])
def test_hourly_rows_that_bear_the_hour_are_called_by_it(first, interval, peak):
    rows = [{"label": first + row, "calls": calls} for row, calls in enumerate((1, 2, 1))]
    assert f"Demand peaks at {peak};" in words(DESK | {"schedule": {"interval": interval, "rows": rows}})


def test_a_target_within_the_noise_is_not_passed_off_as_settled():
    queue = DESK["queue"] | {"servers": 4, "method": "simulation"}
    scenario = DESK | day(1, 2, carry_over=True) | {"queue": queue, "optimize": None, "simulate": {"customers": 4000}}
    seen = queuespec.solve(scenario).to_dict()["schedule"][1]["carried"]["mean_busy"] / 4
    scenario["targets"] = [f"utilization <= {seen + 0.005}"]
    assert blocks(scenario, Table)[0].note.startswith("In 1 interval a figure lies so near its target")


def test_an_overload_of_todays_roster_is_on_the_first_page():
    rows = [{"label": "08:00", "calls": 1, "staff": 2}, {"label": "09:00", "calls": 3, "staff": 2}]
    said = words(DESK | {"targets": ["service_level(0) >= 50%"], "schedule": {"interval": 1, "rows": rows}}, "answer")
    # In M/M/2 at half load two thirds are served at once, and they are a quarter of all.
    assert "It is overloaded at 09:00." in said and "is 16.7%, counting an overloaded interval as 0%" in said


@pytest.mark.parametrize(("keys", "warns"), [({}, True), ({"staff": "staff"}, False)])
def test_shifts_for_several_groups_say_that_they_cover_only_the_total(keys, warns):
    stations = {"front": DESK["queue"] | {"routes": {"back": 1}}, "back": {"service": {"mean": 0.1}, "servers": 2}}
    scenario = {"time_unit": "h", "parameters": DESK["parameters"], "network": {"stations": stations}}
    said = words(scenario | day(1, 2, shifts={"day": {"length": 2, "cost": 9}}, **keys), "answer")
    assert ("cover only the total need" in said) == warns
    queue = DESK["queue"] | {"servers": None, "pools": {"near": {"servers": "staff"}, "far": {"servers": 2}}}
    scenario = {"time_unit": "h", "parameters": DESK["parameters"], "queue": queue}
    said = words(scenario | day(1, 2, shifts={"day": {"length": 2, "cost": 9}}, **keys), "answer")
    assert ("cover only the total need" in said) == warns


@pytest.mark.parametrize(("lease", "is_dearer"), [(900, True), (1, False)])
def test_a_choice_is_hedged_if_a_cheaper_plan_fails_only_by_the_queue_that_it_inherits(lease, is_dearer):
    # Twenty are present when the staff falls to 3, unless each takes a few seconds.
    said = words(
        DESK
        | {"parameters": {"calls": 1, "staff": 3, "length": 1}, "targets": ["mean_wait <= 0.1"]}
        | {"queue": {"arrival": {"rate": "calls"}, "service": {"mean": "length"}, "servers": "staff"}}
        | {"optimize": {"choose": {"staff": {"from": 1, "to": 40}}}}
        | {"alternatives": {"robot": {"parameters": {"length": 0.001}, "costs": {"lease": lease}}}}
        | day(20, 20, 1, carry_over=True)
    )
    assert ("but a cheaper one might be mended" in said) == is_dearer == ("Choose “Robot”" not in said)


def test_of_equally_cheap_shifts_those_are_taken_that_meet_the_targets(monkeypatch):
    # Every shift covers the peak. The solver is made to start as many early as it may, which leaves two people for
    # the twenty customers who remain from it.
    def early(need, _kinds):
        shifts = [Shift("day", 0, 2, (), need[1] - need[2]), Shift("day", 1, 3, (), need[2])]
        return Cover(shifts, people_on_duty(shifts, 3), 50 * need[1], 50 * need[1])

    monkeypatch.setattr("queuespec.solvers.shifts.cover.cover", early)
    scenario = DESK | {"targets": ["mean_wait <= 0.5"], "optimize": {"choose": {"staff": {"from": 1, "to": 40}}}}
    scenario |= day(0.5, 20, 0.5, carry_over=True, shifts={"day": {"length": 2, "cost": 50}})
    rows = queuespec.solve(scenario).to_dict()["schedule"]
    assert rows[0]["on_duty"] + rows[2]["on_duty"] == rows[1]["on_duty"] and not rows[2]["carried_targets"][0]["met"]
    assert all(each["met"] for row in rows for each in row["with_shifts"]["carried_targets"])


def test_the_chart_of_a_price_and_a_count_has_the_true_best_at_each_point():
    scenario = {
        "time_unit": "h",
        "parameters": {"price": 18, "boats": 12},
        "queue": {"arrival": {"rate": "30 * exp(-price / 16)"}, "service": {"mean": 1.25}, "servers": "boats"}
        | {"waiting_room": 0},
        "measures": {"profit": "price * throughput - 4 * boats - 35"},
        "targets": ["prob_blocked <= 10%"],
        "optimize": {"choose": {"price": {"between": [8, 40]}, "boats": {"from": 8, "to": 20}}, "maximize": "profit"},
    }
    prices, best = np.linspace(8, 40, 64001), {}
    rates, lost = 30 * np.exp(-prices / 16), 1.0
    for boats in range(1, 21):  # Erlang's loss recursion
        lost = 1.25 * rates * lost / (boats + 1.25 * rates * lost)
        best[boats] = np.where(lost <= 0.1, prices * rates * (1 - lost) - 4 * boats - 35, -np.inf).max()
    (curve,) = blocks(scenario, Picture, section="answer")[0].content.series
    assert len(curve.xs) > 5 and list(curve.ys) == pytest.approx([best[boats] for boats in curve.xs], abs=0.01)
    gap = max(best.values()) - best[12]
    said = words(scenario, "answer")
    assert float(re.search(r"A simpler change, to .*? 12 \w+, is worse by only ([\d.]+)", said)[1]) == pytest.approx(
        gap, abs=0.01
    )


def test_a_chart_along_the_second_choice_has_the_true_best_at_each_point():
    def cost(servers, places):
        """M/M/c/K at 3 erlangs, from its balance equations."""
        weights = np.cumprod([1, *(3 / min(n, servers) for n in range(1, servers + places + 1))])
        return 5 * servers + places + 40 * 3 * weights[-1] / weights.sum()

    least = {places: min(cost(servers, places) for servers in range(1, 201)) for places in range(50)}
    servers = min(range(1, 201), key=lambda count: min(cost(count, places) for places in range(20)))
    scenario = {
        "parameters": {"c": servers, "room": 0},
        "queue": {"arrival": {"rate": 3}, "service": {"mean": 1}, "servers": "c", "waiting_room": "room"},
        "costs": {"pay": "5 * c", "floor": "room", "lost": "40 * loss_rate"},
        "optimize": {"choose": {"c": {"from": 1, "to": 200}, "room": {"from": 0, "to": 49}}},
    }
    (curve,) = blocks(scenario, Picture, section="answer")[0].content.series
    assert curve.xs[0] == 0 and list(curve.ys) == pytest.approx([least[places] for places in curve.xs])

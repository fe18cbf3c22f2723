"""Logs that were simulated from a known model, apart from the product's own simulator."""

import csv
import datetime as dt
import heapq
import runpy
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import queuespec
from queuespec.messages import kind_of_notice
from queuespec.reports.outline import compose
from queuespec.solvers.laws.censored import Survival, kaplan_meier, most_likely

invent = runpy.run_path(str(Path(__file__).parents[2] / "tools/invent_log.py"))["invent"]
CALLS = {8: 40, 9: 80, 10: 100, 11: 70, 12: 50}
STAFF = {8: 4, 9: 6, 10: 8, 11: 6, 12: 4}
MONDAY = dt.datetime(2031, 3, 3)
COLUMNS = {"arrival": "Received", "start": "Answered", "end": "Ended", "abandoned": {"Outcome": "hung up"}}
MODEL = {
    "arrival": {"rate": "history.arrival_rate"},
    "service": {"mean": "history.overall.mean_service"},
    "patience": {"data": "history.overall.patience"},
    "servers": 6,
}
DAY = {"history": "day", "interval": "1 h"}


@cache
def call_log(days=40, patience=240.0):
    """Talk is gamma with shape 2 and mean 260 s."""
    return "\n".join(invent(days, CALLS, STAFF, patience))


def arrivals(rate_at, days=28, seed=1):
    """By thinning; `rate_at` takes the day and the hour, and gives up to 60 an hour."""
    random = np.random.default_rng(seed)
    hours = np.sort(random.uniform(0, 24 * days, random.poisson(60 * 24 * days)))
    kept = [hour for hour in hours if 60 * random.random() < rate_at(int(hour // 24), hour % 24)]
    return "At\n" + "\n".join(f"{MONDAY + dt.timedelta(hours=hour):%Y-%m-%d %H:%M:%S}" for hour in kept)


@pytest.fixture
def study(write):
    def solve(content, columns=COLUMNS, queue=MODEL, **keys):
        history = {"file": write(content, "log.csv"), **columns}
        return queuespec.solve({"time_unit": "s", "history": history, "queue": queue, **keys}).to_dict()

    return solve


@pytest.fixture
def of_arrivals(study):
    queue = {"arrival": {"rate": "history.arrival_rate"}, "service": {"mean": 1}}
    return lambda content, columns=None, **keys: study(content, {"arrival": "At", **(columns or {})}, queue, **keys)


def test_rates_hours_staff_and_patience_are_recovered_and_the_model_fits(study):
    measures = {"seen": "history.servers", "level": "service_level(20 s)"}
    results = study(call_log(), COLUMNS | {"server": "Agent"}, schedule=DAY, measures=measures)
    history, rows = results["history"], results["schedule"]
    assert history["open"] == "Mon–Fri 08:00–13:00" and history["open_time"] == 30 * 5 * 3600
    assert [3600 * row["parameters"]["history.arrival_rate"] for row in rows] == pytest.approx(
        [*CALLS.values()], rel=0.08
    )
    assert [row["parameters"]["history.servers"] for row in rows] == [*STAFF.values()]
    assert history["mean_service"] == pytest.approx(260, rel=0.03)
    assert history["mean_patience"] == pytest.approx(240, rel=0.1)
    assert sum(row["observed"]["arrivals"] for row in rows) == pytest.approx(history["rows_used"] / 30)
    assert history["check"]["verdict"] == "fits" and not any(map(is_misleading, results["warnings"]))


def is_misleading(warning):
    return kind_of_notice(warning) in ("misleading_rate", "misfit")


@pytest.mark.parametrize("wrong", [{"patience": None}, {"patience": {"mean": 30}}, {"service": {"mean": 180}}])
def test_a_wrong_model_fails_the_check(wrong, study):
    results = study(call_log(), COLUMNS | {"server": "Agent"}, MODEL | wrong, schedule=DAY)
    assert results["history"]["check"]["verdict"] == "misfit" and kind_of_notice(results["warnings"][0]) == "misfit"


def test_without_names_the_staff_is_seen_in_the_overlap_of_services(study):
    keys = {"parameters": {"agents": 1}, "optimize": {"choose": {"agents": {"from": 1}}, "minimize": "agents"}}
    queue = MODEL | {"servers": "agents"}
    check = study(call_log(), queue=queue, schedule=DAY, targets=["service_level(20) >= 0.8"], **keys)["history"][
        "check"
    ]
    assert [row["servers"] for row in check["intervals"]] == pytest.approx([*STAFF.values()], abs=1)


def test_the_service_law_is_recovered_and_takes_each_rows_mean(write):
    queue = {"arrival": MODEL["arrival"], "service": {"law": "fit", "data": "history.service"}, "servers": "inf"}
    history = {"file": write(call_log(), "log.csv"), **COLUMNS}
    results = queuespec.solve({"time_unit": "s", "history": history, "queue": queue, "schedule": DAY}).to_dict()
    served = [row for row in csv.DictReader(call_log().splitlines()) if row["Answered"] and " 10:" in row["Received"]]
    talk = [dt.datetime.fromisoformat(row["Ended"]) - dt.datetime.fromisoformat(row["Answered"]) for row in served]
    assert results["schedule"][2]["measures"]["mean_sojourn"] == pytest.approx(np.mean(talk).total_seconds(), rel=1e-4)
    queue["arrival"], queue["servers"] = {"rate": 1e-9}, 1
    measures = {"spread": "sd(sojourn) / mean(sojourn)"}
    base = queuespec.solve({"time_unit": "s", "history": history, "queue": queue, "measures": measures}).to_dict()[
        "base"
    ]
    assert base["measures"]["spread"] == pytest.approx(0.5**0.5, rel=0.03)


def test_censored_laws_are_recovered():
    random = np.random.default_rng(1)
    patience, offered = 100 * random.weibull(1.6, 20_000), random.exponential(60, 20_000)
    times, ended = np.minimum(patience, offered), patience < offered
    law = most_likely(times, ended, "weibull")[0]
    assert (law.shape, law.life) == pytest.approx((1.6, 100), rel=0.03)
    assert kaplan_meier(times, ended).sf(np.array([100.0])) == pytest.approx(np.exp(-1), abs=0.02)
    curve = Survival.of(np.array([1.0, 2, 2, 3, 4]), np.array([True, True, False, False, True]))
    assert curve.shares == pytest.approx([4 / 5, 4 / 5 * 3 / 4, 0])


def test_the_interval_of_a_survival_curve_is_scipys():
    random = np.random.default_rng(4)
    patience, offered = random.exponential(3, 80).round(1), random.exponential(2, 80).round(1)
    times, ended = np.minimum(patience, offered), patience < offered
    curve = Survival.of(times, ended)
    theirs = stats.ecdf(stats.CensoredData.right_censored(times, ~ended)).sf
    inner = curve.times[curve.shares > 0]
    with warnings.catch_warnings(action="ignore"):  # of its ends, where the curve is 0 or 1
        bounds = theirs.confidence_interval(method="log-log")
    for ours, bound in zip(curve.interval, (bounds.low, bounds.high), strict=True):
        assert ours[curve.shares > 0] == pytest.approx(bound.evaluate(inner), rel=1e-6)


@pytest.mark.parametrize(
    ("rate_at", "hours", "open_hours"),
    [
        (lambda day, hour: 20, None, 28 * 24),
        (lambda day, hour: 20 * (day % 7 < 5), "Mon–Fri", 20 * 24),
        (lambda day, hour: 20 * (8.5 <= hour < 12 or 13 <= hour < 17), "Mon–Sun 08:30–12:00, 13:00–17:00", 28 * 7.5),
        (lambda day, hour: 20 * (9 <= hour < (17, 17, 17, 17, 17, 12, 0)[day % 7]),
         "Mon–Fri 09:00–17:00 and Sat 09:00–12:00", 172),
        (lambda day, hour: 20 * (9 <= hour < 17 and day != 9), "Mon–Sun 09:00–17:00", 27 * 8),
        (lambda day, hour: 60 * (9 <= hour < 17) + 0.03, "Mon–Sun 09:00–17:00", 28 * 8),
        (lambda day, hour: 20 * (9 + 4 * (day == 0) <= hour < 17), "Mon–Sun 09:00–17:00", 28 * 8 - 4),
        (lambda day, hour: 20 * (not 6 <= hour < 22), "Mon–Sun 00:00–06:00, 22:00–24:00", 28 * 8),
        (lambda day, hour: 20 if 9 <= hour < 17 else 1, None, 28 * 24),
    ],
)  # fmt: skip
def test_opening_hours_are_found(rate_at, hours, open_hours, of_arrivals):
    history = of_arrivals(arrivals(rate_at))["history"]
    assert history["open"] == hours and history["open_time"] / 3600 == pytest.approx(open_hours, rel=0.005)
    assert history["rows_used"] + sum(history["left_out"].values()) == history["rows_read"]


def test_given_hours_may_pass_midnight_and_begin_within_an_interval(of_arrivals):
    content = arrivals(lambda day, hour: 30, days=14)
    results = of_arrivals(content, {"open": {"days": "Mon-Fri", "from": "22:15", "to": "01:00"}}, schedule=DAY)
    rows = {row["label"]: row["parameters"]["interval"] for row in results["schedule"]}
    assert rows == {"22:15": 3600, "23:15": 3600, "00:15": 2700}
    assert results["schedule_totals"]["arrivals"] == pytest.approx(results["history"]["rows_used"] / 10)


@pytest.mark.parametrize(
    ("rate_at", "found"),
    [
        (lambda day, hour: 20, set()),
        (lambda day, hour: 20 + 10 * np.sin(hour / 24 * 2 * np.pi), {"hour"}),
        (lambda day, hour: 20 + 10 * (day % 7 == 0), {"weekday"}),
        (lambda day, hour: 15 + day / 3, {"trend"}),
        (lambda day, hour: 20 + (day * day * 7 + day) % 13, {"days"}),
    ],
)
def test_each_pattern_is_told_from_the_others(rate_at, found, of_arrivals, write):
    results = of_arrivals(content := arrivals(rate_at))
    assert {name for name, test in results["history"]["tests"].items() if test["found"]} == found
    assert sum(map(is_misleading, results["warnings"])) == len(found)
    data = {"file": write(content, "plain.csv"), "timestamps": True}
    plain = queuespec.solve({"time_unit": "s", "queue": {"arrival": {"data": data}, "service": {"mean": 1}}}).to_dict()
    assert sum(map(is_misleading, plain["base"]["warnings"])) == len(found)


def test_arrivals_in_pairs_are_not_poisson_and_rounding_is_no_such_sign(of_arrivals):
    header, *lines = arrivals(lambda day, hour: 10 + hour).splitlines()
    assert of_arrivals("\n".join([header, *lines, *lines]))["history"]["tests"]["within"]["size"] > 1.4
    assert not of_arrivals("\n".join([header, *(line[:-3] for line in lines)]))["history"]["tests"]["within"]["found"]


def test_a_week_and_all_the_log_count_every_arrival(of_arrivals):
    content = arrivals(lambda day, hour: 30 * (9 <= hour < 11 and day % 7 < 5), days=14)
    for span, second, weeks in (("week", "Mon 09:30", 2), ("all", "2031-03-03 09:30", 1)):
        results = of_arrivals(content, schedule={"history": span})
        assert results["schedule"][1]["label"] == second and len(results["schedule"]) == 40 / weeks
        assert results["schedule_totals"]["arrivals"] * weeks == pytest.approx(content.count("\n"))


SMALL = """At,Start,End,Kind
2031-03-03 09:00,2031-03-03 09:00,2031-03-03 09:10,Walk-in
2031-03-03 09:01,2031-03-03 09:10,2031-03-03 09:20,Walk-in
2031-03-03 09:02,2031-03-03 09:20,2031-03-03 09:24,Urgent
2031-03-03 09:50,2031-03-03 09:50,2031-03-03 09:52,Urgent
"""
OF_SMALL = {"arrival": "At", "start": "Start", "end": "End", "class": "Kind", "open": {"from": "09:00", "to": "10:00"}}
REPLAY = {"arrival": "history", "service": "history"}


def test_an_impossible_row_is_refused_or_counted(study):
    content = SMALL + "2031-03-03 09:55,2031-03-03 09:56,2031-03-03 09:54,Urgent\n,,,Urgent\n"
    with pytest.raises(queuespec.ScenarioError, match="log.csv:6:3.*ends before it starts.*impossible: skip"):
        study(content, OF_SMALL, REPLAY)
    history = study(content, OF_SMALL | {"impossible": "skip"}, REPLAY)["history"]
    assert history["left_out"] == {"No moment of arrival": 1, "Ends before it starts": 1} and history["rows_used"] == 4


def test_names_by_class_and_names_that_the_log_cannot_give(study):
    measures = {"rate": "history.walk_in.arrival_rate", "talk": "history.Urgent.mean_service"}
    found = study(SMALL, OF_SMALL, REPLAY, measures=measures)["base"]["measures"]
    assert (found["rate"], found["talk"]) == pytest.approx((2 / 3600, 180))
    for name, words in (("mean_patience", "gave up"), ("urgnt.mean_wait", "'urgent'"), ("arival_rate", "arrival_rate")):
        with pytest.raises(queuespec.ScenarioError, match=words):
            study(SMALL, OF_SMALL, REPLAY, measures={"x": f"history.{name}"})


def test_a_small_replay_by_hand(study):
    base = study(SMALL, OF_SMALL, REPLAY, measures={"level": "service_level(9 min)", "worst": "quantile(wait, 1)"})[
        "base"
    ]
    expected = {
        "mean_wait": 27 * 60 / 4,
        "utilization": 26 / 60,
        "prob_empty": 34 / 60,
        "level": 0.75,
        "worst": 18 * 60,
    }
    assert {name: base["measures"][name] for name in expected} == pytest.approx(expected)
    assert base["accuracy"]["mean_wait"] == "exact"
    classes = study(SMALL, OF_SMALL, {"discipline": "priority", "classes": {"urgent": REPLAY, "walk_in": REPLAY}})[
        "base"
    ]["classes"]
    assert [each["mean_wait"] for each in classes.values()] == pytest.approx([8 * 60 / 2, 13 * 60 / 2])
    assert study(SMALL, OF_SMALL, REPLAY | {"waiting_room": 1})["base"]["measures"]["prob_blocked"] == 0.25


def test_a_replay_finds_the_least_staff_as_the_recursion_does(study):
    content, start = call_log(12, 1e9), dt.datetime.fromisoformat
    rows = list(csv.DictReader(content.splitlines()))

    def mean_wait(servers):
        free, waits = [MONDAY] * servers, []
        for row in rows:
            begins = max(heapq.heappop(free), start(row["Received"]))
            heapq.heappush(free, begins + (start(row["Ended"]) - start(row["Answered"])))
            waits.append((begins - start(row["Received"])).total_seconds())
        return np.mean(waits)

    keys = {"parameters": {"agents": 5}, "optimize": {"choose": {"agents": {"from": 1}}, "minimize": "agents"}}
    columns = COLUMNS | {"abandoned": None}
    best = study(content, columns, REPLAY | {"servers": "agents"}, targets=["mean_wait <= 10"], **keys)["base"][
        "optimum"
    ]
    assert best["measures"]["mean_wait"] == pytest.approx(mean_wait(agents := best["parameters"]["agents"]), rel=1e-9)
    assert mean_wait(agents) <= 10 < mean_wait(agents - 1)


def test_a_replay_with_the_same_staff_repeats_who_gave_up(study):
    content = "\n".join(invent(12, CALLS, dict.fromkeys(STAFF, 5)))
    results = study(content, queue=REPLAY | {"patience": "history", "servers": 5})
    for name in ("mean_wait", "prob_abandon"):
        assert results["base"]["measures"][name] == pytest.approx(results["history"][name], rel=0.15)
    assert results["base"]["accuracy"]["mean_wait"] == "simulated"


@pytest.mark.parametrize(
    ("encoding", "mark", "spelling"),
    [
        ("utf-16", "\t", "%d.%m.%Y %H:%M:%S"),
        ("cp1252", ";", "%m/%d/%Y %I:%M:%S %p"),
        ("utf-8-sig", "|", "%d %b %y %H:%M:%S"),
    ],
)
def test_a_log_saved_another_way_gives_the_same_result(encoding, mark, spelling, study):
    def written(cell):
        return f'"{dt.datetime.fromisoformat(cell):{spelling}}"' if cell[:1].isdigit() else cell

    content = call_log(12)
    other = "Übersicht\r\n" + "\r\n".join(mark.join(map(written, line.split(","))) for line in content.splitlines())
    assert study(other.encode(encoding), schedule=DAY) == study(content, schedule=DAY)


def test_a_drafted_scenario_builds_as_it_stands(write, command, tmp_path):
    write(call_log(5), "calls.csv")
    done = command("new", "--from", "calls.csv", "studies")
    for words in (
        "arrival    Received",
        "start      Answered",
        "end        Ended",
        "abandoned  Outcome",
        "server     Agent",
    ):
        assert words in done.stdout
    assert command("build", "studies/calls.yaml", "-o", "out", "--format", "html").returncode == 0
    page = next((tmp_path / "out").rglob("calls.html")).read_text(encoding="utf-8")
    assert all(words in page for words in ("When demand comes", "would give up within", "The model against the log"))
    assert "exists already" in command("new", "--from", "calls.csv", "studies").stderr


def test_each_row_of_a_schedule_replays_its_own_customers(study):
    content = SMALL + "2031-03-04 09:29,2031-03-04 09:29,2031-03-04 09:31,Urgent\n"
    content += "2031-03-05 09:00,2031-03-05 09:00,2031-03-05 09:01,Urgent\n"
    rows = study(content, OF_SMALL, REPLAY, schedule={"history": "day"})["schedule"]
    assert [row["measures"]["mean_wait"] for row in rows] == pytest.approx([(9 + 18 + 1) * 60 / 5, 0])
    rows = study(content, OF_SMALL, REPLAY, schedule={"history": "all"}, measures={"s": "service_level(0)"})["schedule"]
    assert [row["measures"]["s"] for row in rows] == pytest.approx([1 / 3, 1, 1, 1, 1, 1])


def test_a_peak_beyond_the_staff_fits_only_when_the_queue_is_carried_over(study):
    talk = lambda random: random.exponential(260)  # noqa: E731
    content = "\n".join(invent(80, {8: 30, 9: 60, 10: 20}, dict.fromkeys((8, 9, 10), 4), 1e9, talk))
    keys = {"columns": COLUMNS | {"abandoned": None}, "queue": MODEL | {"patience": None, "servers": 4}}
    for carry_over, verdict in ((False, "misfit"), (True, "fits")):
        results = study(
            content, **keys, schedule=DAY | {"carry_over": carry_over}, targets=["service_level(60) >= 0.5"]
        )
        assert results["history"]["check"]["verdict"] == verdict
        assert any("Add 'carry_over: true'" in warning for warning in results["warnings"]) != carry_over


@pytest.mark.parametrize("seed", range(4))
def test_a_thin_log_neither_condemns_the_right_model_nor_excuses_a_wrong_one(seed, study):
    """Some of its half hours look overloaded by chance."""
    talk = lambda random: random.exponential(260)  # noqa: E731
    hours = range(8, 17)
    content = "\n".join(invent(3, dict.fromkeys(hours, 35), dict.fromkeys(hours, 4), 1e9, talk, seed))
    for factor, verdict in ((1, "undecided"), (1.6, "misfit")):
        queue = {"arrival": MODEL["arrival"], "service": {"mean": f"{factor} * history.mean_service"}, "servers": 4}
        results = study(content, COLUMNS | {"abandoned": None}, queue, schedule={"history": "week"})
        assert results["history"]["check"]["verdict"] == verdict


def test_a_target_between_the_model_and_the_log_is_no_agreement(write):
    def check(target):
        keys = {"schedule": DAY, "targets": [f"service_level(20) >= {target}"]}
        scenario = {"time_unit": "s", "history": history, "queue": MODEL, **keys}
        results = queuespec.solve(scenario)
        table = next(each for each in compose(results, "log").tables if "whole log" in each.title)
        return results.to_dict()["history"]["check"]["measures"]["service_level"], table.rows[1][-1].text

    history = {"file": write(call_log(), "log.csv"), **COLUMNS, "server": "Agent"}
    level, word = check(0.1)
    assert word == "Yes" and not level["target_between"]
    level, word = check((level["predicted"] + level["observed"]) / 2)
    assert word == "Not on whether the target is met" and level["target_between"]

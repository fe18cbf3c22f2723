"""The generator of an operation against the simulator, which shares no code with it, and against special cases."""

import math

import pytest
import yaml

import queuespec

# Each has measures of its own beside those that are always reported.
MODELS = {
    "first-come skills with finite room": """
        queue:
          waiting_room: 4
          classes:
            a: {arrival: {rate: 1.5}, service: {rate: 1}, patience: {mean: 2}}
            b: {arrival: {rate: 1}, service: {rate: 0.7}, join: 80%}
          pools: {one: {servers: 1, serves: [a], speed: 1.3}, both: {servers: 2}}
        measures: {a_level: a.service_level(0.3), level: service_level(0.5),
                   b_stay: prob(b.sojourn > 2), seen: mean(n_on_arrival)}
    """,
    "first-come skills with endless room": """
        queue:
          patience: {mean: 0.5}
          classes: {a: {arrival: {rate: 2}, service: {rate: 1}}, b: {arrival: {rate: 1}, service: {rate: 0.7}}}
          pools: {one: {servers: 2, serves: [a]}, both: {servers: 2}}
        measures: {b_level: b.service_level(0.2)}
    """,
    "priority skills with redials": """
        queue:
          discipline: priority
          classes:
            a: {arrival: {rate: 2}, service: {rate: 1}, patience: {mean: 1},
                retry: {probability: 50%, after: {mean: 1}}}
            b: {arrival: {rate: 0.6}, service: {law: erlang, phases: 2, mean: 1}, patience: {mean: 1}}
          pools: {one: {servers: 2, serves: [a]}, both: {servers: 1, serves: [b, a], speed: 80%}}
        measures: {a_level: a.service_level(0.3), b_level: b.service_level(0.3),
                   late: prob(wait > 0.5), stay: prob(sojourn > 1)}
    """,
    "preemption among pools, with populations": """
        queue:
          discipline: preemptive
          classes:
            a: {arrival: {rate: 0.3}, service: {rate: 1}, population: 4}
            b: {arrival: {rate: 0.4}, service: {rate: 0.8}, population: 6, patience: {mean: 3}}
          pools: {fast: {servers: 1, speed: 2}, slow: {servers: 1, serves: [b]}}
        measures: {level: b.service_level(0.4)}
    """,
    "last come first served, batches and arrivals with phases": """
        queue:
          discipline: lifo
          capacity: 5
          classes:
            a: {arrival: {rate: 0.3, batch: {1: 0.5, 3: 0.5}}, service: {rate: 1}, patience: {mean: 2}}
            b: {arrival: {law: erlang, phases: 2, mean: 2}, service: {rate: 2}}
    """,
    "random order, and servers that fail when idle": """
        queue:
          discipline: random
          servers: 2
          capacity: 7
          failures: {after: {mean: 5}, repair: {law: erlang, phases: 2, mean: 1}, clock: always}
          classes:
            a: {arrival: {rate: 0.6}, service: {rate: 1}}
            b: {arrival: {rate: 1}, service: {rate: 2}, join: 1 / (1 + n)}
    """,
    "two machines blocked by one, and wear with phases": """
        network:
          stations:
            a: {arrival: unlimited, service: {rate: 0.6}, routes: {c: 1},
                failures: {after: {law: erlang, phases: 2, mean: 6}, repair: {mean: 1}, clock: always}}
            b: {arrival: {rate: 0.7}, servers: 2, capacity: 3, service: {rate: 0.5}, routes: {c: 70%},
                failures: {after: {mean: 6}, repair: {mean: 1}}}
            c: {service: {rate: 1}, capacity: 2, when_full: block, patience: {mean: 3}}
    """,
    "beds around parallel tests, before a ward that blocks": """
        network:
          stations:
            doctor: {arrival: {rate: 0.4}, service: {rate: 2}, routes: {tests: 70%}}
            tests: {parallel: [blood, xray], routes: {ward: 50%}}
            blood: {service: {rate: 1.5}}
            xray: {service: {law: erlang, phases: 2, mean: 0.6}}
            ward: {service: {rate: 0.5}, capacity: 1, when_full: block}
          resources: {beds: {count: 3, held_at: [doctor, blood, xray]}}
    """,
    "closed classes, two resources and a shared server": """
        network:
          classes: {x: {population: 3}, y: {population: 2}}
          stations:
            home: {servers: inf, service: {mean: 2}, routes: {app: 1}}
            app: {discipline: processor_sharing, service: {mean: 0.5}, classes: {y: {service: {mean: 1}}},
                  routes: {db: 60%, home: 40%}}
            db: {service: {rate: 1 + n / 2}, routes: {home: 1}}
          resources:
            threads: {count: 3, held_at: [app, db]}
            locks: {count: 1, held_at: [db], discipline: priority}
    """,
    "retries at a station, and a change of class": """
        network:
          classes: {new: {}, old: {}}
          stations:
            desk:
              capacity: 3
              service: {rate: 2}
              patience: {mean: 2}
              classes: {new: {arrival: {rate: 1}, routes: {desk.old: 30%, lab: 40%}}}
            lab: {service: {rate: 1}, waiting_room: 0, retry: {probability: 60%, after: {mean: 1}}}
    """,
    "cards that limit a line with unlimited arrivals": """
        network:
          stations:
            a: {arrival: unlimited, service: {rate: 1}, servers: 2, routes: {b: 1}}
            b: {service: {rate: 1.2}}
          resources: {cards: {count: 4, held_at: [a, b]}}
    """,
    "a wait in a closed network": """
        network:
          classes: {x: {population: 3}, y: {population: 2}}
          stations:
            away: {servers: inf, service: {mean: 3}, routes: {dock: 1}}
            dock: {routes: {away: 1}, classes: {x: {service: {rate: 2}}, y: {service: {rate: 0.7}}}}
        measures: {late: prob(dock.x.wait > 1), stay: prob(dock.sojourn > 2), crowd: prob(dock.n > 2)}
    """,
}


def solved(text, method, **more):
    scenario = yaml.safe_load(text) | more
    model = next(key for key in ("queue", "network") if key in scenario)
    scenario[model]["method"] = method
    return queuespec.solve(scenario).base


def figures(case):
    found = dict(case.measures)
    for group in (case.parts, *case.groups.values()):
        found |= {f"{part}.{name}": figure for part, own in group.items() for name, figure in own.items()}
    return found


@pytest.mark.parametrize("name", MODELS)
def test_every_figure_agrees_with_the_simulator(name):
    exact = (
        figures(solved(MODELS[name], "generator"))
        if "change of class" not in name
        else figures(solved(MODELS[name], "auto"))
    )
    simulated = figures(solved(MODELS[name], "simulation", simulate={"customers": 150_000}))
    compared = [
        key for key, figure in exact.items() if figure.replicates is None and not math.isnan(simulated[key].value)
    ]
    assert len(compared) > 0.8 * len(exact)
    wrong = {
        key: (exact[key].value, simulated[key].value)
        for key in compared
        if not abs(exact[key].value - simulated[key].value) <= 2.5 * (simulated[key].half_width or 0) + 3e-4
    }
    assert not wrong


ONE_POOL = """
    queue: {arrival: {rate: 4}, service: {rate: 0.5}, pools: {all: {servers: 5, speed: 2}}, patience: {mean: 3}}
    measures:
      level: service_level(0.2)
      late: quantile(wait, 0.9)
      stay: prob(sojourn > 2)
      soon: mean(n, at=1.5, start=8)
      full: mean(time_to(n >= 12))
"""


def test_one_pool_is_the_birth_death_queue():
    plain = yaml.safe_load(ONE_POOL)
    plain["queue"] = {"arrival": {"rate": 4}, "service": {"rate": 1}, "servers": 5, "patience": {"mean": 3}}
    pooled = solved(ONE_POOL, "generator").measures
    for name, figure in queuespec.solve(plain).base.measures.items():
        assert pooled[name].value == pytest.approx(figure.value, rel=1e-7), name


def test_an_orbit_is_grown_until_its_cut_does_not_matter():
    """In the M/M/1 retrial queue the mean orbit is ρ (ρ + λ/θ) / (1 - ρ)."""
    case = solved(
        "queue: {arrival: {rate: 0.97}, service: {rate: 1}, waiting_room: 0, retry: {after: {rate: 0.2}}}", "auto"
    )
    assert case.measures["mean_in_orbit"].value == pytest.approx(0.97 * (0.97 + 0.97 / 0.2) / 0.03, rel=1e-8)


def test_a_model_that_is_too_large_is_simulated():
    classes = {name: {"arrival": {"rate": 9}, "service": {"rate": 1}} for name in "abc"}
    queue = {"classes": classes, "pools": {"few": {"servers": 8, "serves": ["a"]}, "many": {"servers": 25}}}
    assert queuespec.solve({"queue": queue, "simulate": {"customers": 20_000}}).base.method == "simulation"


def test_a_tail_beyond_the_cut_is_marked():
    """Two equal pools are M/M/2, where P(wait > t) = exp(-t) / 3 at half load."""
    text = "queue: {arrival: {rate: 1}, service: {rate: 1}, pools: {a: {servers: 1}, b: {servers: 1}}}"
    measures = solved(text, "auto", measures={"near": "prob(wait > 4)", "far": "prob(wait > 40)"}).measures
    assert measures["near"].value == pytest.approx(math.exp(-4) / 3, rel=1e-7)
    assert [measures[name].accuracy.name for name in ("near", "far")] == ["NUMERICAL", "APPROXIMATE"]


def test_closed_classes_skip_any_number_of_full_stations():
    """Two like classes are one class, whose product form is cut off at the capacities."""
    names = "abcd"
    stations = {
        name: {"service": {"rate": 1 + place}, "capacity": 1, "routes": {o: 1 / 3 for o in names if o != name}}
        for place, name in enumerate(names)
    }
    classes = {"x": {"population": 2, "reference": "a"}, "y": {"population": 1, "reference": "a"}}
    found = queuespec.solve({"network": {"stations": stations, "classes": classes}}).to_dict()["base"]
    # Every station is visited equally often, so the one that is empty is so in proportion to its rate.
    assert [found["stations"][name]["prob_empty"] for name in names] == pytest.approx([0.1, 0.2, 0.3, 0.4], rel=1e-10)
    expected = queuespec.solve({"network": {"stations": stations, "population": 3}}).to_dict()["base"]
    for name in names:
        for measure in ("arrival_rate", "prob_blocked"):
            assert found["stations"][name][measure] == pytest.approx(expected["stations"][name][measure], rel=1e-10)

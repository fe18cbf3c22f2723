"""`law: general`: what two moments settle is exact, and all else is answered but called approximate."""

import pytest


def general(mean, cv, law="general"):
    return {"law": law, "mean": mean, "cv": cv}


def test_the_means_of_one_server_are_exact_and_its_tail_is_not(solved):
    asked = ("mean(wait)", "prob(wait > 2)", "sd(wait)", "service_level(1)", "quantile(n, 90%)")
    case, gamma = (
        solved({"arrival": {"rate": 0.8}, "service": general(1, 0.7, law)}, *asked) for law in ("general", "gamma")
    )
    assert case["measures"]["mean_wait"] == pytest.approx(0.8 * 1.49 / 0.4)
    assert case["measures"] == pytest.approx(gamma["measures"])
    assert {name for name, label in case["accuracy"].items() if label != "exact"} == set(asked[1:])
    assert {case["accuracy"][name] for name in asked[1:]} == {"approximate"}


def test_poisson_arrivals_scale_erlangs_wait(solved):
    case = solved({"arrival": {"rate": 1}, "service": general(1, 2), "servers": 2}, "mean(wait)", "prob(sojourn > 1)")
    assert case["measures"]["mean_wait"] == case["measures"]["mean(wait)"] == pytest.approx(5 / 2 / 3)
    assert case["measures"]["prob_wait"] == pytest.approx(1 / 3)
    labels = [case["accuracy"][name] for name in ("utilization", "mean_wait", "mean(wait)", "prob(sojourn > 1)")]
    assert labels == ["exact", *["approximate"] * 3]


@pytest.mark.parametrize("servers", [1, 4])
def test_the_formulas_are_near_the_answer_for_erlang_laws(solved, servers):
    vague, known = (
        solved(
            {
                "arrival": general(1 / 0.85 / servers, 0.5**0.5, law),
                "service": general(1, 0.5, law),
                "servers": servers,
            },
            "quantile(wait, 90%)",
        )["measures"]
        for law in ("general", "erlang")
    )
    for name in ("mean_wait", "prob_wait", "quantile(wait, 90%)"):
        assert vague[name] == pytest.approx(known[name], rel=0.08)


def test_ample_servers_need_only_the_mean(solved):
    asked = ("prob(n > 3)", "sd(sojourn)", "prob(sojourn > 2)")
    case = solved({"arrival": {"rate": 2}, "service": general(1, 0.5), "servers": "inf"}, *asked)
    assert [case["accuracy"][name] for name in asked] == ["exact", "exact", "approximate"]
    assert case["measures"]["sd(sojourn)"] == pytest.approx(0.5)


def test_losses_depend_on_more_than_two_moments(solved):
    case = solved({"arrival": {"rate": 1}, "service": general(1, 1), "capacity": 4})
    assert case["measures"]["prob_blocked"] == pytest.approx(0.2)
    assert (case["accuracy"]["prob_blocked"], case["accuracy"]["arrival_rate"]) == ("approximate", "exact")


def test_cobhams_means_are_exact(solved):
    classes = {name: {"arrival": {"rate": 0.25}, "service": general(1, 1)} for name in "ab"}
    case = solved({"classes": classes, "discipline": "priority"}, "b.mean_wait", "b.prob_empty")
    assert case["measures"]["b.mean_wait"] == pytest.approx(0.5 / (0.75 * 0.5))
    assert (case["accuracy"]["b.mean_wait"], case["accuracy"]["b.prob_empty"]) == ("exact", "approximate")

"""A queue's pools and retries: who serves whom, each pool's load, cross-training, and first tries."""

import math
from typing import cast

from ...solvers.estimate import UNDEFINED, Estimate, combine, is_within_noise
from ...solvers.measures import Kind
from ...solvers.queues.model import Queue
from ...studies.case import Case
from ...studies.cross_training import CrossTraining, Figures
from ..diagrams.skills import Box, Skill, SkillsDiagram
from ..document import Cell, Column, Picture, Table
from ..sections.tables import by_columns, figure_column, figure_row, text_column
from ..wording.language import _, listing
from ..wording.names import capital
from ..wording.wording import Metric, Wording


def staff_of(wording: Wording, servers: float) -> str:
    return wording.names.counted(servers, "server") if servers < math.inf else _("as many {servers} as they need")


def pool_assumptions(wording: Wording, queue: Queue) -> dict[str, str]:
    own, rows = wording.names.own, {}
    for pool in queue.pools:
        clauses, classes = [staff_of(wording, pool.servers)], [own(queue.classes[kind].name) for kind in pool.serves]
        if len(classes) > 1 and queue.discipline in ("priority", "preemptive"):
            clauses.append(_("for {classes}, in that order", classes=listing(classes)))
        elif len(queue.classes) > 1:
            clauses.append(_("for {classes}", classes=listing(classes)))
        if pool.speed != 1:
            clauses.append(_("at {share} of the usual speed", share=wording.numbers.given(pool.speed, Kind.SHARE)))
        rows[_("The pool “{name}”", name=own(pool.name))] = ", ".join(clauses)
    return rows


def skills_picture(wording: Wording, case: Case) -> Picture:
    queue, own = cast(Queue, case.system), wording.names.own

    def shown(name: str, figure: Estimate) -> str:
        return wording.say(wording.measure(name), figure) if figure.value > 0 else ""

    classes = []
    for each in queue.classes:
        tries, lost = (case.figure(f"{each.name}.{name}".lstrip(".")) for name in ("arrival_rate", "loss_rate"))
        if case.overload and each.population == queue.population == math.inf:
            tries = Estimate(getattr(each.arrival, "rate", 0.0) * each.mean_batch)
        rate, loss = shown("arrival_rate", tries), shown("arrival_rate", lost)
        if queue.retry_of(each) and not case.overload:
            lines = [_("All tries: {rate}", rate=rate), *([_("Failed tries: {rate}", rate=loss)] if loss else ())]
        else:
            lines = [_("Arrivals: {rate}", rate=rate), *([_("Lost: {rate}", rate=loss)] if loss else ())]
        classes.append(
            Box(own(each.name) if each.name else capital(wording.names.terms["customers"]), lines * bool(rate))
        )
    pools = []
    for pool in queue.pools:
        staff, share = staff_of(wording, pool.servers), shown("utilization", case.figure(f"{pool.name}.utilization"))
        pools.append(
            Box(own(pool.name), [capital(_("{staff}, busy {share}", staff=staff, share=share) if share else staff)])
        )
    flows = {
        (kind, place): case.figure(".".join(filter(None, (pool.name, queue.classes[kind].name, "throughput"))))
        for place, pool in enumerate(queue.pools)
        for kind in pool.serves
    }
    largest = max((flow.value for flow in flows.values() if flow.value > 0), default=1.0)
    skills = [
        Skill(kind, place, flow.value / largest if flow.value > 0 else 0.0, shown("arrival_rate", flow))
        for (kind, place), flow in flows.items()
    ]
    note = _("Each arrow gives the {customers} served.") if any(each.label for each in skills) else ""
    return Picture(wording.of_design(_("Who serves whom"), case), SkillsDiagram(classes, pools, skills), note)


def pools_table(wording: Wording, case: Case) -> Table | None:
    queue, own = cast(Queue, case.system), wording.names.own
    if not (names := [pool.name for pool in queue.pools]):
        return None
    sizes = [wording.numbers.plain(pool.servers) if pool.servers < math.inf else _("unlimited") for pool in queue.pools]
    columns = [text_column(_("Pool"), list(map(own, names)))]
    columns.append((Column(capital(wording.names.terms["servers"])), text_column("", sizes)[1]))
    for measure in ("utilization", "throughput", "mean_busy"):
        figures = [case.figure(f"{name}.{measure}") for name in names]
        columns.append(figure_column(wording, _plain(wording, measure), figures))
    for kind, each in enumerate(queue.classes) if any(len(pool.serves) > 1 for pool in queue.pools) else ():
        metric = _plain(wording, "mean_busy", _("Of those, with {name}", name=own(each.name)))
        figures = [
            case.figure(f"{p.name}.{each.name}.mean_busy") if kind in p.serves else UNDEFINED for p in queue.pools
        ]
        columns.append(figure_column(wording, metric, figures))
    return by_columns(_("The load on each pool"), columns)


def first_tries(case: Case, part: str = "") -> Estimate:
    return combine(lambda tries, again: tries - again, *(case.figure(part + n) for n in ("arrival_rate", "retry_rate")))


def retries_sentence(wording: Wording, case: Case) -> str:
    if not case.figure("retry_rate").value > 0:
        return ""
    repeated = combine(lambda again, tries: again / tries, case.figure("retry_rate"), case.figure("arrival_rate"))
    never = case.figure("prob_never_served")
    share, lost = map(wording.numbers.portion, (repeated, never))
    text = _("Repeats make up {share} of all tries, and everybody is served in the end.", share=share)
    if never.value > 0:
        text = _(
            "Repeats make up {share} of all tries, and {lost} of {customers} are never served.", share=share, lost=lost
        )
    return text


def tries_table(wording: Wording, case: Case) -> Table | None:
    if not case.figure("retry_rate").value > 0:
        return None
    parts = {wording.names.own(name): f"{name}." for name in case.parts if len(case.parts) > 1} | {_("All"): ""}

    def row(measure: str, label: str, figures: list[Estimate]) -> list[Cell]:
        return figure_row(wording, _plain(wording, measure, label), figures)

    def of_parts(name: str) -> list[Estimate]:
        return [case.figure(part + name) for part in parts.values()]

    failing = [
        combine(lambda a, b: a + b, *pair)
        for pair in zip(of_parts("prob_blocked"), of_parts("prob_abandon"), strict=True)
    ]
    rows = [
        row("arrival_rate", _("First tries"), [first_tries(case, part) for part in parts.values()]),
        row("arrival_rate", _("Repeated tries"), of_parts("retry_rate")),
        row("arrival_rate", _("All tries"), of_parts("arrival_rate")),
        row("prob_abandon", _("Share of all tries that fail"), failing),
        row("prob_abandon", _("Share of first tries that never lead to a service"), of_parts("prob_never_served")),
    ]
    note = _("A record of arrivals counts all tries, and so do the other measures. The true demand is the first tries.")
    return Table(_("First tries and all tries"), [Column(_("Measure"), numeric=False), *map(Column, parts)], rows, note)


def cross_training_sentence(wording: Wording, case: Case) -> str:
    if not (found := _cross_training(wording, case)) or not found.as_it_is:
        return ""
    pool = wording.names.own(found.pool)
    if not found.without:
        return _("Without the last {server} of the pool “{pool}”, the system would be overloaded.", pool=pool)
    name = max(("prob_abandon", "prob_blocked"), key=lambda name: (found.without or {})[name].value)
    name = name if found.without[name].value > 0 else "mean_wait"
    now, then, metric = found.as_it_is[name], found.without[name], _plain(wording, name)
    if is_within_noise(now, then) or len(set(pair := wording.pair(metric, now, then))) == 1:
        return ""
    return _(
        "Without the last {server} of the pool “{pool}”, {measure} would go from {now} to {then}.",
        pool=pool, measure=metric.subject, now=pair[0], then=pair[1],
    )  # fmt: skip


def cross_training_table(wording: Wording, case: Case) -> Table | None:
    if not (found := _cross_training(wording, case)) or not found.as_it_is:
        return None
    own = wording.names.own
    variants: dict[str, Figures] = {
        _("Serving several classes"): found.as_it_is,
        _("Serving only {name}", name=own(found.only)): found.specialised,
        _("Without that {server}"): found.without,
    }
    rows = [
        figure_row(wording, wording.measure(name), figures)
        for name in found.as_it_is
        for figures in [[each[name] if each else UNDEFINED for each in variants.values()]]
        if any(figure.value > 0 for figure in figures)
    ]
    title = _("What the last {server} of the pool “{pool}” is worth", pool=own(found.pool))
    note = "" if all(variants.values()) else _("A system without a steady state has no long-run figures.")
    return Table(title, [Column(_("Measure"), numeric=False), *map(Column, variants)], rows, note) if rows else None


def _cross_training(wording: Wording, case: Case) -> CrossTraining | None:
    return details.cross_training if (details := wording.details_of(case)) else None


def _plain(wording: Wording, name: str, label: str = "") -> Metric:
    """A measure without the target that the whole queue may have for it."""
    metric = wording.measure(name)
    return metric._replace(bound=None, name="", label=label or metric.label)

"""A case for each interval of a day or week, and what they add up to."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ..compiler.analyses.schedule import SchedulePlan, plan_schedule
from ..compiler.outputs import Output
from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..messages import Message, Notice, kind_of_notice
from ..solvers.carried import Unsettled
from ..solvers.errors import Unavailable
from ..solvers.estimate import Estimate
from ..solvers.solution import RunSettings
from .carry_over import CarriedEvaluation, Carrier, caveats, overnight, points_of
from .case import Case, Design, Search, number
from .cautions import slow_to_settle
from .evaluation import Evaluation
from .kinds.kind import kind_of
from .outcome import Outcome, leading_level, outcome_of, weighted_sum
from .row_search import solve_rows
from .search.optimum import designs_per_case
from .summary import summarise

if TYPE_CHECKING:
    from .roster import Roster


class Totals(NamedTuple):
    """Of the recommended plan. What the model or the scenario does not define is None."""

    server_intervals: float | None
    peak_servers: float | None
    rostered_intervals: float | None
    arrivals: float | None
    cost: Estimate | None
    service_level: Estimate | None  # weighted by demand; an unstable row counts as 0
    carried_service_level: Estimate | None
    shift_cost: float | None
    shift_cost_bound: float | None
    on_duty_service_level: Estimate | None
    cost_with_shifts: Estimate | None  # their price in place of the wages, and the other costs with those on duty

    def to_dict(self) -> dict[str, Any]:
        values = {name: value.value if isinstance(value, Estimate) else value for name, value in self._asdict().items()}
        return {name: number(value) for name, value in values.items() if value is not None}


@dataclass
class Schedule:
    terms: SchedulePlan
    rows: list[Case]
    varied: list[str]
    intervals: list[float] | None
    demand: list[float]  # in each row, per unit of time
    level: Output | None  # the service level that the totals average
    plan: Outcome
    today: Outcome | None  # if the rows also give what the search chooses
    roster: "Roster | None"
    shrinkage: list[float]
    totals: Totals
    warnings: list[str]
    alternatives: dict[str, "Schedule"] = field(default_factory=dict)

    @property
    def delivered(self) -> Outcome:
        """With the people really on duty, if there are shifts."""
        return (self.roster and self.roster.service) or self.plan

    @property
    def shares_a_simulation(self) -> bool:
        """Whether its rows would be more precise with a larger share."""
        figures = (figure for case in self.plan.cases for figure in case.measures.values())
        return not self.terms.carry_over and any(figure.replicates is not None for figure in figures)

    def to_dict(self) -> dict[str, Any]:
        """Its keys at the top of the results."""
        rows = [case.to_dict() for case in self.rows]
        data = {"schedule": rows, "schedule_totals": self.totals.to_dict()}
        _add_verdicts(rows, self.plan)
        if self.roster:
            data["shifts"] = self.roster.to_list()
            for row, count in zip(rows, self.roster.cover.on_duty, strict=True):
                row["on_duty"] = count
            if service := self.roster.service:
                for row, case in zip(rows, service.cases, strict=True):
                    row["with_shifts"] = case.to_dict()
                _add_verdicts([row["with_shifts"] for row in rows], service)
        return data


def run_schedule(plan: SchedulePlan, variant: Variant, run_settings: RunSettings) -> Schedule:
    each = run_settings.shared_by(len(plan.rows) * designs_per_case(variant))
    cases, level, warnings = solve_rows(plan, variant, each), leading_level(variant), list(plan.notes)
    intervals = [plan.interval(case.parameters) for case in cases] if plan.interval else None
    varied = list(dict.fromkeys(name for row in plan.rows for name in row.values))
    carrier = None
    if plan.carry_over and intervals:
        # A search is judged on the very run that it chose by, so all its runs have one length.
        carrier = Carrier(
            variant, plan, intervals, run_settings.shared_by(2 * len(cases) + 16 if plan.by_carried else 1)
        )
        if plan.by_carried:
            _choose_by_carried(carrier, cases, each)

    def outcome(staffed: list[Case], holders: Sequence[Case] = ()) -> Outcome:
        found = outcome_of(staffed, variant, intervals, level)
        if carrier:
            _carry(found, carrier, level, holders)
        return found

    planned = outcome([case.planned for case in cases], cases)
    if plan.by_carried:
        _adopt_verdicts(planned, variant)
    chosen = planned.cases[0].search.best.choices if planned.cases[0].search else {}
    today = outcome(cases) if chosen.keys() & varied else None
    roster = None
    if plan.shifts and planned.staff:
        from .roster import choose_shifts, roster_warnings, with_those_on_duty

        staff = planned.staff

        def served(tried: "Roster") -> "Roster":
            if on_duty := with_those_on_duty(tried, plan, planned.cases, staff, variant, each):
                tried.service = outcome(on_duty, on_duty)
            return tried

        roster = served(choose_shifts(plan.shifts, planned.cases, staff, variant))
        # Which of many equally cheap plans the solver finds should not decide whether the targets are met.
        if roster.failures > 0 and (other := roster.spread()).cover.on_duty != roster.cover.on_duty:
            roster = other if served(other).failures < roster.failures else roster
        warnings += roster_warnings(roster)
    kind = kind_of(cases[0].system)
    demand = [kind.demand(case) for case in planned.cases]
    warnings += _warnings(planned, plan, carrier, variant)
    if intervals and not carrier:
        warnings += _settling(planned.cases, plan, demand, intervals, variant, run_settings)
    shrinkage = [variant.shrinkage(case.parameters) for case in cases] if variant.shrinkage else []
    totals = _totals(planned, roster, intervals, plan, variant)
    return Schedule(plan, cases, varied, intervals, demand, level, planned, today, roster, shrinkage, totals, warnings)


def run_alternative(variant: Variant, base: Variant, run_settings: RunSettings, share: int = 1) -> Schedule | None:
    """Through the same rows, with one `share` of the simulation. None if it has no plan, as when no shifts cover it."""
    with suppress(ScenarioError):
        plan = plan_schedule(variant)
        variant.context.finish()
        # What an alternative sets holds in every row, or it would be today's design under another name.
        own = {name for name in base.parameters.formulas if "." not in name and variant.sets(name, base)}
        plan.rows = [row._replace(values={k: v for k, v in row.values.items() if k not in own}) for row in plan.rows]
        if share > 1 and not plan.carry_over:
            run_settings = run_settings.shared_by(share * len(plan.rows) * designs_per_case(variant))
        return run_schedule(plan, variant, run_settings)
    return None


def _choose_by_carried(carrier: Carrier, cases: list[Case], run_settings: RunSettings) -> None:
    from .carried_staffing import staff_through_time

    variant, fixed = carrier.variant, [row.values for row in carrier.plan.rows]
    assert variant.optimize
    found = staff_through_time(carrier, fixed, [case.planned for case in cases])
    for case, values, choices in zip(cases, fixed, found, strict=True):
        evaluation = Evaluation(variant, values | choices, run_settings)
        case.optimum = summarise(evaluation, doubts=False)
        design = Design(choices, evaluation.of(variant.optimize.objective), [], 0.0, True)
        case.optimum.search = Search(variant.optimize.objective, False, design, [design], frozenset(), 1)


def _adopt_verdicts(plan: Outcome, variant: Variant) -> None:
    """Rows that were chosen by their carried figures stand or fall by them."""
    own = {target.text for target in variant.outputs.targets}
    constraints = {target.text for target in variant.optimize.constraints} if variant.optimize else own
    for case, verdicts in zip(plan.cases, plan.verdicts, strict=True):
        assert case.search
        binding = [each for each in verdicts if each.text in constraints]
        holds = all(each.met for each in binding) and not plan.grows
        case.status, case.targets = "ok" if holds else "infeasible", [each for each in verdicts if each.text in own]
        case.search = case.search._replace(best=case.search.best._replace(verdicts=binding, shortfall=float(not holds)))
        case.warnings = [each for each in case.warnings if kind_of_notice(each) != "overload"]


def _carry(outcome: Outcome, carrier: Carrier, level: Output | None, holders: Sequence[Case]) -> None:
    points = points_of(outcome.cases)
    try:
        outcome.course = course = carrier.run(points)
    except Unsettled:
        outcome.grows = True
        return
    for case, figures, verdicts in zip(holders, course.rows, course.verdicts, strict=False):
        measured = [(each.measured.alias, each.figure) for each in verdicts if each and each.measured and each.figure]
        named = {name: figure for name, figure in measured if name in carrier.variant.outputs.kinds}
        case.carried = named | figures
    if level:
        with suppress(Unavailable):
            rows = zip(points, course.rows, strict=True)
            outcome.carried_levels = [CarriedEvaluation(carrier.variant, *row).of(level) for row in rows]


def _add_verdicts(rows: list[dict[str, Any]], outcome: Outcome) -> None:
    for row, verdicts in zip(rows, outcome.course.verdicts, strict=True) if outcome.course else ():
        row["carried_targets"] = [{"target": each.text, "met": each.met} for each in verdicts if each]


def _warnings(outcome: Outcome, plan: SchedulePlan, carrier: Carrier | None, variant: Variant) -> list[str]:
    warnings: list[str] = []
    infeasible = {row for row, case in enumerate(outcome.cases) if case.status == "infeasible"}
    if unmet := len(infeasible.intersection(outcome.failing) if outcome.course else infeasible):
        warnings.append(
            Notice(
                "unmet_rows",
                "In {count:,} of the {rows:,} rows no design will do; the totals count the nearest.",
                count=unmet,
                rows=len(outcome.cases),
            )
        )
    if outcome.grows:
        warnings.append(
            Notice("grows", "The queue grows from cycle to cycle, so there are no carried figures.", for_author=True)
        )
    if plan.by_carried and variant.optimize and not variant.optimize.least_of:
        warnings.append(
            Notice(
                "fewest",
                "The plan was chosen only so that no interval can meet the targets with less. Costs and other aims"
                " played no part, so another plan may do better on them.",
            )
        )
    if variant.optimize and not plan.by_carried and outcome.is_spoilt_by_carry_over:
        warnings.append(
            Notice(
                "carried_misses",
                "The rows were chosen one by one, and miss a target when they are run through time.",
                advice="Use 'carry_over: optimize' to choose them by the carried figures.",
                for_author=True,
            )
        )
    if carrier and outcome.course:
        warnings += caveats(outcome.course, [row.label for row in plan.rows], carrier.targets)
        warnings += overnight(outcome.course, plan)
        if any("staff" in case.extras for case in outcome.cases):
            warnings.append(Notice("interpolated", "The carried-over figures count whole {servers} only."))
    return warnings


def _settling(
    cases: list[Case], plan: SchedulePlan, demand: list[float], intervals: list[float], variant: Variant,
    run_settings: RunSettings,
) -> list[str]:  # fmt: skip
    stable = [row for row, case in enumerate(cases) if not case.overload and "staff" not in case.extras]
    if not stable:
        return []
    row = max(stable, key=demand.__getitem__)
    which = Message("the busiest interval ({row})", row=plan.rows[row].label)
    if len(stable) < len(cases):
        which = Message("the busiest stable interval ({row})", row=plan.rows[row].label)
    return slow_to_settle(Evaluation(variant, cases[row].parameters, run_settings), intervals[row], which)


def _totals(
    outcome: Outcome, roster: "Roster | None", intervals: list[float] | None, plan: SchedulePlan, variant: Variant
) -> Totals:
    cases, staff = outcome.cases, outcome.staff
    steady = outcome.weighted(outcome.steady_levels) if outcome.steady_levels else None
    carried = outcome.level if outcome.carried_levels else None
    cost, paid = None, None
    if intervals and variant.outputs.costs:
        cost = _cost_of(outcome, list(variant.outputs.costs), intervals, plan, variant)
    if intervals and roster:
        paid, others = Estimate(roster.cover.cost), [name for name in variant.outputs.costs if name not in roster.wages]
        if others:
            paid = weighted_sum([paid, _cost_of(roster.service or outcome, others, intervals, plan, variant)], [1, 1])
    return Totals(
        sum(staff) if staff else None,
        max(staff) if staff else None,
        sum([case.measures["rostered"].value for case in cases]) if variant.shrinkage else None,
        sum(outcome.arrivals) if intervals and variant.plan.vocabulary.reported else None,
        cost,
        carried if plan.by_carried else steady,
        carried,
        roster.cover.cost if roster else None,
        roster.cover.bound if roster else None,
        roster.service.level if roster and roster.service else None,
        paid,
    )


def _cost_of(
    outcome: Outcome, names: list[str], intervals: list[float], plan: SchedulePlan, variant: Variant
) -> Estimate:
    costs = [case.costs[name] for case in outcome.cases for name in names]
    with suppress(Unavailable):
        if outcome.course and (plan.by_carried or any(case.overload for case in outcome.cases)):
            rows = zip(points_of(outcome.cases), outcome.course.rows, strict=True)
            carried = [CarriedEvaluation(variant, *row) for row in rows]
            costs = [each.of(variant.outputs.costs[name]) for each in carried for name in names]
    return weighted_sum(costs, [length for length in intervals for _ in names])

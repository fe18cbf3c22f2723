"""The cheapest shifts that cover a schedule's plan, and the rows again with the people really on duty."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import TYPE_CHECKING, Any

from ..compiler.analyses.ranges import names_under
from ..compiler.analyses.schedule import SchedulePlan
from ..compiler.analyses.shifts import ShiftsPlan
from ..compiler.analyses.staff import server_counts
from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..messages import Notice
from ..progress import tracked
from ..solvers.errors import NotConverged
from ..solvers.shifts.model import Cover, ShiftKind
from ..solvers.solution import RunSettings
from .case import Case
from .interpolation import Values, setting_for, solve_row

if TYPE_CHECKING:
    from .outcome import Outcome

_CLOSED_SECONDS = 3 * 3600  # a shorter spell that needs nobody is a lull, which a shift may span
_NAMED_SPELLS = 8


@dataclass
class Roster:
    terms: ShiftsPlan
    need: list[int]
    closed: set[int]  # rows that no shift may cover
    cover: Cover
    kinds: list[ShiftKind]  # without the starts that would run over closed hours
    is_pooled: bool = False  # whether the need is a sum over several pools or stations
    wages: tuple[str, ...] = ()  # the model's costs that the price of the shifts takes the place of
    spare_as: dict[str, None] = field(default_factory=dict)  # the parameters that people beyond the need were added to
    service: "Outcome | None" = None  # with those on duty; None if no parameter sets the staff

    def label(self, row: int) -> str:
        return self.terms.timeline.labels[row % len(self.need)]

    @property
    def failures(self) -> float:
        """The rows that fail with those on duty; undefined if they could not be solved."""
        if not self.service:
            return math.nan
        return math.inf if self.service.grows else len(self.service.failing)

    def spread(self) -> "Roster":
        """As cheap, with those who are spare shared out over the rows."""
        from ..solvers.shifts.spreading import spread_spare

        return replace(self, cover=spread_spare(self.cover, self.need, self.kinds), spare_as={}, service=None)

    def to_list(self) -> list[dict[str, Any]]:
        return [
            {
                "shift": each.kind,
                "label": self.label(each.start),
                "breaks": [self.label(begin) for begin, _ in each.breaks],
                "count": each.people,
            }
            for each in self.cover.shifts
        ]


def choose_shifts(terms: ShiftsPlan, cases: Sequence[Case], staff: Sequence[float], variant: Variant) -> Roster:
    from ..solvers.shifts.cover import Uncovered, cover

    if math.inf in staff:
        raise ScenarioError.at(terms.at, "no shifts cover endless servers; say with 'staff' what counts people")
    need = [
        math.ceil((case.measures["rostered"].value if variant.shrinkage else count) - 1e-9)
        for case, count in zip(cases, staff, strict=True)
    ]
    closed, kinds = _closed(need, terms, variant), []
    for kind in (each.rows for each in terms.kinds):
        spans = [each for each in kind.patterns if closed.isdisjoint(row % len(need) for row in range(*each[:2]))]
        kinds.append(kind._replace(patterns=spans))
    is_pooled = (
        not variant.staff.formula and max(len(variant.staff.sizes), len(variant.plan.table.get("pools") or ())) > 1
    )
    try:
        return Roster(terms, need, closed, cover(need, kinds), kinds, is_pooled, _wages(variant))
    except Uncovered as failure:
        rows = _spells(failure.rows, terms.timeline.labels)
        if failure.by_limits:
            message = (
                f"no plan keeps within 'at_most': the nearest leaves {rows} short; raise it, or add a kind of shift"
            )
        else:
            cause = ", since none may run over closed hours" if closed or terms.timeline.gaps - {0} else ""
            message = f"no shift can cover {rows}{cause}; allow other starts or breaks, or add a shorter shift"
        raise ScenarioError.at(terms.at, message) from None
    except NotConverged as failure:
        raise ScenarioError.at(terms.at, f"{failure}; allow fewer starts, or use longer rows") from None


def with_those_on_duty(
    roster: Roster, plan: SchedulePlan, cases: Sequence[Case], staff: Sequence[float], variant: Variant,
    run_settings: RunSettings,
) -> list[Case] | None:  # fmt: skip
    """Shrinkage takes its share of them, and a fraction of a person counts only if the rows are interpolated."""
    chosen, mentioned = list(cases[0].search.best.choices) if cases[0].search else [], _counting_staff(variant)
    levers = list(dict.fromkeys([*chosen, *sorted(mentioned, key=lambda name: name not in plan.rows[0].values)]))

    def count_at(overrides: Values) -> float:
        values = variant.parameters.bind(overrides)
        return sum(variant.staff.groups(values, variant.plan.bind(values, [])))

    found = []
    for index in tracked(range(len(cases)), "With those on duty"):
        case, row = cases[index], plan.rows[index]
        at_work = roster.cover.on_duty[index] * (1 - variant.shrinkage(case.parameters) if variant.shrinkage else 1)
        if (whole := math.floor(at_work + 1e-9)) <= staff[index]:
            found.append(replace(case, optimum=None, label=None, carried=None, observed=None, extras={**case.extras}))
            continue
        own = {**row.values, **{name: case.parameters[name] for name in chosen}}
        for name in levers:
            start = case.parameters[name] if "staff" not in case.extras else float(math.ceil(case.parameters[name]))
            with suppress(ScenarioError):
                if setting := setting_for(count_at, whole, own | {name: start}, [name]):
                    found.append(solve_row(variant, setting, plan.fractions, run_settings))
                    roster.spare_as[name] = None
                    break
        else:
            return None
    return found


def _counting_staff(variant: Variant) -> list[str]:
    """The parameters that the numbers of servers are written with."""
    written = [variant.schedule.get("staff"), *server_counts(variant.plan.table)]
    return [name for name in names_under(written) if name in variant.parameters.base]


def _wages(variant: Variant) -> tuple[str, ...]:
    """The costs that depend on the number of staff, and on no result besides."""
    own = variant.schedule.get("staff")
    counts = set(names_under([own])) if own else set(_counting_staff(variant))

    def is_count(name: str) -> bool:
        return name in counts or name == "rostered" or (name.rpartition(".")[2] == "servers" and not own)

    return tuple(
        name
        for name, cost in variant.outputs.costs.items()
        if all(map(is_count, cost.results)) and any(map(is_count, cost.formula.names))
    )


def roster_warnings(roster: Roster) -> list[str]:
    warnings: list[str] = []
    if roster.cover.gap:
        warnings.append(
            Notice(
                "not_proved",
                "These shifts were not proved the cheapest. No plan can cost more than {gap:.2%} less.",
                gap=math.ceil(roster.cover.gap * 1e4) / 1e4,
            )
        )
    if roster.is_pooled:
        warnings.append(
            Notice(
                "pooled_shifts",
                "The shifts cover only the total need, so they assume that everybody on duty can do any of the work.",
                advice="To roster one group, name it in 'staff'.",
            )
        )
    if not roster.service:
        warnings.append(
            Notice(
                "not_resolved",
                "The service is that of the {servers} needed, not of all who are on duty.",
                advice="To solve with them, make 'servers' a parameter, and give 'waiting_room' for 'capacity'.",
            )
        )
    return warnings


def _closed(need: Sequence[int], terms: ShiftsPlan, variant: Variant) -> set[int]:
    timeline, closed = terms.timeline, set[int]()
    rows = range(len(timeline.edges) - 1)
    for is_idle, spell in groupby(rows, lambda row: not need[row % len(need)]):
        own = list(spell)
        seconds = (timeline.edges[own[-1] + 1] - timeline.edges[own[0]]) * variant.context.unit_seconds
        if is_idle and seconds > _CLOSED_SECONDS - 1:
            closed |= {row % len(need) for row in own}
    return closed


def _spells(rows: Sequence[int], labels: Sequence[str]) -> str:
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    names = [
        f"'{labels[run[0]]}' to '{labels[run[-1]]}'" if len(run) > 4 else ", ".join(f"'{labels[row]}'" for row in run)
        for run in runs
    ]
    more = f" and {sum(map(len, runs[_NAMED_SPELLS:])):,} more" if len(runs) > _NAMED_SPELLS else ""
    return f"the row{'s' * (len(rows) > 1)} {', '.join(names[:_NAMED_SPELLS])}{more}"

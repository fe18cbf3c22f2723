"""What was assumed, in words, a table and a drawing."""

from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import joined
from ..presenters.presenter import presenter_of
from ..wording.language import _, _n, listing, quoted
from ..wording.names import capital
from ..wording.wording import Wording
from .tables import by_columns, text_column


def system(wording: Wording) -> list[Block]:
    results = wording.results
    case, varied = results.base, results.schedule.varied if results.schedule else []
    blocks = presenter_of(case).describe(wording, case)
    premises = [_targets(wording), _shrinkage(wording)]
    if varied:
        names = listing([wording.parameter_subject(name) for name in varied])
        text = _(
            "The schedule sets {names} anew for each interval. The values here are the scenario's own, as an"
            " illustration.",
            names=names,
        )
        premises.insert(0, text)
        for block in blocks:
            if isinstance(block, Picture):
                block.title = _("The system, with illustrative values")
    if text := joined(*premises):
        blocks.insert(1, Paragraph(text))
    search = results.schedule.plan.cases[0].search if results.schedule else None
    varied = [*varied, *(search.best.choices if search else ())]
    rows = [
        [
            Cell(wording.names.parameter(name)),
            Cell(_("set for each interval")) if name in varied else _given(wording, name, value),
        ]
        for name, value in case.parameters.items()
    ]
    if len(rows) > 1:
        columns, derived = [Column(_("Input"), numeric=False), Column(_("Value"))], wording.catalogue.derived
        if derived.keys() - set(varied):
            columns.append(Column(_("Computed as"), numeric=False))
            for row, name in zip(rows, case.parameters, strict=True):
                row.append(
                    Cell(wording.phrases.of_text(derived[name]) if name in derived and name not in varied else "")
                )
        blocks.append(Table(_("Inputs"), columns, rows))
    return blocks + _prices(wording)


def _targets(wording: Wording) -> str:
    """The first page lists them, unless it is about a horizon of years."""
    results = wording.results
    verdicts = results.base.planned.verdicts if results.horizon else []
    targets = listing([quoted(wording.requirement(each)) for each in verdicts])
    return (
        _n("The target is {targets}.", "The targets are {targets}.", len(verdicts), targets=targets) if targets else ""
    )


def _shrinkage(wording: Wording) -> str:
    details, costs = wording.results.details, wording.catalogue.costs.values()
    if not details or not details.shrinkage:
        return ""
    share = wording.numbers.given(details.shrinkage, Kind.SHARE)
    text = _(
        "Shrinkage is {share}: that much of rostered time is not spent at work. The roster is rounded"
        " up to whole people.",
        share=share,
    )
    if not costs or (wording.results.schedule and wording.results.schedule.roster):  # shifts have a cost of their own
        return text
    return joined(
        text,
        _("Costs include it.")
        if costs_include_shrinkage(wording)
        else _("Costs count only those at work, so they leave it out."),
    )


def costs_include_shrinkage(wording: Wording) -> bool:
    costs = wording.catalogue.costs.values()
    needed = {name for cost in costs for name in cost.results}
    needed |= {
        name
        for each in needed & set(wording.catalogue.definitions)
        for name in wording.catalogue.definitions[each].results
    }
    return "rostered" in needed


def _prices(wording: Wording) -> list[Block]:
    """A schedule's study has no section on costs, and only their sums appear."""
    if not wording.results.schedule or not (names := list(wording.results.base.costs)):
        return []
    prices = [capital(wording.phrases.cost(wording.catalogue.costs[name].written)) for name in names]
    columns = [text_column(_("Component"), [*map(wording.names.own, names)]), text_column(_("Cost"), prices)]
    return [by_columns(_("Costs by component"), columns)]


def _given(wording: Wording, name: str, value: float) -> Cell:
    scale = wording.parameter_scale(name, [value])
    return scale.cell(Estimate(value), with_unit=True)._replace(text=wording.parameter(name, value))

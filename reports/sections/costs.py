"""What the system costs, by component."""

import math
from dataclasses import replace

from ...solvers.estimate import Estimate, combine
from ...solvers.measures import Kind
from ..document import Block, Cell, Column, Paragraph, Table
from ..wording.language import _
from ..wording.names import in_sentence
from ..wording.wording import Wording


def costs(wording: Wording) -> list[Block]:
    base = wording.results.base
    if not base.costs or not wording.recommendation.design.costs or wording.results.schedule:
        return []
    best = wording.recommendation.design
    designs = wording.designs if wording.recommendation.is_change else {_("Cost"): base}
    total = wording.measure("total_cost")
    scale = wording.scale(total, [total.of(case) for case in designs.values()])
    sizes = [abs(each.value) * scale.factor for case in designs.values() for each in case.costs.values()]
    if (largest_size := max((size for size in sizes if size < math.inf), default=0)) > 1000:
        scale = replace(scale, resolution=largest_size / 1000)  # or the parts would visibly fail to add up
    lines = {
        wording.names.own(name): [case.costs.get(name, Estimate(0.0)) for case in designs.values()]
        for name in {**base.costs, **best.costs}
    }
    rows = []
    for label, figures in [*lines.items(), (total.label, [total.of(case) for case in designs.values()])]:
        if len(designs) > 1:
            cell = scale.change(combine(lambda now, optimal: optimal - now, *figures))
        else:
            share = combine(lambda part, whole: part / whole, figures[0], total.of(base))
            cell = wording.numbers.scale(Kind.SHARE, []).cell(share)
        rows.append([Cell(label), *map(scale.cell, figures), cell])
    rows[-1] = [cell._replace(style="total") for cell in rows[-1]]
    columns = [Column(_("Component"), numeric=False), *(Column(title, scale.title) for title in designs)]
    columns.append(Column(_("Change"), scale.title) if len(designs) > 1 else Column(_("Share")))
    table = Table(_("Costs by component"), columns, rows)
    if not math.isfinite(total.of(best).value):
        return [
            Paragraph(
                _("Costs that depend on waiting or losses have no long-run value while the system is overloaded.")
            ),
            table,
        ]
    largest = max(best.costs, key=lambda name: best.costs[name].value)
    cost = wording.say(total, total.of(best))
    text = (
        _("The recommended design costs {cost}.", cost=cost)
        if len(designs) > 1
        else _("Today's design costs {cost}.", cost=cost)
    )
    if len(best.costs) > 1:
        text += " " + _(
            "The largest part is {part}, at {cost}.",
            part=in_sentence(wording.names.own(largest)),
            cost=replace(scale, resolution=0).text(best.costs[largest]),
        )
    return [Paragraph(text), table]

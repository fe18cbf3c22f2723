"""The shifts that cover a schedule's plan: who starts when, need against cover, and the service that results."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ...solvers.shifts.model import Shift, people_on_duty
from ..charts.grids import HeatMap
from ..charts.plots import Axis, Lines, Series
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import joined
from ..wording.language import _, _n, listing, quoted
from ..wording.wording import Wording
from .schedule_grids import grid_table, heat_map
from .schedule_rows import (
    PRINTED_INTERVALS,
    count_column,
    finding_column,
    followed,
    hours_of,
    intervals,
    label_column,
    peak_in,
    short_label,
    staff_axis,
    telling_rows,
    time_axis,
    unmet,
    wages_replaced,
)
from .tables import by_columns, figure_column, text_column

if TYPE_CHECKING:
    from ...compiler.analyses.shifts import ShiftTerms
    from ...studies.roster import Roster
    from ...studies.schedule import Schedule

_MOST_BARS = 32


def shifts(wording: Wording) -> list[Block]:
    found = wording.schedule
    if not found or not (roster := found.roster):
        return []
    blocks: list[Block | None] = [
        Paragraph(_summary(wording, found, roster)),
        _kinds(wording, roster),
        _cover_chart(wording, found, roster),
    ]
    blocks += [_shift_chart(wording, found, roster), _starts(wording, found, roster), _rows(wording, found, roster)]
    grid = heat_map(found, Axis(_("On duty"), wording.numbers.scale(Kind.NUMBER, [])), roster.cover.on_duty)
    return list(filter(None, [*blocks, grid_table(grid) if grid else None]))


def hiring(wording: Wording, found: "Schedule") -> list[str]:
    if not found.roster:
        return []
    counts, cost = _counts(found.roster), money(wording, found.roster.cover.cost)
    kinds = [
        _("{count:,} × {name}", count=count, name=quoted(wording.names.own(name)))
        for name, count in counts.items()
        if count
    ]
    if not kinds:
        return [_("No shifts are needed.")]
    return [
        _n(
            "Roster {count:,} shift, at a cost of {cost}: {kinds}.",
            "Roster {count:,} shifts, at a cost of {cost}: {kinds}.",
            sum(counts.values()),
            cost=cost,
            kinds=listing(kinds),
        )
    ]


def money(wording: Wording, amount: float) -> str:
    return wording.numbers.scale(Kind.NUMBER, [amount], "money").given(amount)


def _counts(roster: "Roster") -> dict[str, int]:
    names = [each.rows.name for each in roster.terms.kinds]
    return {name: sum(each.people for each in roster.cover.shifts if each.kind == name) for name in names}


def _has_breaks(roster: "Roster") -> bool:
    return any(each.breaks for each in roster.cover.shifts)


def _summary(wording: Wording, found: "Schedule", roster: "Roster") -> str:
    cover = roster.cover
    gap = wording.numbers.given(math.ceil(cover.gap * 1e4) / 1e4, Kind.SHARE)
    sentences = [
        _(
            "These shifts cover the need of every interval. A cheaper mix may exist, but it would save at most {gap}.",
            gap=gap,
        )
        if cover.gap
        else _("These shifts cover the need of every interval, and no cheaper mix does.")
    ]
    if rows := unmet(found):
        text = _(
            "The need here is that of the plan, which itself falls short in {intervals}.",
            intervals=intervals(len(rows)),
        )
        sentences.insert(0, text)
    sentences += [_("The need includes shrinkage.")] if found.shrinkage else []
    if roster.closed or roster.terms.timeline.gaps - {0}:
        sentences.append(_("No shift runs over closed hours."))
    needed, present = hours_of(wording, found, roster.need), hours_of(wording, found, cover.on_duty)
    if needed and present:
        hours = {"hours": present, "need": needed, "spare": present - needed}
        places = {name: wording.numbers.given(each, Kind.NUMBER) for name, each in hours.items()}
        sentences.append(
            _(
                "They give {hours} hours on duty, breaks apart, against a need of {need}, which leaves {spare} spare.",
                **places,
            )
            if _has_breaks(roster)
            else _("They give {hours} hours on duty, against a need of {need}, which leaves {spare} spare.", **places)
        )
    if found.shrinkage and roster.service:
        sentences.append(_("Those at work after shrinkage are rounded down to whole people in each interval."))
    if roster.is_pooled and roster.service and roster.spare_as:
        groups = listing([wording.parameter_subject(name) for name in roster.spare_as], "or")
        sentences.append(_("For the service, those beyond the need are added to {groups}.", groups=groups))
    sentences += wages_replaced(wording, found)
    if found.plan.cases[0].costs.keys() - set(roster.wages):
        sentences.append(_("The cost of the shifts is their price alone, without the model's running costs."))
    return joined(*sentences)


def _kinds(wording: Wording, roster: "Roster") -> Table:
    kinds, counts = roster.terms.kinds, _counts(roster)
    columns = [
        text_column(_("Shift"), [wording.names.own(name) for name in counts]),
        text_column(_("Conditions"), [_terms(wording, each) for each in kinds]),
        (Column(_("Cost of one")), [_money_cell(wording, each.rows.cost) for each in kinds]),
        count_column(wording, _("Shifts"), list(counts.values())),
        (Column(_("Cost")), [_money_cell(wording, each.rows.cost * counts[each.rows.name]) for each in kinds]),
    ]
    return by_columns(_("The kinds of shift"), columns)


def _money_cell(wording: Wording, amount: float) -> Cell:
    return (
        wording.numbers.scale(Kind.NUMBER, [amount], "money")
        .cell(Estimate(amount))
        ._replace(text=money(wording, amount))
    )


def _terms(wording: Wording, kind: "ShiftTerms") -> str:
    def time(value: float) -> str:
        return wording.numbers.given(value, Kind.TIME)

    parts = [time(kind.length)]
    for each in kind.breaks:
        after = time(each.earliest)
        if each.latest > each.earliest:
            after = _("{first} to {last}", first=after, last=time(each.latest))
        parts.append(_("a break of {length} after {time}", length=time(each.length), time=after))
    parts += [_("starts at {times}", times=listing(kind.starts, "or"))] if kind.starts else []
    parts += [_("at most {count:,}", count=int(kind.rows.at_most))] if kind.rows.at_most < math.inf else []
    return "; ".join(parts)


def _cover_chart(wording: Wording, found: "Schedule", roster: "Roster") -> Picture | None:
    xs, spare = np.arange(len(roster.need)), np.subtract(roster.cover.on_duty, roster.need)
    series = [Series(_("On duty"), xs, roster.cover.on_duty, "steps"), Series(_("Needed"), xs, roster.need, "steps")]
    title = _("The shifts match the need exactly")
    if spare.any():
        __, rows = peak_in(found, "spare", spare.tolist())
        title = _("The shifts cover the need, with up to {count:,} spare ({row})", count=int(spare.max()), row=rows)
    return Picture(title, Lines(time_axis(wording, found), staff_axis(wording), series)) if len(xs) > 1 else None


def _groups(roster: "Roster") -> dict[tuple[str, int], list[Shift]]:
    groups = defaultdict(list)
    for each in roster.cover.shifts:
        groups[each.kind, each.start].append(each)
    return groups


def _shift_chart(wording: Wording, found: "Schedule", roster: "Roster") -> Picture | None:
    """A bar for each kind and start, or for a long schedule how many start at each time of each day."""
    groups, rows, scale = _groups(roster), len(roster.need), wording.numbers.scale(Kind.NUMBER, [])
    if not groups:
        return None
    starting = np.bincount(
        [each.start for each in roster.cover.shifts], [each.people for each in roster.cover.shifts], rows
    )
    title = _n(
        "At most {count:,} shift starts at once ({row})",
        "At most {count:,} shifts start at once ({row})",
        int(starting.max()),
        row=peak_in(found, "starting", starting.tolist())[1],
    )
    if grid := heat_map(found, Axis(_("Shifts that start"), scale), starting.tolist()):
        return Picture(title, grid)
    if len(groups) > _MOST_BARS:
        bars = [Series("", np.arange(rows), starting, "bars")]
        return Picture(title, Lines(time_axis(wording, found), Axis(_("Shifts that start"), scale, whole=True), bars))
    names = [
        _("{count:,} × {name}", count=sum(each.people for each in own), name=wording.names.own(kind))
        for (kind, __), own in groups.items()
    ]
    present = np.array([people_on_duty(own, rows) for own in groups.values()], float)
    times = [short_label(roster.label(each)) for each in range(rows)]
    chart = HeatMap(_("On duty"), scale, names, times, np.where(present > 0, present, np.nan))
    breaks = _("A break shows as a gap, or as a spell paler than the rest of its line.") if _has_breaks(roster) else ""
    return Picture(title, chart, joined(_("Each line is a group that starts together."), breaks))


def _starts(wording: Wording, found: "Schedule", roster: "Roster") -> Table | None:
    if not (groups := _groups(roster)):
        return None
    columns = [
        text_column(_("Start"), [short_label(roster.label(start)) for __, start in groups]),
        text_column(_("Shift"), [wording.names.own(kind) for kind, __ in groups]),
        count_column(wording, _("People"), [sum(each.people for each in own) for own in groups.values()]),
    ]
    if _has_breaks(roster):
        columns.append(text_column(_("Breaks begin"), [_breaks(roster, own) for own in groups.values()]))
    table = by_columns(_("Who starts when"), columns)
    table.printed = len(groups) <= 2 * PRINTED_INTERVALS
    return table


def _breaks(roster: "Roster", own: list[Shift]) -> str:
    times = [listing([short_label(roster.label(begin)) for begin, __ in each.breaks]) for each in own]
    if len(own) == 1:
        return times[0]
    return "; ".join(
        _("{count:,} at {times}", count=each.people, times=at) for each, at in zip(own, times, strict=True)
    )


def _rows(wording: Wording, found: "Schedule", roster: "Roster") -> Table:
    outcome, spare = found.delivered, np.subtract(roster.cover.on_duty, roster.need).tolist()
    columns = [label_column(found), count_column(wording, _("Needed"), roster.need)]
    columns += [count_column(wording, _("On duty"), roster.cover.on_duty), count_column(wording, _("Spare"), spare)]
    if found.shrinkage and roster.service and outcome.staff:
        columns.append(count_column(wording, _("At work"), outcome.staff))
    if found.today and found.today.staff:
        columns.append(count_column(wording, _("At work now"), found.today.staff))
    columns += (
        [figure_column(wording, each.metric, each.figures) for each in followed(wording, outcome, 2)]
        if roster.service
        else []
    )
    table = by_columns(_("Cover and service in each interval"), columns + finding_column(outcome))
    if excerpt := telling_rows(found, outcome, roster.need):
        table.excerpt, table.note = excerpt, _("In print, only the misses and the peaks are shown.")
    return table

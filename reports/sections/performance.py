"""The measures under plain labels, and the distributions of the number present and of the wait."""

import math

import numpy as np

from ...solvers.estimate import Estimate
from ...solvers.measures import VARIABLES, Kind
from ...studies.case import Case
from ...studies.details import Histogram
from ..charts.plots import Axis, Bar, Bars, Lines, Mark, Series
from ..document import Block, Column, Picture, Table
from ..findings import Portion, claim, joined
from ..presenters.presenter import presenter_of
from ..wording.averages import chain_averages
from ..wording.language import _, quoted
from ..wording.names import capital, plural_head, singular_phrase, with_article
from ..wording.selection import shown_measures
from ..wording.wording import Wording
from .bad_news import ABSURD_LOAD
from .tables import PRINTED_ROWS, accuracy_note, figure_row


def performance(wording: Wording) -> list[Block]:
    if wording.results.schedule:
        return []
    base, advice, designs = wording.results.base, wording.recommendation, wording.designs
    columns = designs
    if not advice.is_change and not wording.results.alternatives:
        columns = {_("Computed") if base.simulation else _("Value"): base}
    if base.simulation:
        columns = columns | {_("Simulated check (now)") if advice.is_change else _("Simulated check"): base.simulation}
    metrics = [wording.measure(name) for name in shown_measures(list(columns.values())) if name != "total_cost"]
    rows = [figure_row(wording, metric, [metric.of(case) for case in columns.values()]) for metric in metrics]
    blocks: list[Block] = []
    if rows and any(cell.value is not None for row in rows for cell in row):
        notes = (
            [_("Times and rates are in the scenario's own unit of time.")] if wording.numbers.seconds is None else []
        )
        if any(case.figure("retry_rate").value > 0 for case in columns.values()):
            notes.append(_("Waits are those of one try, without the time between tries."))
        notes += [_("A system without a steady state has no long-run figures.")] if base.overload else []
        blocks.append(
            Table(
                _("Measures of performance"),
                [Column(_("Measure"), numeric=False), *map(Column, columns)],
                rows,
                " ".join(notes),
            )
        )
    blocks += _averages_table(wording, {title: case for title, case in columns.items() if case is not base.simulation})
    for case in designs.values():
        presenter = presenter_of(case)
        has_figures = not case.overload or any(
            math.isfinite(case.figure(f"{part}.mean_wait").value) for part in case.parts
        )
        for table in filter(
            None,
            [presenter.parts_table(wording, case), *presenter.further_tables(wording, case)] if has_figures else [],
        ):
            table.title = wording.of_design(table.title, case)
            blocks.append(table)
    return [*blocks, *filter(None, _charts(wording))]


def _charts(wording: Wording) -> list[Picture | None]:
    case, promised = wording.recommendation.design, promise_charts(wording)
    details = wording.details_of(case)
    has_wait = details and any(each.variable == "wait" for each in details.promises.values())
    waits = None if has_wait and details and "" in details.waits else wait_chart(wording)
    return [*promised, *presenter_of(case).charts(wording, case), waits, *histograms(wording)]


def promise_charts(wording: Wording) -> list[Picture]:
    """Each target on a percentile, as a point on the distribution that it concerns."""
    known = {
        label: details.promises
        for label, case in reversed(wording.designs.items())
        if (details := wording.details_of(case))
    }
    case, charts = wording.recommendation.design, []
    for text, promise in next(iter(known.values()), {}).items():
        curves = {label: own[text].curve for label, own in known.items() if text in own}
        numbers, label = wording.numbers, wording.names.measure(promise.variable)
        series = [Series(name if len(curves) > 1 else "", each.times, 1 - each.within) for name, each in curves.items()]
        x = Axis(label, numbers.scale(Kind.TIME, [promise.time], like=numbers.unit_of(Kind.TIME, promise.time)))
        y = Axis(
            _("Share of {customers} that take longer"),
            numbers.scale(Kind.SHARE, []),
            logarithmic=promise.beyond <= _FAR_TAIL,
        )
        if y.logarithmic:
            floor = min(promise.beyond, *(each.ys[0] for each in series)) / 30
            series = [each._replace(ys=np.where(each.ys > floor, each.ys, np.nan)) for each in series]
        time, allowed = x.scale.given(promise.time), numbers.portion(Estimate(float(f"{promise.beyond:.9g}")))
        share = numbers.portion(promise.curve.late, against=promise.beyond)
        title = _(
            "{measure} exceeds {time} for {share} of {customers}, against a target of {allowed}",
            measure=capital(with_article(singular_phrase(label, Kind.TIME))),
            time=time,
            share=share,
            allowed=allowed,
        )
        if "." in promise.variable:  # of one class or station, and so not of all
            title = _(
                "{measure} exceeds {time} in {share} of cases, against a target of {allowed}",
                measure=capital(with_article(singular_phrase(label, Kind.TIME))),
                time=time,
                share=share,
                allowed=allowed,
            )
        plot = Lines(
            x,
            y,
            series,
            [Mark(_("Target"), promise.time, promise.beyond, filled=False)],
            labels_inside=not y.logarithmic,
        )
        note = joined(
            _("The target is the ring; a curve below it has fewer who take longer."),
            accuracy_note([each.late for each in curves.values()]),
        )
        title = claim(title, Portion(promise.variable, ">", promise.time, promise.curve.late.value))
        charts.append(Picture(wording.of_design(title, case), plot, note))
    return charts


_FAR_TAIL = 0.02  # a smaller share cannot be seen on a linear axis


def _averages_table(wording: Wording, designs: dict[str, Case]) -> list[Table]:
    cases = list(designs.values())
    rows = [
        figure_row(wording, metric, [metric.of(case) for case in cases]) for metric in chain_averages(wording, cases)
    ]
    table = Table(_("Averages in the long run"), [Column(_("Measure"), numeric=False), *map(Column, designs)], rows)
    table.excerpt = range(PRINTED_ROWS) if len(rows) > PRINTED_ROWS else None
    return [table] if rows else []


def main_chart(wording: Wording) -> Picture | None:
    if wording.recommendation.design.overload:
        return _overload_chart(wording, wording.results.base)
    return next(filter(None, _charts(wording)), None)


def _overload_chart(wording: Wording, case: Case) -> Picture | None:
    """The load now, and with the fewest servers that cope and one more."""
    overload = case.overload
    if not overload or not overload.servers_needed or overload.cause or overload.load >= ABSURD_LOAD:
        return None
    if getattr(case.system, "pools", None):
        return None
    now = case.system.size(f"{overload.station}.servers" if overload.station else "servers")
    bars = []
    for count in dict.fromkeys((now, overload.servers_needed, overload.servers_needed + 1)):
        staff, load, is_now = wording.names.counted(count, "server"), overload.load * now / count, bool(count == now)
        bars.append(
            Bar(
                _("{name} (now)", name=staff) if is_now else staff,
                [load],
                wording.numbers.say(load, Kind.SHARE),
                is_now,
            )
        )
    plot = Bars(
        Axis(_("Demand, as a share of what can be served"), wording.numbers.scale(Kind.SHARE, [])),
        bars,
        level=(_("Full load"), 1.0),
    )
    staff, station = (
        wording.names.counted(overload.servers_needed, "server"),
        wording.names.station(overload.station or ""),
    )
    if overload.station:
        return Picture(
            _("It takes {staff} at {station} to bring the load below 100%", staff=staff, station=station), plot
        )
    return Picture(_("It takes {staff} to bring the load below 100%", staff=staff), plot)


def wait_chart(wording: Wording) -> Picture | None:
    """Of everybody in both designs, the recommended one first, or else of each class in one design."""
    known = [
        (label, case, details.waits)
        for label, case in reversed(wording.designs.items())
        if (details := wording.details_of(case)) and details.waits
    ]
    if not known:
        return None
    _label, case, waits = known[0]
    if "" in waits:
        curves = {label if len(known) > 1 else "": each[""] for label, _case, each in known if "" in each}
    else:
        curves = {wording.names.own(part): curve for part, curve in waits.items()}
    # Among classes, the longest waits make a caption that is true of all.
    name, first = next(iter(curves.items())) if "" in waits else max(curves.items(), key=lambda c: c[1].high.value)
    metric = wording.measure("mean_wait")._replace(bound=None, name="")
    end = max(curve.times[-1] for curve in curves.values())
    # The caption's figure is to be found on the axis.
    x = Axis(_("Wait"), wording.numbers.scale(Kind.TIME, [max(first.high.value or end / 2, end / 20)]))
    y = Axis(_("Share of {customers} that wait longer"), wording.numbers.scale(Kind.SHARE, []))
    series = [Series(label, curve.times, 1 - curve.within) for label, curve in curves.items()]
    who = wording.names.terms["customers"] if "" in waits else _("{customers} in the class “{name}”", name=name)
    wait = wording.in_prose(metric, first.high)
    title = (
        _("95% of {who} wait no more than {wait}", who=who, wait=wait)
        if first.high.value > 0
        else _("Under 5% of {who} wait at all", who=who)
    )
    title = claim(title, Portion("wait", "≤", first.high.value, 0.95, is_quantile=True))
    plot = Lines(x, y, series, [Mark(wait, first.high.value, 0.05)] if first.high.value > 0 else [], labels_inside=True)
    return Picture(wording.of_design(title, case), plot, accuracy_note([curve.high for curve in curves.values()]))


def histograms(wording: Wording) -> list[Picture]:
    case = wording.recommendation.design
    found = details.histograms if (details := wording.details_of(case)) else {}
    found = {name: each for name, each in found.items() if np.count_nonzero(each.masses > 1e-12) > 1}
    # Two bars say too little for a chart, unless there is nothing else.
    charted = {name: each for name, each in found.items() if len(each.firsts) > 2} or dict(list(found.items())[:1])
    return [_histogram(wording, case, name, histogram) for name, histogram in charted.items()]


def _histogram(wording: Wording, case: Case, name: str, histogram: Histogram) -> Picture:
    label, high, width = (
        presenter_of(case).variable_label(wording, name),
        *map(wording.numbers.plain, (histogram.high, histogram.width)),
    )
    x = Axis(label, wording.numbers.scale(Kind.NUMBER, []), whole=True)
    y = Axis(_("Share of time"), wording.numbers.scale(Kind.SHARE, []))
    series = Series("", histogram.firsts + (histogram.width - 1) / 2, histogram.masses, "bars")
    notes = [
        _("Each bar holds {width} values.", width=width) if histogram.width > 1 else "",
        accuracy_note([Estimate(0, histogram.accuracy)]),
    ]
    is_phrase = name.rpartition(".")[2] in VARIABLES or plural_head(label)
    subject = capital(with_article(singular_phrase(label, Kind.NUMBER))) if is_phrase else quoted(label)
    title = _("{subject} is at most {high} for 95% of the time", subject=subject, high=high)
    finding = Portion(name, "≤", histogram.high, 0.95, is_quantile=True)
    if histogram.width == 1 and histogram.high in (histogram.firsts[-1], 0 if histogram.firsts[0] == 0 else math.nan):
        # Against a limit, 'at most' would say nothing.
        mass = float(histogram.masses[np.searchsorted(histogram.firsts, histogram.high)])
        finding = Portion(name, "=", histogram.high, mass)
        share = wording.numbers.portion(Estimate(mass, histogram.accuracy))
        title = _("{subject} is {high} for {share} of the time", subject=subject, high=high, share=share)
    return Picture(wording.of_design(claim(title, finding), case), Lines(x, y, [series]), " ".join(notes).strip())

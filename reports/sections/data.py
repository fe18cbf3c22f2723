"""The user's data against the law that stands for them: histogram, Q-Q plot and goodness of fit."""

from typing import TYPE_CHECKING

import numpy as np

from ...messages import Message
from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ..charts.plots import Axis, Lines, Panels, Series
from ..document import Block, Cell, Column, Heading, Paragraph, Picture, Table
from ..wording.language import _, worded
from ..wording.names import capital, family_name
from ..wording.numbers import Numbers
from ..wording.phrases import bounded
from ..wording.wording import Wording

if TYPE_CHECKING:
    from ...compiler.models.measured_laws import Sample

_ROLES = {
    "arrival": Message("Times between arrivals"),
    "service": Message("Service times"),
    "patience": Message("Patience"),
}


def data(wording: Wording) -> list[Block]:
    blocks: list[Block] = []
    for sample in wording.results.samples:
        if sample.is_from_history and (sample.family == "empirical" or sample.role == "arrival"):
            continue  # the section on the log shows these
        blocks += [Heading(worded(_ROLES[sample.role])), Paragraph(summary(sample, wording.numbers))]
        if sample.ranking:
            blocks += [_chart(wording, sample)] if sample.data.ended is None else []
            blocks.append(ranking(sample, wording.numbers))
    return blocks


def summary(sample: "Sample", numbers: Numbers) -> str:
    values, ended = sample.data.values, sample.data.ended
    mean, spread = (numbers.say(float(value), Kind.TIME) for value in (values.mean(), values.std()))
    places = {"column": sample.data.header, "file": sample.file, "count": numbers.plain(len(values))}
    if sample.data.gives_only_a_rate:
        rate = numbers.say(sample.law.rate, Kind.RATE)
        return _(
            "The column “{column}” of {file} gives {count} dates without times, and so only a rate: {rate}.",
            rate=rate,
            **places,
        )
    uses = {
        "empirical": _("They are used just as they were measured."),
        "general": _("Only their mean and spread are used."),
    }
    use = uses.get(sample.family, _("Their mean is used as a fixed time."))
    if sample.fit:
        law = family_name(sample.fit.family)
        use = (
            _("The {law} law fits best, and was fitted by maximum likelihood.", law=law)
            if sample.family == "fit"
            else _("The {law} law was fitted by maximum likelihood.", law=law)
        )
    if ended is not None:
        source = _(
            "Of {count} waits in the log, {ended:,} ended in giving up. The others show only that patience was longer.",
            count=places["count"],
            ended=int(ended.sum()),
        )
    elif sample.is_from_history:
        source = _(
            "The log gives {count} times, with a mean of {mean} and a standard deviation of {spread}.",
            count=places["count"],
            mean=mean,
            spread=spread,
        )
    else:
        source = _(
            "The column “{column}” of {file} gives {count} times, with a mean of {mean} and a standard deviation of"
            " {spread}.",
            mean=mean,
            spread=spread,
            **places,
        )
    return f"{source} {use}"


def ranking(sample: "Sample", numbers: Numbers) -> Table:
    fits = sorted(
        {fit.family: fit for fit in [*sample.ranking, *filter(None, [sample.fit])]}.values(), key=lambda fit: fit.aic
    )
    times, plain, share = (
        numbers.scale(Kind.TIME, [sample.law.mean]),
        numbers.scale(Kind.NUMBER, []),
        numbers.scale(Kind.SHARE, []),
    )
    chosen = sample.fit.family if sample.fit else None
    rows = [
        [
            Cell(capital(family_name(fit.family)), style="best" if fit.family == chosen else ""),
            times.cell(Estimate(fit.law.mean)),
            times.cell(Estimate(fit.law.mean * fit.law.scv**0.5)),
            plain.cell(Estimate(round(fit.aic - fits[0].aic, 1))),
            share.cell(Estimate(fit.distance)),
            plain.cell(Estimate(fit.p_value))
            if fit.p_value >= 0.001
            else Cell(bounded("<", numbers.plain(0.001)), fit.p_value),
        ]
        for fit in fits
    ]
    columns = [
        Column(_("Law"), numeric=False),
        Column(_("Mean"), times.unit),
        Column(_("Standard deviation"), times.unit),
        Column(_("AIC above the best")),
        Column(_("Widest gap")),
        Column(_("p-value")),
    ]
    note = _(
        "A lower AIC is a better fit. The gap and p-value are the Kolmogorov-Smirnov test's; it is lenient, as each"
        " law was fitted to the same data."
    )
    if sample.data.ended is not None:
        columns, rows = columns[:-1], [row[:-1] for row in rows]  # the test is for times that were seen whole
        note = _(
            "A lower AIC is a better fit. The gap is that from Kaplan and Meier's curve. Beyond the longest wait each"
            " law is a guess, so their means can lie far apart."
        )
    if sample.is_from_history:
        return Table(_("Laws fitted to the log, the best first"), columns, rows, note)
    return Table(_("Laws fitted to “{column}”, the best first", column=sample.data.header), columns, rows, note)


def _chart(wording: Wording, sample: "Sample") -> Picture:
    values, fit = sample.data.values, sample.fit or sample.ranking[0]
    scale = wording.numbers.scale(Kind.TIME, [float(values.mean())])
    end = float(np.quantile(values, 0.99)) or float(values.max())
    counts, edges = np.histogram(values, min(max(round(len(values) ** 0.5), 5), 24), (0, end * 1.02))
    fine, width = np.linspace(edges[1] / 4, edges[-1], 80), edges[1] - edges[0]
    bars = Series("", (edges[:-1] + edges[1:]) / 2, counts / len(values), "area")
    histogram = Lines(
        Axis(_("Time"), scale),
        Axis(_("Share of the data"), wording.numbers.scale(Kind.SHARE, [])),
        [bars, Series("", fine, fit.law.pdf(fine) * width)],
        top=1.5 * counts.max() / len(values),
    )
    levels = (np.arange(count := min(len(values), 50)) + 0.5) / count
    expected, seen = np.array([fit.law.inverse_cdf(level) for level in levels]), np.quantile(values, levels)
    diagonal = [0, max(expected[-1], seen[-1])]
    quantiles = Lines(
        Axis(_("Quantile of the law"), scale),
        Axis(_("Quantile of the data"), scale),
        [Series("", diagonal, diagonal, "guide"), Series("", expected, seen, "dots")],
    )
    law, gap = family_name(fit.family), wording.numbers.plain(100 * fit.distance, 2)
    title = (
        _("The {law} law fits the data well", law=law)
        if fit.p_value >= 0.05
        else (_("The data stray from the {law} law by up to {gap} percentage points", law=law, gap=gap))
    )
    return Picture(
        title,
        Panels([histogram, quantiles]),
        _(
            "Left: the data up to their 99th percentile, and the law. Right: a perfect fit would lie on the dashed"
            " line."
        ),
    )

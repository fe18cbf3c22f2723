"""The log: its period, what became of every row, when demand comes, service times, and patience."""

from typing import TYPE_CHECKING

import numpy as np

from ...messages import Message
from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ..charts.grids import HeatMap
from ..charts.plots import Axis, Lines, Series
from ..document import Block, Cell, Column, Heading, Paragraph, Picture, Table
from ..findings import Crossing, Peak, claim, points
from ..wording.history import weekday_names
from ..wording.language import _, worded
from ..wording.names import capital
from ..wording.phrases import bounded
from ..wording.wording import Wording
from .history_check import check

if TYPE_CHECKING:
    from ...compiler.data.history import History

_HINT = 0.05  # a p-value that readers take for evidence, though among five tests it is too weak to warn on
_EFFECTS = {
    "hour": Message("Time of day: the busiest hour above the average"),
    "weekday": Message("Day of the week: the busiest day above the average"),
    "trend": Message("Trend: the change over the period"),
    "days": Message("Uneven days: their spread beyond chance"),
    "within": Message("Bursts or regular spacing: the spread of gaps against Poisson arrivals"),
}


def history(wording: Wording) -> list[Block]:
    if not (review := wording.results.history):
        return []
    found = review.history
    blocks: list[Block | None] = [Paragraph(_account(wording, found)), _rows(wording, found)]
    if demand := [*filter(None, [_heat_map(wording, found), _patterns(wording, found)])]:
        blocks += [Heading(_("When demand comes")), *demand]
    if times := [*filter(None, [_services(wording, found), _patience(wording, found)])]:
        blocks += [Heading(_("How long it takes")), *times]
    unchecked = Paragraph(_("The model's waits were not checked against the log."))
    return [*filter(None, blocks), *(check(wording, review.validation) if review.validation else [unchecked])]


def _account(wording: Wording, found: "History") -> str:
    from babel.dates import format_date

    from ...compiler.data.clock import moment_at

    log, locale = found.log, wording.numbers.locale
    arrivals, opening = log.arrivals, log.arrivals.opening
    parts = [_("The log {file} has {count:,} rows.", file=log.file, count=log.rows_read)]
    if arrivals.has_date:
        first, last = (
            format_date(moment_at(end), "long", "en_GB" if locale == "en" else locale) for end in arrivals.wall[[0, -1]]
        )
        parts.append(
            _("It runs from {first} to {last}.", first=first, last=last)
            if first != last
            else _("It covers {date}.", date=first)
        )
    parts.append(_("Of them, {count:,} were used.", count=len(arrivals)) if log.left_out else _("Every row was used."))
    if opening.hours and opening.is_given:
        parts.append(_("The opening hours are {hours}.", hours=opening.in_words()))
    elif opening.hours and opening.ever_closes:
        parts.append(worded(opening.notice()))
    if wording.numbers.seconds:
        rate = wording.numbers.say(found.overall("arrival_rate"), Kind.RATE)
        parts.append(_("While open, {customers} arrived at a mean rate of {rate}.", rate=rate))
    return " ".join(parts)


def _rows(wording: Wording, found: "History") -> Table | None:
    log = found.log
    if not log.left_out:
        return None
    plain, share = wording.numbers.scale(Kind.NUMBER, []), wording.numbers.scale(Kind.SHARE, [])
    counts = [
        (_("Read"), log.rows_read, ""),
        *((worded(reason), count, "") for reason, count in log.left_out.items()),
        (_("Used"), len(log.arrivals), "total"),
    ]
    rows = [
        [
            Cell(label, style=style),
            plain.cell(Estimate(count), style=style),
            share.cell(Estimate(count / log.rows_read), style=style),
        ]
        for label, count, style in counts
    ]
    return Table(
        _("The rows that were left out, and why"),
        [Column("", numeric=False), Column(_("Rows")), Column(_("Share"))],
        rows,
    )


def _heat_map(wording: Wording, found: "History") -> Picture | None:
    from ...compiler.data.clock import DAY, HOUR, clock_label

    arrivals, locale = found.log.arrivals, wording.numbers.locale
    if not (arrivals.has_date and arrivals.has_time) or arrivals.opening.seconds < 2 * HOUR:
        return None
    hours = arrivals.intervals("week", HOUR)
    rates, days, columns = found.by_interval("arrival_rate", hours), hours.starts // DAY, hours.starts % DAY // HOUR
    # A sliver of an hour has too few arrivals to give a rate.
    rates = np.where(hours.lengths >= HOUR / 4, rates, np.nan)
    shown, first = np.unique(days).astype(int).tolist(), int(columns.min())
    grid = np.full((len(shown), int(columns.max()) - first + 1), np.nan)
    grid[np.searchsorted(shown, days), columns.astype(int) - first] = rates
    busiest = Peak.of("arrival_rate", points(range(len(rates)), rates))
    scale, peak = wording.numbers.scale(Kind.RATE, [busiest.figure.value]), busiest.at
    title = _(
        "On average the busiest hour is {day} from {time}, with {rate}",
        day=weekday_names([int(days[peak])], locale),
        time=clock_label(hours.starts[peak]),
        rate=scale.text(busiest.figure),
    )
    times = [clock_label((first + column) * HOUR) for column in range(grid.shape[1])]
    plot = HeatMap(_("Arrivals"), scale, [weekday_names([day], locale, short=True) for day in shown], times, grid)
    return Picture(claim(title, busiest), plot, _("Each cell is the mean over the weeks of the log."))


def _patterns(wording: Wording, found: "History") -> Table | None:
    numbers, rows = wording.numbers, []
    share, plain = numbers.scale(Kind.SHARE, []), numbers.scale(Kind.NUMBER, [])
    for name, effect in found.effects.items():
        size = share.change(Estimate(round(effect.size - (name == "within"), 2)))
        chance = (
            plain.cell(Estimate(float(f"{effect.p_value:.2g}")))
            if effect.p_value >= 0.001
            else Cell(bounded("<", numbers.plain(0.001)), effect.p_value)
        )
        verdict = _("Present") if effect.matters else _("Slight") if effect.is_found else _("No evidence")
        verdict = _("Possible") if not effect.is_found and effect.p_value < _HINT else verdict
        rows.append(
            [Cell(worded(_EFFECTS[name])), size, chance, Cell(verdict, style="" if effect.matters else "muted")]
        )
    if not rows:
        return None
    columns = [
        Column(_("Pattern"), numeric=False),
        Column(_("Size")),
        Column(_("p-value")),
        Column(_("Finding"), numeric=False),
    ]
    note = _("The p-value is the chance of seeing so strong a pattern where there is none.")
    return Table(_("Tests of whether arrivals are steady and random"), columns, rows, note)


def _services(wording: Wording, found: "History") -> Picture | None:
    """Unless a law was fitted to them, which has its own chart."""
    values = found.log.services[~np.isnan(found.log.services)] / found.unit_seconds
    is_fitted = any(
        each.data.header.replace("overall.", "") == "history.service" and each.ranking
        for each in wording.results.samples
    )
    if is_fitted or len(values) < 10 or not np.ptp(values):
        return None
    scale = wording.numbers.scale(Kind.TIME, [float(values.mean())])
    end = float(np.quantile(values, 0.99)) or float(values.max())
    counts, edges = np.histogram(values, min(max(round(len(values) ** 0.5), 5), 30), (0, end * 1.02))
    bars = Series("", (edges[:-1] + edges[1:]) / 2, counts / len(values), "area")
    mean, spread = (scale.text(Estimate(float(each))) for each in (values.mean(), values.std()))
    return Picture(
        _("A service took {mean} on average, with a standard deviation of {spread}", mean=mean, spread=spread),
        Lines(
            Axis(_("Service time"), scale), Axis(_("Share of the data"), wording.numbers.scale(Kind.SHARE, [])), [bars]
        ),
        _("The longest 1% are not drawn."),
    )


def _patience(wording: Wording, found: "History") -> Picture | None:
    from ...solvers.laws.censored import Survival

    log, known = found.log, ~np.isnan(found.log.waits)
    if not log.shows_waits or np.count_nonzero(log.gave_up & known) < 5:
        return None
    curve = Survival.of(log.waits[known] / found.unit_seconds, log.gave_up[known])
    times, shares = curve.times[curve.well_seen], curve.shares[curve.well_seen]
    if not times[-1]:
        return None
    grid = np.linspace(0, times[-1], 150)
    passed = np.searchsorted(times, grid, "right")
    seen, low, high = (np.append(1.0, each)[passed] for each in (shares, *curve.interval))
    series = [Series(_("In the log"), grid, seen, "jumps", (low, high))]
    sample = next(
        (each for each in wording.results.samples if each.data.header.replace("overall.", "") == "history.patience"),
        None,
    )
    if sample and sample.fit:
        series.append(Series(_("Fitted law"), grid, sample.fit.law.sf(grid)))
    scale, share = wording.numbers.scale(Kind.TIME, [float(times[-1]) / 2]), wording.numbers.scale(Kind.SHARE, [])
    point = min(int(np.searchsorted(-shares, -0.5)), len(times) - 1)
    crossing = Crossing("patience", float(times[point]), float(shares[point]))
    title = _(
        "{share} of {customers} would give up within {time}",
        share=share.text(Estimate(round(1 - float(shares[point]), 2 if shares[point] < 0.9 else 3))),
        time=scale.text(Estimate(crossing.at)),
    )
    note = _(
        "Kaplan and Meier's estimate. It also counts those who were served, who would have waited at least as long as"
        " they did. The band is its 95% interval."
    )
    if curve.shares[-1] > 0.1:
        unseen = _(
            "The log shows nothing of patience beyond {time}, so its mean rests on an extrapolation.",
            time=scale.text(Estimate(float(np.nanmax(log.waits)) / found.unit_seconds)),
        )
        note = f"{note} {unseen}"
    plot = Lines(Axis(_("Wait"), scale), Axis(_("Still willing to wait"), share), series)
    return Picture(claim(capital(title), crossing), plot, note)

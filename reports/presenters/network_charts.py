"""A network's charts: how each station spends its time, where customers spend theirs, and the effect of population."""

import math

import numpy as np

from ...solvers.estimate import Array, Estimate
from ...solvers.features import Feature
from ...solvers.measures import Kind
from ...studies.case import Case
from ...studies.kinds.kind import kind_of
from ...studies.traffic import operation_of, switches_class, time_shares
from ..charts.plots import Axis, Bar, Bars, Lines, Mark, Panels, Series
from ..document import Picture
from ..sections.tables import accuracy_note
from ..wording.language import _
from ..wording.names import capital
from ..wording.wording import Wording

_VISIBLE = 0.01  # a difference between two designs' shares of time that earns a second bar

_MOST_BARS = 24
_MOST_PARTS = 6  # that colours can tell apart


def load_chart(wording: Wording, case: Case) -> Picture | None:
    """The servers' time at each station: working, blocked, down and idle. A resource that is held is working."""
    shares, today = _states(case), wording.recommendation.today
    if not shares:
        return None
    earlier = _states(today) if today is not case and today.parts_key == "stations" and not today.overload else {}
    ranked = sorted(shares, key=lambda name: -shares[name][0])[:_MOST_BARS]
    rows = []
    for name in ranked:
        label = wording.names.own(name)
        if name in earlier and np.abs(earlier[name] - shares[name]).max() > _VISIBLE and len(ranked) <= _MOST_BARS / 2:
            rows.append((_("{station}, now", station=label), name, today, earlier[name]))
            label = _("{station}, recommended", station=label)
        rows.append((label, name, case, shares[name]))
    kept = [0, *(state for state in (1, 2) if any(row[-1][state] for row in rows)), 3]
    neck = case.bottleneck if case.bottleneck in shares else ranked[0]

    def busy(name: str, design: Case) -> str:
        return wording.numbers.say(design.figure(f"{name}.utilization"), Kind.SHARE)

    bars = [
        Bar(label, row[kept].tolist(), busy(name, of), name == neck and of is case) for label, name, of, row in rows
    ]
    station, share = wording.names.station(neck), busy(neck, case)
    title = (
        _("{station} is the bottleneck, busy {share} of the time", station=station, share=share)
        if neck in case.parts
        else _("The bottleneck is “{name}”, in use {share} of the time", name=station, share=share)
    )
    notes = [_("The figure beside each bar is the share spent working.")]
    if shares[ranked[0]][0] - shares[neck][0] > _VISIBLE:
        notes.append(_("The bottleneck is what limits throughput, and need not be the busiest."))
    if 1 in kept:
        notes.append(_("Blocked means done, but with no room at the next station."))
    if len(ranked) < len(shares):
        notes.append(_("The {count} busiest stations are shown.", count=len(ranked)))
    notes.append(accuracy_note([case.figure(f"{name}.utilization") for name in ranked]))
    states = [_("Working"), _("Blocked"), _("Down"), _("Idle")]
    plot = Bars(Axis(_("Share of time"), wording.numbers.scale(Kind.SHARE, [])), bars, [states[k] for k in kept])
    plot.shades = [(0, 1, 3, 5)[k] for k in kept]
    return Picture(wording.of_design(title, case), plot, " ".join(notes).strip())


def _states(case: Case) -> dict[str, Array]:
    """For each station or resource that works, and has a limited number of servers."""
    found = {}
    for name, queue, _blocks, _branches in operation_of(case.system).stations:
        if (working := case.figure(f"{name}.utilization").value) > 0:
            hindered = [case.figure(f"{name}.{each}").value / queue.servers for each in ("mean_blocked", "mean_down")]
            shares = np.nan_to_num([working, *hindered])
            found[name] = np.append(shares, max(1 - shares.sum(), 0.0))
    return found


def time_chart(wording: Wording, case: Case) -> Picture | None:
    """With several classes a bar for each, split by station; with one a bar for each station, split by activity."""
    operation, present = operation_of(case.system), time_shares(case)
    times = {kind: case.figure(f"{name}.mean_sojourn".lstrip(".")) for kind, name in enumerate(operation.classes)}
    times = {kind: time for kind, time in times.items() if 0 < time.value < math.inf and present[:, kind].sum() > 0}
    places = [
        wording.names.own(node.name) if node.name in case.parts
        else _("Waiting for “{name}”", name=wording.names.own(node.name))
        for node in operation.stations
    ]  # fmt: skip
    if not times or np.count_nonzero(present.sum(axis=1)) < 2:
        return None
    kinds = list(times)[:_MOST_BARS]
    totals = np.array([times[kind].value for kind in kinds])
    spent = present[:, kinds] * (factors := totals / present[:, kinds].sum(axis=0))
    scale, slowest = wording.numbers.scale(Kind.TIME, totals), int(np.argmax(totals))
    longest, accuracy = int(np.argmax(spent[:, slowest])), times[kinds[slowest]].accuracy
    share = wording.numbers.say(Estimate(spent[longest, slowest] / totals[slowest], accuracy), Kind.SHARE)
    notes, name = [accuracy_note(list(times.values()))], wording.names.station(operation.stations[longest].name)
    where = _("at {station}", station=name) if longest < len(operation.nodes) else _("waiting for “{name}”", name=name)
    shades: list[int] = []
    if len(kinds) > 1:
        ranked = np.argsort(-(spent / totals).max(axis=1), kind="stable")[: np.count_nonzero(spent.any(axis=1))]
        shown = sorted(ranked[: _MOST_PARTS - (len(ranked) > _MOST_PARTS)].tolist())
        parts, rows = [places[place] for place in shown], spent[shown]
        if len(shown) < len(ranked):
            parts, rows = [*parts, _("Elsewhere")], np.vstack([rows, totals - rows.sum(axis=0)])
        labels = [wording.names.own(operation.classes[kind]) for kind in kinds]
        bars = [
            Bar(label, row, wording.numbers.say(times[k], Kind.TIME))
            for label, row, k in zip(labels, rows.T, kinds, strict=True)
        ]
        title = _(
            "The class “{name}” spends {share} of its time {where}",
            name=labels[slowest], where=where, share=share,
        )  # fmt: skip
        is_cut_short = any(
            each[name].value > 0
            for each in case.parts.values()
            for name in ("loss_rate", "mean_blocked")
            if name in each
        )
        if switches_class(operation) and is_cut_short:
            notes.append(_("The split of each bar is approximate."))
    else:
        waiting, held = (
            time_shares(case, name)[:, kinds[0]] * factors[0] for name in ("mean_in_queue", "mean_blocked")
        )
        forks = np.array([bool(node.branches) for node in operation.stations])
        rest = np.maximum(spent[:, 0] - waiting * ~forks - held, 0)
        split = {
            _("In service"): rest * ~forks, _("Waiting"): waiting * ~forks, _("Blocked"): held,
            _("In parallel"): rest * forks,
        }  # fmt: skip
        parts = [label for label, column in split.items() if column.any()]
        # Blocked has the colour that it has in the chart of the stations.
        shades = [shade for shade, label in zip((0, 2, 1, 4), split, strict=True) if label in parts]
        shown = sorted(np.argsort(-spent[:, 0])[: min(np.count_nonzero(spent), _MOST_BARS)].tolist())
        bars = [
            Bar(
                places[s], [split[part][s] for part in parts], scale.text(Estimate(spent[s, 0], accuracy)), s == longest
            )
            for s in shown
        ]
        title = capital(_("{customers} spend {share} of their time {where}", share=share, where=where))
        if Feature.FAILURES in operation.features:
            notes.insert(0, _("Time in service includes breakdowns."))
        if len(shown) < np.count_nonzero(spent):
            notes.append(_("The {count} largest parts are shown.", count=len(shown)))
    if any(rate.value for rate in kind_of(case.system).losses(case).values()):
        notes.append(_("The times are averaged over those that get in."))
    plot = Bars(Axis(_("Mean time, over all visits"), scale), bars, parts)
    plot.shades = shades
    return Picture(wording.of_design(title, case), plot, " ".join(filter(None, notes)))


def population_chart(wording: Wording) -> Picture | None:
    details, case = wording.results.details, wording.results.base
    if not details or not (curve := details.population_curve):
        return None
    sizes, now = np.asarray(curve.populations), case.system.size("population")
    x = Axis(capital(wording.names.terms["customers"]), wording.numbers.scale(Kind.NUMBER, []), whole=True)
    throughput = case.measures["throughput"].value
    response = np.asarray(curve.cycle_time) - curve.think_time
    label = _("Response time") if curve.think_time else _("Cycle time")
    fastest, slowest = (
        np.minimum(sizes / curve.demand, curve.ceiling),
        np.maximum(curve.demand, sizes / curve.ceiling) - curve.think_time,
    )
    panels = [
        Lines(
            x,
            Axis(_("Throughput"), wording.numbers.scale(Kind.RATE, [throughput])),
            [Series(_("Limit"), sizes, fastest, "guide"), Series("", sizes, curve.throughput)],
            [Mark(_("Now"), now, throughput)],
        ),
        Lines(
            x,
            Axis(label, wording.numbers.scale(Kind.TIME, response)),
            [Series(_("Limit"), sizes, slowest, "guide"), Series("", sizes, response)],
            [Mark(_("Now"), now, case.measures["mean_sojourn"].value - curve.think_time)],
        ),
    ]
    knee = curve.demand * curve.ceiling
    title = (
        (
            _(
                "Beyond about {population}, each one more adds less throughput and more waiting",
                population=wording.names.counted(max(round(knee), 1), "customer"),
            )
        )
        if math.isfinite(knee)
        else _("Throughput grows in step with the population")
    )
    note = _("Dashed lines are the asymptotes.")
    if curve.think_time:
        note += " " + _("Response time leaves out the time at stations where nobody queues.")
    return Picture(wording.of_design(title, case), Panels(panels), note)

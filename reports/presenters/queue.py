"""A single queue: its assumptions, its drawing, and how it runs."""

import math
from typing import cast

from ...solvers.estimate import Estimate, combine
from ...solvers.features import CLASSICAL
from ...solvers.laws.base import Law
from ...solvers.measures import Kind
from ...solvers.queues.model import Balking, CustomerClass, Queue
from ...studies.case import Case
from ..diagrams.queue import QueueDiagram
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..sections.tables import parts_table
from ..wording.language import _, _n, listing, worded
from ..wording.laws import DISCIPLINES, describe_arrivals, describe_time
from ..wording.names import capital, sentence
from ..wording.wording import Wording
from .presenter import Presenter, said
from .queue_pools import (
    cross_training_sentence,
    cross_training_table,
    pool_assumptions,
    pools_table,
    retries_sentence,
    skills_picture,
    staff_of,
    tries_table,
)
from .rates import rate_diagram


class QueuePresenter(Presenter):
    def describe(self, wording: Wording, case: Case) -> list[Block]:
        queue = cast(Queue, case.system)
        room, staff = places_to_wait(queue), staff_of(wording, queue.servers)
        sentences = [capital(_("{customers} are served by {staff}.", staff=staff))]
        if queue.population < math.inf:
            group = wording.names.counted(queue.population, "customer")
            sentences = [_("A fixed group of {group} is served by {staff}.", group=group, staff=staff)]
        if len(queue.pools) > 1:
            pools = listing([wording.names.own(pool.name) for pool in queue.pools])
            sentences.append(
                _("Each goes to the first suitable pool with a free {server}: {pools}, in that order.", pools=pools)
            )
        is_impatient = any(_patience(queue, each) for each in queue.classes)
        do_all_join = all(queue.join_of(each) == 1 for each in queue.classes)
        if queue.pools and queue.waiting_room == 0:
            sentences.append(_("Those whom no free {server} can take are turned away."))
        elif queue.capacity < queue.population or queue.waiting_room < queue.population:
            sentences.append(
                _("Those who find every place taken are turned away.")
                if room
                else _("Those who find every {server} taken are turned away.")
            )
        elif room and queue.is_plain and do_all_join and not is_impatient and queue.discipline != "processor_sharing":
            sentences.append(_("Those who cannot be served at once wait, however long it takes."))
        if not do_all_join:
            sentences.append(_("Some decline to join."))
        if is_impatient and room:
            sentences.append(_("Those kept waiting too long give up."))
        if any(retry.probability for each in queue.classes if (retry := queue.retry_of(each))):
            sentences.append(_("Those who are not served may try again later."))
        if queue.failures:
            sentences.append(
                _("Each {server} can break down; a service that this interrupts goes on after the repair.")
            )
        if (review := wording.results.history) and review.history.is_replayed:
            sentences.append(_("The figures describe a replay of the log: {customers} come when they did."))
        elif not (wording.results.schedule and wording.results.schedule.plan.course):
            sentences.append(_("The figures describe the long run, with these conditions holding steady."))
        rows = [[Cell(label), Cell(capital(text))] for label, text in self.assumptions(wording, queue).items()]
        table = Table(
            _("Assumptions"), [Column(_("Assumption"), numeric=False), Column(_("Value"), numeric=False)], rows
        )
        picture = skills_picture(wording, case) if len(queue.pools) > 1 else _diagram(wording, case, queue, staff)
        return [Paragraph(" ".join(sentences)), picture, table]

    def assumptions(self, wording: Wording, queue: Queue) -> dict[str, str]:
        names, plain, room, rows = wording.names, wording.numbers.plain, places_to_wait(queue), dict[str, str]()
        habits = [_habits(wording, queue, each) for each in queue.classes]
        common = {label: text for label, text in habits[0].items() if all(own.get(label) == text for own in habits)}
        for each, own in zip(queue.classes, habits, strict=True):
            arrivals = describe_arrivals(each.arrival, each.batch, wording)
            if each.unlimited:
                arrivals = _("whenever a {server} is free")
            elif min(queue.population, each.population) < math.inf:
                arrivals = _("{arrivals}, for each {customer} outside the system", arrivals=arrivals)
            lines = {_("Arrivals"): arrivals, _("Service time"): describe_time(each.service, wording)}
            if each.population < math.inf:
                lines[_("Population")] = names.counted(each.population, "customer")
            lines |= {label: text for label, text in own.items() if label not in common}
            whose = f" ({names.own(each.name)})" if each.name else ""
            rows |= {label + whose: text for label, text in lines.items()}
        rows[capital(names.terms["servers"])] = plain(queue.servers) if queue.servers < math.inf else _("unlimited")
        rows |= pool_assumptions(wording, queue)
        if failures := queue.failures:
            label = _("Time from a repair to the next failure") if failures.always else _("Work between failures")
            rows |= {
                label: describe_time(failures.after, wording),
                _("Repair time"): describe_time(failures.repair, wording),
            }
        rows[_("Places to wait")] = _("unlimited") if room == math.inf else plain(room)
        if queue.population < math.inf:
            rows[_("Population")] = names.counted(queue.population, "customer")
        return rows | common | ({_("Order of service"): worded(DISCIPLINES[queue.discipline])} if room else {})

    def behaviour(self, wording: Wording, case: Case) -> list[str]:
        queue, measures = cast(Queue, case.system), case.measures
        if not measures["arrival_rate"].value:
            return [_("No {customers} arrive, so nobody waits.")]
        stay, wait, share, present, away, gone, waiting = (
            said(wording, case, name)
            for name in (
                "mean_sojourn",
                "mean_wait",
                "utilization",
                "mean_in_system",
                "prob_blocked",
                "prob_abandon",
                "prob_wait",
            )
        )
        if not measures["throughput"].value:
            delay = _("nobody is served")
        elif queue.discipline == "processor_sharing":
            delay = _("{customers} stay {stay} on average", stay=stay)
        else:
            delay = (
                _("{customers} wait {wait} on average", wait=wait)
                if measures["mean_wait"].value > 0
                else _("nobody waits")
            )
        load = _("{present} {customers} are present on average", present=present)
        if 0 < queue.servers < math.inf:
            load = _n(
                "the {server} is busy {share} of the time",
                "the {servers} are busy {share} of the time",
                queue.servers,
                share=share,
            )
        # Those who are turned away are not counted among those who wait.
        is_lossy = measures["prob_blocked"].value > 0
        words = {
            "prob_blocked": _("{away} are turned away", away=away),
            "prob_abandon": _("{gone} give up", gone=gone),
            "prob_wait": _("{waiting} of the rest have to wait", waiting=waiting)
            if is_lossy
            else _("{waiting} have to wait", waiting=waiting),
        }
        fates = listing([clause for name, clause in words.items() if measures[name].value > 0])
        if (retries := retries_sentence(wording, case)) and fates:
            fates = _("Of all tries, {fates}.", fates=fates)
        elif fates:
            fates = _("Of all {customers}, {fates}.", fates=fates, customers=wording.names.comers)
        repairs = ""
        if queue.failures and queue.servers and (down := case.figure("mean_down")).value > 0:
            share = wording.numbers.say(combine(lambda mean: mean / queue.servers, down), Kind.SHARE)
            repairs = _("Repairs take {share} of the time of each {server}, on average.", share=share)
        found = [sentence([delay, load]), fates, retries, repairs, cross_training_sentence(wording, case)]
        return list(filter(None, found))

    def introduction(self, model: Queue, method: str) -> str:
        if model.features not in CLASSICAL:  # Kendall's notation would leave out what matters
            return _("The model was solved by {method}.", method=worded(method))
        return _("The model is the {notation} queue, solved by {method}.", notation=model.name, method=worded(method))

    def parts_table(self, wording: Wording, case: Case) -> Table | None:
        return parts_table(wording, _("Measures for each class"), _("Class"), case.parts) if case.parts else None

    def further_tables(self, wording: Wording, case: Case) -> list[Table]:
        return [table for make in (pools_table, cross_training_table, tries_table) if (table := make(wording, case))]

    def method_diagram(self, wording: Wording) -> Picture | None:
        queue = cast(Queue, wording.results.base.system)
        if queue.features not in CLASSICAL or len(queue.classes) > 1:
            return None  # a state says more than the number present
        return rate_diagram(wording, _("Each state is a value of the number present."))


PRESENTER = QueuePresenter()


def _patience(queue: Queue, customers: CustomerClass) -> Law | None:
    return law if (law := queue.patience_of(customers)) and law.mean < math.inf else None


def _habits(wording: Wording, queue: Queue, customers: CustomerClass) -> dict[str, str]:
    rows, given = {}, wording.numbers.given
    if (join := queue.join_of(customers)) != 1:
        rows[_("Chance of joining")] = (
            wording.phrases.of_text(join.text) if isinstance(join, Balking) else given(join, Kind.SHARE)
        )
    if patience := _patience(queue, customers):
        rows[_("Patience")] = describe_time(patience, wording)
    if retry := queue.retry_of(customers):
        rows[_("Chance of trying again")] = given(retry.probability, Kind.SHARE)
        rows[_("Time before trying again")] = describe_time(retry.after, wording)
    return rows


def places_to_wait(queue: Queue) -> float:
    if queue.pools and (queue.waiting_room < math.inf or queue.capacity == math.inf):
        return queue.waiting_room
    return queue.capacity - queue.servers if queue.servers < min(queue.capacity, queue.population) else 0


def _diagram(wording: Wording, case: Case, queue: Queue, staff: str) -> Picture:
    is_given = case.overload or queue.features in CLASSICAL  # otherwise the tries may be more, or fewer
    figures = dict(case.measures) | (
        {"arrival_rate": Estimate(queue.demand)} if is_given and math.isfinite(queue.demand) else {}
    )
    rate, share, served, away, gone = (
        wording.say(wording.measure(name), figures[name]) if figures[name].value > 0 else ""
        for name in ("arrival_rate", "utilization", "throughput", "prob_blocked", "prob_abandon")
    )
    room = places_to_wait(queue)
    line = (
        _("Room for all to wait")
        if room == math.inf
        else _n("{count:,.0f} place to wait", "{count:,.0f} places to wait", room)
    )
    arrivals = capital(_("{customers} arrive: {rate}", rate=rate) if rate else _("{customers} arrive"))
    diagram = QueueDiagram(
        _("All tries: {rate}", rate=rate) if case.figure("retry_rate").value > 0 else arrivals,
        line if room else None,
        queue.servers,
        capital(_("{staff}, busy {share}", staff=staff, share=share) if share else staff),
        _("Served: {served}", served=served) if served else _("Served"),
        _("Turned away: {away}", away=away) if away else None,
        _("Give up: {gone}", gone=gone) if gone else None,
    )
    return Picture(wording.of_design(_("How {customers} flow through the system"), case), diagram)

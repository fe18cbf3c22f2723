"""A network's diagram: its stations and loads, and flows that add up, from every way in to every way out."""

import math
from collections.abc import Callable

import numpy as np

from ...solvers.estimate import Accuracy, Array, Estimate
from ...solvers.laws.base import StateDependent
from ...solvers.measures import Kind
from ...solvers.networks.flows import offered_work
from ...solvers.networks.operation import Node, Operation
from ...solvers.queues.model import Queue
from ...studies.case import Case
from ...studies.traffic import Traffic, follows_visits, operation_of, traffic
from ..diagrams import graph
from ..diagrams.flow import Box, Flow, FlowDiagram, Reach
from ..document import Picture
from ..sections.tables import accuracy_note
from ..wording.language import _, _n
from ..wording.wording import Wording

_SAME_FLOWS = 0.01  # relatively: designs whose flows are this close share one drawing

_NETWORKS = ("network", "operation")
_MOST_DRAWN = 30
_MOST_LISTED_CLASSES = 3  # beside one arrow
_MOST_ARROWS = 80  # more cannot be followed


def drawings(wording: Wording, today: Case) -> list[Picture]:
    """Today's design and the recommended one: in one drawing if the flows are the same, and else in two."""
    if len(operation_of(today.system).nodes) > _MOST_DRAWN:
        return []
    first = _drawing(wording, today)
    case = wording.recommendation.design
    if not wording.recommendation.is_change or wording.results.schedule or case.system.kind not in _NETWORKS:
        return [first]
    second = _drawing(wording, case)
    now, then = first.content, second.content
    if now == then:
        return [first]
    if not (isinstance(now, FlowDiagram) and isinstance(then, FlowDiagram) and _flow_alike(now, then)):
        return [first, second]
    before, after = operation_of(today.system), operation_of(case.system)
    for place, (old, new) in enumerate(zip(before.stations, after.stations, strict=True)):
        loads = [np.nan_to_num(each.figure(f"{old.name}.utilization").value) for each in (today, case)]
        if today.overload and place < len(before.nodes):
            loads[0] = now.boxes[place].shade
        is_same = (old.queue.servers, old.queue.capacity) == (new.queue.servers, new.queue.capacity)
        if is_same and abs(loads[0] - loads[1]) <= _SAME_FLOWS:
            continue
        if (rank := place - len(before.nodes)) >= 0:
            label = _("{now}. Recommended: {then}", now=now.reaches[rank].label, then=_use(wording, case, new))
            now.reaches[rank] = now.reaches[rank]._replace(label=label)
        elif changes := [line for line in then.boxes[place].lines if line not in now.boxes[place].lines]:
            now.boxes[place] = now.boxes[place]._replace(advice=[_("Recommended:"), *changes])
    first.title = _("The network, with its flows and loads, now and as recommended")
    return [first]


def _flow_alike(one: FlowDiagram, other: FlowDiagram) -> bool:
    def form(diagram: FlowDiagram) -> list[object]:
        return [
            *(box.title for box in diagram.boxes),
            *(f[:2] for f in diagram.flows),
            *(r.boxes for r in diagram.reaches),
        ]

    pairs = zip(one.flows, other.flows, strict=False)
    return form(one) == form(other) and all(math.isclose(a.rate, b.rate, rel_tol=_SAME_FLOWS) for a, b in pairs)


def _drawing(wording: Wording, case: Case) -> Picture:
    operation, flows, own = operation_of(case.system), traffic(case), wording.names.own
    throughput = case.figure("throughput").value  # whose unit the other pages have
    scale = wording.numbers.scale(Kind.RATE, [throughput] if throughput > 0 else flows.arriving.sum(axis=1))
    accuracy = Accuracy.EXACT if case.overload else case.measures["throughput"].accuracy

    def amount(rates: Array) -> str:
        def figure(rate: float) -> str:
            return scale.parts(Estimate(float(rate), min(accuracy, Accuracy.SIMULATED)))[0]

        kinds = np.flatnonzero(rates > 0).tolist()
        if len(rates) == 1 or not 0 < len(kinds) <= _MOST_LISTED_CLASSES:
            return figure(rates.sum()) if kinds else ""
        return "\n".join(
            _("{label}: {value}", label=own(operation.classes[kind]), value=figure(rates[kind])) for kind in kinds
        )

    boxes = [_box(wording, case, operation, flows, station) for station in range(len(operation.nodes))]
    arrows = _arrows(operation, flows, boxes, amount)
    reaches = _reaches(wording, case, operation)
    notes = [
        _(
            "Flows are in {customers} {unit}. A darker station is busier, and the bottleneck has a heavy outline.",
            unit=scale.unit or _("per unit of time"),
        )
    ]
    content: FlowDiagram | graph.GraphDiagram = FlowDiagram(boxes, arrows, reaches)
    if not 0 < len(arrows) <= _MOST_ARROWS:
        nodes = []
        for box, rates, passing in zip(boxes, flows.arriving, flows.passing, strict=False):
            line = _("flow {rate}", rate=amount(rates.sum(keepdims=True)) or "0")
            if lost := amount((rates * (1 - passing)).sum(keepdims=True)):
                line = _("flow {rate}, lost {lost}", rate=amount(rates.sum(keepdims=True)), lost=lost)
            nodes.append(
                graph.Node(box.title, f"{box.lines[-1] if box.lines else ''}\n{line}", box.shade, box.emphasis)
            )
        content = graph.GraphDiagram(nodes)
    elif reaches:
        notes.append(_("A dashed outline shows where a resource is held."))
    if case.overload:
        notes.append(_("Flows and loads are what is asked of each station, as if nobody were lost or held up."))
    else:
        notes.append(accuracy_note([case.measures["throughput"]]))
    title = wording.of_design(_("The network, with its flows and loads"), case)
    return Picture(title, content, " ".join(filter(None, notes)))


def _box(wording: Wording, case: Case, operation: Operation, flows: Traffic, station: int) -> Box:
    name, queue, blocks, branches = operation.nodes[station]
    title = wording.names.own(name)
    if branches:
        return Box(title, [_("in parallel")])
    load = case.figure(f"{name}.utilization")
    if case.overload:
        work = float(offered_work(operation, flows.arriving)[station].sum())
        load = Estimate(work / queue.servers if 0 < queue.servers < math.inf and _is_steady(queue) else math.nan)
    lines = [wording.names.counted(queue.servers, "server")] if queue.servers < math.inf else []
    room = min(queue.capacity - queue.servers, queue.waiting_room) if lines else math.inf
    if room < math.inf:
        places = _n("{count:,.0f} place to wait", "{count:,.0f} places to wait", room)
        lines.append(places if room > 0 else _("no room to wait"))
        lines += [_("blocks when full")] * blocks
    share = wording.numbers.say(load._replace(replicates=None), Kind.SHARE)
    if load.value > 0:
        lines.append(_("load {share}", share=share) if case.overload else _("busy {share}", share=share))
    elif queue.servers == math.inf:
        lines.append(_("no queue"))
    shade = min(load.value, 1.0) if load.value > 0 else 0.0
    return Box(title, lines, shade, name == case.bottleneck, int(room) if 0 < room < math.inf else 0)


def _is_steady(queue: Queue) -> bool:
    return not any(isinstance(each.service, StateDependent) for each in queue.classes)


def _arrows(operation: Operation, flows: Traffic, boxes: list[Box], amount: Callable[[Array], str]) -> list[Flow]:
    """Each fork gains a box at which its branches meet again.

    Numbers of visits say nothing of their order, so those stations are drawn round a hub that everybody returns to.
    """
    stations, count = flows.routed.shape
    ends, arrows = list(range(stations)), []
    for station, node in enumerate(operation.nodes):
        if node.branches:
            ends[station] = len(boxes)
            boxes.append(Box("", [_("all done")]))
    hub = len(boxes) if follows_visits(operation) else None
    if hub is not None:
        boxes.append(Box("", [_("between visits")]))
    routes = operation.routes.reshape(stations, count, stations, count)
    onward = flows.routed * flows.passing
    lost = flows.arriving * (1 - flows.passing)

    def add(source: int | None, target: int | None, rates: Array, heading: str = "", is_loss: bool = False) -> None:
        label = "\n".join(filter(None, (heading, amount(rates))))
        arrows.append(Flow(source, target, label, float(rates.sum()), is_loss))

    if hub is not None and (entering := flows.entering.sum(axis=0)).any():
        add(None, hub, entering, _("In"))
        add(hub, None, np.where(entering > 0, entering - (flows.routed - onward).sum(axis=0), 0.0), _("Out"))
    for station, node in enumerate(operation.nodes):
        if hub is None and flows.entering[station].any():
            add(None, station, flows.entering[station], _("In"))
        for branch in node.branches:
            add(station, branch, flows.arriving[station])
            add(ends[branch], ends[station], flows.arriving[station] * flows.passing[branch])
        if hub is None:
            for target in np.flatnonzero(routes[station].any(axis=(0, 2))).tolist():
                add(ends[station], target, onward[station] @ routes[station, :, target])
            leaving = onward[station] * (1 - routes[station].sum(axis=(1, 2)))
            if (leaving := np.where(leaving > 1e-12 * onward[station], leaving, 0.0)).any():
                add(ends[station], None, leaving, _("Out"))
        elif flows.routed[station].any():
            add(hub, station, flows.routed[station])
            add(ends[station], hub, onward[station])
        if lost[station].any() and not node.branches:
            add(station, None, lost[station], _("Lost"), is_loss=True)
    return arrows


def _reaches(wording: Wording, case: Case, operation: Operation) -> list[Reach]:
    forks = [station for station, node in enumerate(operation.nodes) if node.branches]
    reaches = []
    for place, resource in enumerate(operation.stations[len(operation.nodes) :]):
        held = [station for station in range(len(operation.nodes)) if place in operation.needs(station)]
        for station in held:
            held += [branch for branch in operation.nodes[station].branches if branch not in held]
        held += [len(operation.nodes) + rank for rank, fork in enumerate(forks) if fork in held]
        label = _("{label}: {value}", label=wording.names.own(resource.name), value=_use(wording, case, resource))
        reaches.append(Reach(label, held, resource.name == case.bottleneck))
    return reaches


def _use(wording: Wording, case: Case, resource: Node) -> str:
    units = wording.numbers.given(resource.queue.servers, Kind.NUMBER)
    if case.overload and case.overload.station == resource.name and case.overload.load < math.inf:
        return _("{units}, load {share}", units=units, share=wording.numbers.say(case.overload.load, Kind.SHARE))
    if not (load := case.figure(f"{resource.name}.utilization")).value > 0:
        return units
    return _(
        "{units}, in use {share}", units=units, share=wording.numbers.say(load._replace(replicates=None), Kind.SHARE)
    )

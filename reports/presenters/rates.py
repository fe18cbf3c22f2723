"""The rate diagram of any small model."""

import numpy as np

from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ..diagrams.graph import Edge, GraphDiagram, Node
from ..document import Picture
from ..wording.language import _
from ..wording.wording import Wording

_MOST_LABELLED_MOVES = 24


def rate_diagram(wording: Wording, meaning: str) -> Picture | None:
    """`meaning` is a sentence on what the states are, for when each is one number."""
    if not wording.results.details or not (found := wording.results.details.rate_diagram):
        return None
    pairs = np.argwhere(found.rates > 0).tolist()
    scale = wording.numbers.scale(Kind.RATE, [found.rates[i, j] for i, j in pairs])
    is_labelled, unit = len(pairs) <= _MOST_LABELLED_MOVES, scale.unit or _("per unit of time")
    edges = [Edge(i, j, scale.parts(Estimate(float(found.rates[i, j])))[0] if is_labelled else "") for i, j in pairs]
    note = _("Rates are {unit}.", unit=unit) if is_labelled else ""
    if all("," not in label and "=" in label for label in found.labels):
        nodes, note = [Node(label.partition("=")[2]) for label in found.labels], f"{meaning} {note}"
    else:
        nodes = [Node(wording.names.own(label)) for label in found.labels]
    title = _("The rates between the first states") if found.continues else _("The rates between the states")
    if not is_labelled:
        title = _("The moves between the first states") if found.continues else _("The moves between the states")
    return Picture(title, GraphDiagram(nodes, edges, found.continues), note)

"""Pairing heaps, least key first, from which any place can be removed.

The links live in the places, so any number of heaps of any size share one array. A place's `previous` is its left
sibling, or its parent if it is the first child.
"""

from ...estimate import Array
from .jit import routine, step


@step
def push(heaps: Array, places: Array, heap: int, place: int, key: float) -> None:
    """A key beyond the last one hangs from it. A first-come line thus stays a list, whose head leaves in one step."""
    own, whole = places[place], heaps[heap]
    follows = whole.root >= 0 and places[whole.last].heap == heap and places[whole.last].key < key
    own.heap, own.key, own.child = heap, key, -1
    if follows and whole.last != place:
        _meld(places, whole.last, place)
    else:
        whole.root = _meld(places, whole.root, place)
    whole.last = place


@step
def remove(heaps: Array, places: Array, place: int) -> None:
    """A root with at most one child, as a single server's timer is, needs no melding."""
    own = places[place]
    if heaps[own.heap].root == place and (own.child < 0 or places[own.child].next < 0):
        heaps[own.heap].root, own.heap = own.child, -1
    else:
        _remove_from_tree(heaps, places, place)


@routine
def _remove_from_tree(heaps: Array, places: Array, place: int) -> None:
    own = places[place]
    heap, child, paired = heaps[own.heap], own.child, -1
    # The children are paired from the left, and the pairs are then melded from the right.
    while child >= 0:
        other = places[child].next
        rest = places[other].next if other >= 0 else -1
        pair = _meld(places, other, child)
        places[pair].next, paired, child = paired, pair, rest
    top = -1
    while paired >= 0:
        rest = places[paired].next
        top, paired = _meld(places, top, paired), rest
    if place == heap.root:
        heap.root = top
    else:
        before = places[own.previous]
        if before.child == place:
            before.child = own.next
        else:
            before.next = own.next
        if own.next >= 0:
            places[own.next].previous = own.previous
        if top >= 0:
            heap.root = _meld(places, heap.root, top)
    own.heap = -1


@step
def _meld(places: Array, first: int, second: int) -> int:
    """The root of both trees. `first` may be none, and wins a tie."""
    if first < 0:
        return second
    if places[second].key < places[first].key:
        first, second = second, first
    sibling = places[first].child
    places[second].next, places[second].previous, places[first].child = sibling, first, second
    if sibling >= 0:
        places[sibling].previous = second
    return first

"""Lays one scenario over another, for `extends` and `alternatives`."""

from .tree import Table

MODEL_KEYS = ("queue", "network", "chain")

_LAWS = ("arrival", "service", "patience")
# Keys under these are names that the user chose, so they mean nothing to the merge.
_NAMED = {"parameters", "costs", "measures", "classes", "stations", "routes", "variables", "alternatives", "choose",
          "vary", "sweeps", "break_even", "sensitivity", "columns", "labels", "start"}  # fmt: skip
# Giving a key withdraws the inherited ones that it stands instead of.
_RIVALS = {
    **{model: tuple(other for other in MODEL_KEYS if other != model) for model in MODEL_KEYS},
    "capacity": ("waiting_room",),
    "waiting_room": ("capacity",),
    "classes": ("arrival", "service"),
    "states": ("variables",),
    "variables": ("states",),
    "routes": ("visits",),
    "visits": ("routes",),
    "minimize": ("maximize",),
    "maximize": ("minimize",),
    "between": ("from", "to", "step", "points"),
    "from": ("between",),
    "step": ("points",),
    "points": ("step",),
    "rows": ("file", "sheet", "columns", "label", "where"),
    "file": ("rows",),
}


def merge(base: Table, overlay: Table, named: bool = False, depth: int = 0, partial: bool = False) -> Table:
    """Inside an alternative (`partial`) a null is kept, since it has yet to meet the base that it removes from."""
    withdrawn = set() if named else {rival for key in overlay if overlay[key] for rival in _RIVALS.get(key, ())}
    entries = {key: (key, value) for key, value in base.items() if key not in withdrawn}
    for key, value in overlay.items():
        inherited = entries[key][1] if key in entries else None
        if value is None or (value == "" and inherited is not None):
            if partial and depth > 1:
                entries[key] = (key, None)
            else:
                entries.pop(key, None)
        elif isinstance(value, Table):
            if not isinstance(inherited, Table) or (key in _LAWS and not named):
                inherited = Table(value.at)
            within = partial or (depth == 0 and key == "alternatives")
            entries[key] = (key, merge(inherited, value, not named and key in _NAMED, depth + 1, within))
        else:
            entries[key] = (key, value)
    return Table(overlay.at, entries.values())

"""Words for what a log gives: its names in expressions, and days of the week."""

from collections.abc import Callable, Sequence

from ...messages import Message
from .language import _, worded

_LABELS = {
    "arrival_rate": Message("Arrival rate in the log"),
    "mean_service": Message("Mean service time in the log"),
    "mean_wait": Message("Mean wait in the log"),
    "prob_abandon": Message("Share who gave up in the log"),
    "mean_patience": Message("Mean patience in the log"),
    "servers": Message("Staff seen at work in the log"),
}


def history_label(name: str, label_of: Callable[[str], str]) -> str:
    """Empty if the name is not one of a log's."""
    *parts, last = name.split(".")[1:]
    if last not in _LABELS:
        return ""
    part = " ".join(label_of(part) for part in parts if part != "overall")
    return (
        _("{figure} ({part})", figure=_LABELS[last], part=part[0].upper() + part[1:]) if part else worded(_LABELS[last])
    )


def weekday_names(days: Sequence[int], locale: str, short: bool = False) -> str:
    """Monday is 0. A run of days is given by its ends."""
    from babel.dates import get_day_names

    names = get_day_names("abbreviated" if short or len(days) > 2 else "wide", "stand-alone", locale)
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{names[days[0]]}–{names[days[-1]]}"
    return ", ".join(names[day] for day in days)

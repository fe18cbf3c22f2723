"""A column of dates and clock times, as seconds."""

import math
import re
import warnings
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from ...errors import ScenarioError
from ...solvers.figure import Array
from .dataset import Dataset, refuse

_CLOCK_TIME = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?\s*(?:([ap])\.?m\.?)?", re.I)
_NUMERIC_DATE = re.compile(r"([0-9]{1,2})([./-])([0-9]{1,2})\2[0-9]{2,4}\b")
_DAY = 86400.0


def holds_moments(cells: list[Any]) -> bool:
    """Whether a column has dates or clock times, and not plain numbers."""
    first = next((cell for cell in cells if cell != ""), "")
    return isinstance(first, date | time | timedelta) or bool(
        re.search(r"\d[:/-]\w|\d\.\d+\.\d{4}|[a-z]{3}.*\d{2}", str(first), re.I)
    )


def read_moments(dataset: Dataset, column: int) -> Array:
    """NaN for an empty cell."""
    cells = dataset.cells(column)
    day_first = _day_comes_first(dataset, column, cells)
    parsed = [_moment(cell, day_first) if cell != "" else (math.nan, "") for cell in cells]
    usual = next((form for _, form in parsed if form), "")
    faults = []
    for row, (seconds, form) in enumerate(parsed):
        if cells[row] != "" and math.isnan(seconds):
            faults.append(dataset.problem(row, column, f"'{str(cells[row])[:40]}' is not a date or time; correct it"))
        elif form not in ("", usual):
            faults.append(
                dataset.problem(row, column, f"this is {form}, but the first row has {usual}; write them alike")
            )
    refuse(faults)
    seconds_column = np.array([seconds for seconds, _ in parsed])
    return _past_midnight(seconds_column, dataset) if usual == "a time of day" else seconds_column


def _moment(cell: Any, day_first: bool) -> tuple[float, str]:
    if isinstance(cell, timedelta):
        return cell.total_seconds(), "a time of day"
    if isinstance(cell, datetime):
        moment = cell
    elif clock := _CLOCK_TIME.fullmatch(text := " ".join(str(cell).split())):
        hours = int(clock[1]) % 12 + 12 * (clock[4].lower() == "p") if clock[4] else int(clock[1])
        return hours * 3600 + int(clock[2]) * 60 + float((clock[3] or "0").replace(",", ".")), "a time of day"
    elif (parsed := _date(text, day_first)) is None:
        return math.nan, ""
    else:
        moment = parsed
    form = "a date with a time zone" if moment.tzinfo else "a date"
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(2020, 1, 1, tzinfo=UTC)).total_seconds(), form


def _date(text: str, day_first: bool) -> datetime | None:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

    if not _NUMERIC_DATE.search(text) and not re.search(r"\d{4}[./-]\d+[./-]\d|[a-z]{3}", text, re.I):
        return None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # about a time zone that it would ignore
            # Two defaults reveal a missing day or month, which the parser would fill in.
            first, second = (
                parser.parse(
                    text, dayfirst=day_first and not re.match(r"\d{4}", text), default=datetime(2000, month, month)
                )
                for month in (1, 3)
            )
        return first if first == second else None
    except (ValueError, OverflowError, Warning):
        return None


def _day_comes_first(dataset: Dataset, column: int, cells: list[Any]) -> bool:
    dates = [
        (row, found)
        for row, cell in enumerate(cells)
        if (found := _NUMERIC_DATE.match(str(cell).split(", ")[-1]) or _NUMERIC_DATE.match(str(cell)))
    ]
    day_first = [row for row, found in dates if int(found[1]) > 12]
    month_first = [row for row, found in dates if int(found[3]) > 12]
    declared = dataset.options.get("date_order")
    is_day_first = declared == "day_first" if declared else len(day_first) >= len(month_first)
    order = "day before month" if is_day_first else "month before day"
    refuse(
        [
            dataset.problem(row, column, f"'{cells[row]}' is not written {order}; write all dates alike")
            for row in (month_first if is_day_first else day_first)
        ]
    )
    days = {found[0] for _, found in dates}
    # Dotted dates put the day first everywhere, and within one day the order changes no gap.
    if declared or day_first or month_first or len(days) <= 1 or dates[0][1][2] == ".":
        return is_day_first
    message = f"'{dates[0][1][0]}' could put the day or the month first; set 'date_order' to day_first or month_first"
    raise ScenarioError([dataset.problem(dates[0][0], column, message)])


def _past_midnight(seconds: Array, dataset: Dataset) -> Array:
    """Times that are in order except for falling back by over half a day have run into the next day."""
    filled = ~np.isnan(seconds)
    steps = np.diff(seconds[filled])
    if not np.any(steps < 0) or np.any((steps < 0) & (steps > -_DAY / 2)) or np.mean(steps < 0) > 0.34:
        return seconds
    dataset.notes.append("The clock times pass midnight, and were taken to run on into the next day.")
    seconds[filled] += _DAY * np.append(0, np.cumsum(steps < 0))
    return seconds

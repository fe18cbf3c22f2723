"""The cells of a CSV or xlsx file, before anything is known of what they mean."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from ... import limits
from ...errors import Location, ScenarioError, suggestion
from ..sources import decode

HEADER_WITHIN = 200  # rows of title and notes that may stand above the header


class Row(NamedTuple):
    number: int
    cells: list[Any]  # text; from xlsx also numbers, times and dates; "" if empty


class Grid(NamedTuple):
    """One way to read a file: a sheet, or a choice of delimiter."""

    sheet: str | None
    delimiter: str | None
    head: list[Row]
    rest: Iterator[Row]


def readings(data: bytes, file: str, sheet: str | None, named_at: Location) -> list[Grid]:
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, file, sheet, named_at)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ScenarioError.at(named_at, f"'{file}' is an old or encrypted Excel file; save it as xlsx or CSV")
    text = decode(data, Location(file, 1, 1), only_numbers=True)
    declared = re.match(r'"?sep=(.)"?[ \t]*\n', text, re.IGNORECASE)
    return [
        _grid(None, mark, _csv_rows(text, mark, file, bool(declared)))
        for mark in (declared[1] if declared else ",;\t|")
    ]


def fold(cell: object) -> str:
    """Headers and filter values match whatever their letter case and padding."""
    from unicodedata import normalize

    return " ".join(normalize("NFKC", str(cell)).replace("\u200b", "").split()).casefold()


def _grid(sheet: str | None, delimiter: str | None, rows: Iterator[Row]) -> Grid:
    filled = (row for row in rows if any(cell != "" for cell in row.cells))
    return Grid(sheet, delimiter, list(islice(filled, HEADER_WITHIN)), filled)


def _csv_rows(text: str, delimiter: str, file: str, skip_first: bool) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    line = 0
    try:
        for cells in reader:
            if line or not skip_first:
                yield Row(line + 1, [cell.strip() for cell in cells])
            line = reader.line_num
    except csv.Error as error:
        raise ScenarioError.at(Location(file, line + 1, 1), "a quote in this row is never closed; mend it") from error


def _sheets(data: bytes, file: str, wanted: str | None, named_at: Location) -> list[Grid]:
    from openpyxl import load_workbook

    damaged = ScenarioError.at(named_at, f"'{file}' is not a sound xlsx file; save it again as xlsx or CSV")

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some writers declare a wrong size
        try:
            for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
                yield Row(number, ["" if c is None else c.strip() if isinstance(c, str) else c for c in cells])
        except Exception as error:  # openpyxl has no exception of its own for a damaged file
            raise damaged from error

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > 5 * limits.DATA_BYTES:
            raise ScenarioError.at(named_at, f"'{file}' unpacks past the limit of {5 * limits.DATA_BYTES:,} bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            sheets = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    except ScenarioError:
        raise
    except Exception as error:
        raise damaged from error
    chosen = [sheet for sheet in sheets if wanted is None or fold(sheet.title) == fold(wanted)]
    if not chosen:
        advice = suggestion(wanted or "", [sheet.title for sheet in sheets])
        raise ScenarioError.at(named_at, f"'{file}' has no sheet '{wanted}'; {advice}")
    return [_grid(sheet.title, None, rows(sheet)) for sheet in chosen]

"""Notices when a scenario, or a file that one uses, is saved."""

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from .discovery import find_scenarios
from .ledger import Ledger
from .store import Store

_POLL_SECONDS = 0.5


def changes(paths: Sequence[Path], out: Path) -> Iterator[None]:
    """Yields at once, and then after each change. Time stamps only prompt a build; contents decide what it does."""
    used: list[Path] = []
    while True:
        began = time.time_ns()
        before = _stamps(paths, used)
        yield
        ledger = Ledger(Store(out))
        used = [ledger.located(path) for record in ledger.records.values() for path in record.asked]
        # A file that this build was the first to use counts as changed if it was saved while the build ran.
        seen = {
            path: before.get(path, stamp if stamp[0] < began else (0, 0))
            for path, stamp in _stamps(paths, used).items()
        }
        while _stamps(paths, used) == seen:
            time.sleep(_POLL_SECONDS)


def _stamps(paths: Sequence[Path], used: list[Path]) -> dict[Path, tuple[int, int]]:
    stamps = {}
    for path in [*find_scenarios(paths, []), *used]:
        with suppress(OSError, ValueError):
            status = path.stat()
            stamps[path] = status.st_mtime_ns, status.st_size
    return stamps

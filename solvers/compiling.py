"""A numba kernel's first call, which loads it from disk or compiles it.

Compiling takes long, so it shows progress, and one process does it while others wait for the copy that it leaves.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from typing import Any, cast

from ..progress import report_progress

COMPILING = "Compiling the simulator, which is done once"

_USUAL_SECONDS = 12  # the bar is at 80% after the usual 20 s, and still moves on a slower machine
_LONGEST_WAIT = 600


def ready(kernel: Any, *arguments: Any) -> Any:
    """Calls the kernel."""
    if not getattr(kernel, "signatures", True):  # a plain function has none
        _load(kernel, arguments)
    return kernel(*arguments)


def entry_point(kernel: Any, *arguments: Any) -> Callable[..., Any]:
    """The kernel for exactly these types of argument. It skips numba's check of them, which is slow for many arrays."""
    if not hasattr(kernel, "signatures"):
        return cast(Callable[..., Any], kernel)
    if not kernel.signatures:
        _load(kernel, arguments)
    return cast(Callable[..., Any], kernel.compile(tuple(map(kernel.typeof_pyval, arguments))))


def _load(kernel: Any, arguments: tuple[Any, ...]) -> None:
    import numba
    from filelock import FileLock

    types, folder = tuple(map(numba.typeof, arguments)), kernel.stats.cache_path
    with _ticking(), ExitStack() as held:
        if folder:
            with suppress(OSError, NotImplementedError):  # without a lock, each process compiles for itself
                held.enter_context(FileLock(Path(folder, "kernels.lock"), timeout=_LONGEST_WAIT))
        try:
            _compile(kernel, types)
        except Exception:  # a copy that was cut short fails to unpickle in many ways
            if not (copies := list(Path(folder).glob(f"*.{kernel.py_func.__qualname__}-*.nb?")) if folder else []):
                raise
            for copy in copies:
                copy.unlink(missing_ok=True)
            _compile(kernel, types)


def _compile(kernel: Any, types: tuple[Any, ...]) -> None:
    try:
        kernel.compile(types)
    except OSError:
        if not kernel.signatures:  # otherwise only keeping it failed, as on a full disk
            raise


@contextmanager
def _ticking() -> Iterator[None]:
    ended, began = threading.Event(), time.monotonic()

    def tick() -> None:
        while not ended.wait(0.25):
            report_progress(COMPILING, 0.99 * -math.expm1((began - time.monotonic()) / _USUAL_SECONDS), 1)

    ticker = threading.Thread(target=copy_context().run, args=(tick,), daemon=True)
    ticker.start()
    try:
        yield
    finally:
        ended.set()
        ticker.join()
        report_progress(COMPILING, 1, 1)

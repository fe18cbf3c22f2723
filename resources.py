"""Settings of the process under which a study runs fastest. Each is put back afterwards."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from typing import Any


def one_blas_thread() -> AbstractContextManager[Any]:
    """The solvers make many small products, which threads slow down severalfold. One also keeps sums in one order."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    return _controller("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")


@contextmanager
def rare_collections() -> Iterator[None]:
    """While thousands of small results pile up, each collection would walk them all again."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young and max(young, 50_000), middle, max(old, 1000))
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)


@cache
def _controller(has_scipy: bool) -> Any:
    """Looking for the libraries takes milliseconds, so it is done again only once scipy has brought its own."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()

"""Compiles the loops with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])

# No loop allocates, so reference counts, which would take most of the time, are left out.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(loop: Loop) -> Loop:
    """A loop that Python calls. It is kept on disk, beside its source or else in the user's cache folder.

    numba renews that copy only when the loop's own file changes, so touch it after editing one of its steps.
    """
    try:
        return cast(Loop, numba.njit(cache=True, **_OPTIONS)(loop))
    except RuntimeError:  # neither folder can be written to
        return cast(Loop, numba.njit(**_OPTIONS)(loop))


def step(loop: Loop) -> Loop:
    """A part of a kernel, which only compiled code may call."""
    return cast(Loop, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(loop))

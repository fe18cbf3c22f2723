"""Compiles the loops with numba."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Loop = TypeVar("Loop", bound=Callable[..., Any])

# No loop allocates, so reference counts, which would take most of the time, are left out.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}


def kernel(loop: Loop) -> Loop:
    """A loop that Python calls. It is kept on disk, beside its source or else in the user's cache folder.

    numba would not notice a change to a step in another file, so the copy is named after all the sources nearby.
    """
    folders = {Path(loop.__code__.co_filename).parent, Path(__file__).parent}
    sources = sorted(file for folder in folders for file in folder.glob("*.py"))
    loop.__qualname__ += f"_{zlib.crc32(b''.join(file.read_bytes() for file in sources)):08x}"
    try:
        return cast(Loop, numba.njit(cache=True, **_OPTIONS)(loop))
    except RuntimeError:  # neither folder can be written to
        return cast(Loop, numba.njit(**_OPTIONS)(loop))


def step(loop: Loop) -> Loop:
    """A part of a kernel, which only compiled code may call."""
    return _compiled_once(numba.njit(**_INLINED)(loop))


def routine(loop: Loop) -> Loop:
    """A step that is called from many places, where copies of it would only make compiling slow."""
    return _compiled_once(numba.njit(**{**_INLINED, "forceinline": False})(loop))


def _compiled_once(dispatcher: Any) -> Any:
    """numba would compile a step afresh for each constant that it is called with. Inlining folds them anyway."""
    if template := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return dispatcher

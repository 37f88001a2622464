"""Compile with Numba. Importing this module fails where Numba does not work."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from cwcluster.support.code_cache import CodeCache, warn_once

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function, **options: bool) -> Function:
    """Strict IEEE arithmetic, no interpreter lock, and cached on disk where that is possible."""
    strict: dict[str, Any] = {"nogil": True, "error_model": "numpy", **options}
    made: Any = numba.njit(**strict)(function)
    try:
        made._cache = CodeCache(function)
    except (RuntimeError, AttributeError, OSError):
        # No folder is writable, as in a read-only container, or Numba has changed.
        folder = getattr(numba.config, "CACHE_DIR", None) or Path(__file__).parents[1]
        warn_once(f"compiled code cannot be kept in {folder}")
    return cast(Function, made)


def in_place(function: Function) -> Function:
    """Compiled, and makes no array. It then counts no references, over which threads contend."""
    return compiled(function, _nrt=False, forceinline=True)


def is_cached(function: Any) -> bool:
    """Whether this `compiled` function's code is on disk, for this kind of processor."""
    if not isinstance(cache := getattr(function, "_cache", None), CodeCache):
        return False
    return cache.holds_code_for(function.targetctx.codegen().magic_tuple())

"""Compile with Numba. Importing this module fails where Numba does not work."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Every file from which compiled code takes a function or a constant.
_SOURCES = (
    "backends/**/*.py",
    "methods/adcl/compiled.py",
    "methods/adcl/fitting/*.py",
    "support/closeness.py",
    "support/cover.py",
)


def compiled(function: Function, **options: bool) -> Function:
    """Strict IEEE arithmetic, no interpreter lock, and cached on disk where that is possible."""
    strict: dict[str, Any] = {"nogil": True, "error_model": "numpy", **options}
    try:
        made: Any = numba.njit(**strict, cache=True)(function)
        # Numba watches only the function's own file, and would keep stale code after an upgrade.
        made._cache._cache_file._source_stamp = _stamp()
    except (RuntimeError, AttributeError):
        # No folder is writable, as in a read-only container, or Numba has changed.
        made = numba.njit(**strict)(function)
    return cast(Function, made)


def in_place(function: Function) -> Function:
    """Compiled, and makes no array. It then counts no references, over which threads contend."""
    return compiled(function, _nrt=False, forceinline=True)


def is_cached(function: Any) -> bool:
    """Whether this `compiled` function's code is on disk, for this kind of processor."""
    with suppress(OSError, AttributeError):
        processor = function.targetctx.codegen().magic_tuple()
        return any(processor in key for key in function._cache._cache_file._load_index())
    return False


@cache
def _stamp() -> bytes:
    package = Path(__file__).parents[1]
    paths = sorted(path for pattern in _SOURCES for path in package.glob(pattern))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).digest()

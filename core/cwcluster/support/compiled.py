"""Compile with Numba. Importing this module fails where Numba does not work."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Strict IEEE arithmetic, no interpreter lock, and cached on disk where that is possible."""
    try:
        return cast(Function, numba.njit(nogil=True, error_model="numpy", cache=True)(function))
    except RuntimeError:
        # No folder is writable, as in a read-only container.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))

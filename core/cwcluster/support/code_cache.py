"""Numba's cache of compiled code. Whatever goes wrong with it is a miss, and never stops a run."""

import hashlib
import logging
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

from cwcluster_schemas.errors import shorten

# Every file from which compiled code takes a function or a constant.
_SOURCES = (
    "backends/**/*.py",
    "methods/adcl/**/*.py",
    "support/closeness.py",
    "support/cover.py",
)
_NOT_YET_WARNED = threading.Semaphore(1)

_Base: Any = FunctionCache


class CodeCache(_Base):  # type: ignore[misc]
    """A damaged file can make unpickling raise anything, so every `Exception` is caught."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        # Numba watches only the function's own file, and would keep stale code after an upgrade.
        self._cache_file._source_stamp = _stamp()

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:
            self._forget("read", error)
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except Exception as error:
            self._forget("saved", error)

    def holds_code_for(self, processor: Any) -> bool:
        try:
            return any(processor in key for key in self._cache_file._load_index())
        except Exception as error:
            self._forget("read", error)
            return False

    def _forget(self, verb: str, error: Exception) -> None:
        """A damaged index would block saving, and one saved without its code names stale code."""
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()
        cause = getattr(error, "strerror", None) or "a file is damaged"
        warn_once(f"compiled code could not be {verb} in {self.cache_path} ({cause})")


def warn_once(fault: str) -> None:
    if _NOT_YET_WARNED.acquire(blocking=False):
        logging.getLogger(__name__).warning(
            "warning: %s. That only costs time. NUMBA_CACHE_DIR names another folder",
            shorten(fault, 2000),
        )


@cache
def _stamp() -> bytes:
    package = Path(__file__).parents[1]
    paths = sorted(path for pattern in _SOURCES for path in package.glob(pattern))
    return hashlib.sha256(b"".join(map(Path.read_bytes, paths))).digest()

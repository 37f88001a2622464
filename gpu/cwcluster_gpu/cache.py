"""CuPy's cache of kernels, without which it cannot even be imported."""

import atexit
import logging
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path


def provide_cache() -> None:
    """Where its usual folder cannot be written, give it one that lasts as long as this process."""
    usual = os.getenv("CUPY_CACHE_DIR") or os.path.expanduser("~/.cupy/kernel_cache")  # noqa: PTH111
    try:
        Path(usual).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=usual).close()
    except OSError as error:
        # If there is no temporary folder either, CuPy's own error will say so.
        with suppress(OSError):
            os.environ["CUPY_CACHE_DIR"] = folder = tempfile.mkdtemp(prefix="cwcluster-cupy-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            _warn(usual, error)


def cache_in_memory(error: OSError) -> None:
    """After a kernel could not be saved."""
    os.environ["CUPY_CACHE_IN_MEMORY"] = "1"
    _warn(os.getenv("CUPY_CACHE_DIR", "~/.cupy/kernel_cache"), error)


def _warn(folder: str, error: OSError) -> None:
    logging.getLogger(__name__).warning(
        "warning: GPU kernels cannot be kept in %s (%s). That only costs time. CUPY_CACHE_DIR "
        "names another folder",
        folder,
        error.strerror,
    )

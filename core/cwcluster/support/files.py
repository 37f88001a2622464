"""Files that appear whole or not at all, and locks that end with their process."""

import errno
import fcntl
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_NETWORK_TYPES = re.compile(
    r"nfs4?|cifs|smb3|afs|lustre|gpfs|beegfs|panfs|ceph|fuse\.(sshfs|glusterfs|ceph-fuse|s3fs)"
)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` when the block ends without an error."""
    if path.exists() and not path.is_file():
        # A pipe or a device, such as /dev/stdout, must not be replaced.
        with path.open("wb") as device:
            yield device
        return
    target = path.resolve()
    partial = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        with partial.open("xb") as stream:
            yield stream
        move_durably(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def move_durably(source: Path, target: Path) -> None:
    """Move a file or a flat folder so that it survives a loss of power."""
    for path in *(source.iterdir() if source.is_dir() else ()), source:
        sync(path)
    source.replace(target)
    sync(target.parent)


def sync(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        # A folder may be closed to reading, and some file systems cannot sync one.
        if not (path.is_dir() and error.errno in (errno.EACCES, errno.EINVAL)):
            raise


@contextmanager
def exclusive_lock(path: Path, if_taken: Exception) -> Iterator[bool]:
    """Yield whether it is held: some cluster file systems have no locks."""
    with path.open("ab") as lock:
        is_held = True
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise if_taken from None
        except OSError:
            is_held = False
        yield is_held


def network_file_system(path: Path, mounts: Path = Path("/proc/self/mounts")) -> str | None:
    """Its type, if `path` lies on one. Only Linux tells."""
    real, found = path.resolve(), (0, "")
    with suppress(OSError):
        for line in os.fsdecode(mounts.read_bytes()).splitlines():
            _, escaped, kind, *_ = line.split(" ")
            point = Path(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), escaped))
            # A later mount hides an earlier one at the same point.
            if real.is_relative_to(point) and len(point.parts) >= found[0]:
                found = len(point.parts), kind
    return found[1] if _NETWORK_TYPES.fullmatch(found[1]) else None

"""Tell formats apart by content, and open compressed files and archives on the way."""

import bz2
import io
import lzma
import mmap
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from isal import igzip

from cwcluster.formats.readers.binary.fits import read_fits
from cwcluster.formats.readers.binary.hdf5 import read_hdf5
from cwcluster.formats.readers.binary.npy import read_npy, read_npz
from cwcluster.formats.readers.binary.parquet import read_parquet
from cwcluster.formats.readers.limits import Budget
from cwcluster.formats.readers.table import NotCandidatesError, Table
from cwcluster.formats.readers.text.reader import read_text
from cwcluster_schemas.errors import CwclusterError, InputError, shorten

_DEEPEST = 4
_HEAD = 512
_JOINED = "several binary files joined into one; give them separately"
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": igzip.open,
    b"BZh": lambda source: _Decompressed(source, bz2.BZ2Decompressor),
    b"\xfd7zXZ\0": lambda source: _Decompressed(source, lzma.LZMADecompressor),
}
_NEED_TO_SEEK = {b"SIMPLE  =": read_fits, b"\x89HDF\r\n": read_hdf5, b"PAR1": read_parquet}
_SEAMS = {read_fits: b"SIMPLE  =   ", read_hdf5: b"\x89HDF\r\n\x1a\n", read_parquet: b"PAR1PAR1"}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")


class Metered(io.RawIOBase):
    """Passes each block that is read to `count`, and can look ahead in any stream."""

    def __init__(self, stream: IO[bytes], count: Callable[[bytes], object]) -> None:
        self._stream, self._count = stream, count
        self.file: IO[bytes] | None = getattr(stream, "file", None)
        """The same bytes on disk, if they are there."""
        self.head = self._unread = stream.read(_HEAD)

    def read(self, size: int = -1, /) -> bytes:
        start, self._unread = self._unread[:size], self._unread[size:]
        block = start + self._stream.read(size - len(start))
        self._count(block)
        return block

    def readinto(self, buffer: Any, /) -> int:
        block = self.read(len(buffer))
        buffer[: len(block)] = block
        return len(block)


class _Decompressed(io.RawIOBase):
    """Unlike bz2.open and lzma.open, this does not drop what follows a stream if it is damaged."""

    def __init__(self, source: IO[bytes], start: Callable[[], Any]) -> None:
        self._source, self._start, self._decompressor = source, start, start()

    def read(self, size: int = -1, /) -> bytes:
        block = b""
        while len(block) < size:
            packed = b""
            if self._decompressor.eof:
                packed = self._decompressor.unused_data.lstrip(b"\0") or self._source.read(1 << 16)
                if not packed:
                    break
                self._decompressor = self._start()
            elif self._decompressor.needs_input and not (packed := self._source.read(1 << 16)):
                raise EOFError("the compressed data end early")
            block += self._decompressor.decompress(packed, size - len(block))
        return block


class Unpacker:
    """Reads the tables of one batch, and keeps a warning for each file that it passes over."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.passed_over: list[str] = []

    def tables(self, stream: IO[bytes], place: str, depth: int = 0) -> Iterator[Table]:
        if depth > _DEEPEST:
            raise InputError(f"{place}: packed more than {_DEEPEST} layers deep")
        try:
            yield from self._by_content(stream, place, depth)
        except (CwclusterError, MemoryError):
            raise
        except Exception as error:  # The libraries raise many kinds for a damaged file.
            cause = shorten(error, 200) or type(error).__name__
            raise InputError(f"{place}: damaged or cut short ({cause})") from error

    @contextmanager
    def passing_over(self) -> Iterator[None]:
        """Folders and archives hold notes and settings beside the tables."""
        try:
            yield
        except NotCandidatesError as error:
            self.passed_over.append(f"passed over {error}")

    def _by_content(self, stream: IO[bytes], place: str, depth: int) -> Iterator[Table]:
        source: Any = Metered(stream, lambda block: self.budget.add_bytes(place, len(block), depth))
        for start, decompress in _DECOMPRESSORS.items():
            if source.head.startswith(start):
                with decompress(source) as inner:
                    yield from self.tables(inner, place, depth + 1)
                return
        for start, read in _NEED_TO_SEEK.items():
            if source.head.startswith(start):
                with _seekable(source) as copy:
                    _check_not_joined(copy, _SEAMS[read], place)
                    yield read(copy, place, self.budget)
                return
        if source.head.startswith(_ZIP):
            with _seekable(source) as copy, zipfile.ZipFile(copy) as archive:
                yield from self._from_zip(archive, place, depth + 1)
        elif source.head[257:262] == b"ustar":
            yield from self._from_tar(source, place, depth + 1)
        elif source.head.startswith(b"\x93NUMPY"):
            yield from read_npy(source, place, self.budget)
        else:
            yield from read_text(source, place, self.budget)

    def _from_zip(self, archive: zipfile.ZipFile, place: str, depth: int) -> Iterator[Table]:
        members = [m for m in archive.infolist() if not (m.is_dir() or is_hidden(m.filename))]
        if min((member.header_offset for member in archive.infolist()), default=0):
            raise InputError(f"{place}: {_JOINED}")
        if any(m.filename.startswith(("xl/", "META-INF/")) for m in members):
            raise InputError(f"{place}: is a spreadsheet; save it as CSV")
        # Zipfile cannot bound the output of the other methods.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise InputError(f"{place}: only the usual zip method, deflate, can be read")
        if members and all(member.filename.endswith(".npy") for member in members):
            yield from read_npz(archive, members, place, self.budget)
            return
        for member in sorted(members, key=lambda member: member.filename):
            with archive.open(member) as inner, self.passing_over():
                yield from self.tables(inner, f"{place}/{shorten(member.filename, 200)}", depth)

    def _from_tar(self, source: IO[bytes], place: str, depth: int) -> Iterator[Table]:
        import tarfile

        with tarfile.open(fileobj=source, mode="r|", ignore_zeros=True) as archive:
            for member in archive:
                inner_place = f"{place}/{shorten(member.name, 200)}"
                self.budget.add_bytes(place, tarfile.BLOCKSIZE)
                if member.isdir() or is_hidden(member.name):
                    continue
                with self.passing_over():
                    if not (member.isfile() and (inner := archive.extractfile(member))):
                        raise NotCandidatesError(f"{inner_place}: is a link or a device")
                    yield from self.tables(inner, inner_place, depth)


def _check_not_joined(file: IO[bytes], seam: bytes, place: str) -> None:
    """The libraries would read one of the files, and say nothing of the others."""
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if content.find(seam, 1) >= 0:
            raise InputError(f"{place}: {_JOINED}")


def is_hidden(name: str) -> bool:
    parts = set(PurePosixPath(name).parts) - {".."}
    return any(part.startswith((".", "__MACOSX")) for part in parts)


@contextmanager
def _seekable(source: Any) -> Iterator[IO[bytes]]:
    """Either way all of `source` is read, and so counted."""
    if source.file:
        while source.read(1 << 20):
            pass
        source.file.seek(0)
        yield source.file
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(source, copy)
        copy.seek(0)
        yield copy

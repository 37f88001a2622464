"""Turn a request body, stored as it arrived, into a batch on disk."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from cwcluster_schemas.config import read_config
from cwcluster_schemas.errors import Fault, InputError, describe, shorten
from cwcluster_schemas.files import FILE_PARAMETERS, decode
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_service.work.batch import JSON_BODY, MANIFEST, Manifest, StoredFile, over_limit

_MAX_FILES = 10_000
_MAX_NAMED_FILES = 100
_LONGEST_SETTINGS = 1 << 20


@dataclass(frozen=True)
class Upload:
    body: Path
    is_gzip: bool
    boundary: bytes | None
    """None for JSON."""


def body_too_large(limits: Limits) -> ServiceError:
    return over_limit("the body is too large", "max_body_bytes", limits.max_body_bytes, "body")


def unpack(upload: Upload, folder: Path, limits: Limits) -> list[str]:
    """Fill `folder`, and give the names of the uploaded files."""
    folder.mkdir()
    names = []
    if upload.boundary is not None:
        manifest = _Form(folder).read(_decoded(upload, limits), upload.boundary)
        (folder / MANIFEST).write_text(manifest.model_dump_json(), "utf-8")
        names = [file.name for file in manifest.files]
    elif upload.is_gzip:
        with (folder / JSON_BODY).open("wb") as stream:
            stream.writelines(_decoded(upload, limits))
    else:
        upload.body.rename(folder / JSON_BODY)
    upload.body.unlink(missing_ok=True)
    return names


def fingerprint(folder: Path) -> str:
    """The same for the same content, whatever the compression and the multipart boundary."""
    whole = hashlib.sha256()
    for path in sorted(folder.iterdir()):
        with path.open("rb") as stream:
            whole.update(hashlib.file_digest(stream, "sha256").digest())
    return whole.hexdigest()


def _decoded(upload: Upload, limits: Limits) -> Iterator[bytes]:
    try:
        with gzip.open(upload.body) if upload.is_gzip else upload.body.open("rb") as stream:
            while chunk := stream.read(1 << 20):
                if stream.tell() > limits.max_body_bytes:
                    raise body_too_large(limits)
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise _bad("body", "is not whole gzip data, as Content-Encoding says") from None


def _bad(field: str, message: str) -> InputError:
    faults = [Fault(field=field, message=message)]
    return InputError(describe(faults), faults)


class _Form:
    """Writes each part of a multipart body to a file of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: list[StoredFile] = []
        self._named: list[tuple[str, str, Path]] = []
        """The files of parameters: the field, the file's name, and where it is stored."""
        self._headers = bytearray()
        self._part = folder
        self._is_whole = False

    def read(self, chunks: Iterable[bytes], boundary: bytes) -> Manifest:
        callbacks: Any = {
            "on_header_field": self._add_to_headers,
            "on_header_value": self._add_to_headers,
            "on_header_end": lambda: self._headers.extend(b"\n"),
            "on_headers_finished": self._begin_part,
            "on_part_data": self._add_to_part,
            "on_end": self._end,
        }
        try:
            parser = MultipartParser(boundary, callbacks)
            for chunk in chunks:
                parser.write(chunk)
        except FormParserError:
            raise _bad("body", "is not valid multipart/form-data") from None
        if not self._is_whole:
            # The last file would be taken for whole, and its missing rows lost in silence.
            raise _bad("body", "ends before its closing boundary")
        if not self._files:
            raise _bad("files", "give one or more files")
        parameters = Parameters.parse(self._config(), self._parameters(), self._named_files())
        return Manifest(files=self._files, parameters=parameters.model_dump(exclude_unset=True))

    def _add_to_headers(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]

    def _begin_part(self) -> None:
        lines, self._headers = bytes(self._headers).split(b"\n"), bytearray()
        header = b"content-disposition"
        values = (line[len(header) :] for line in lines if line.lower().startswith(header))
        options = parse_options_header(next(values, b""))[1]
        field = options.get(b"name", b"").decode(errors="replace")
        if field in ("files", "folder"):
            if b"filename" not in options:
                raise _bad(field, "should be uploaded files, not text")
            if len(self._files) == _MAX_FILES:
                raise over_limit("too many files", "files", _MAX_FILES, field)
            self._part = self._folder / str(len(self._files))
            name = options[b"filename"].decode(errors="replace") or f"file {self._part.name}"
            self._files.append(StoredFile(name=shorten(name, 1000), in_folder=field == "folder"))
        elif field in FILE_PARAMETERS:
            if len(self._named) == _MAX_NAMED_FILES:
                raise over_limit("too many files", "files", _MAX_NAMED_FILES, field)
            self._part = self._folder / f"{field}.{len(self._named)}"
            name = shorten(options.get(b"filename", b"").decode(errors="replace"), 1000)
            self._named.append((field, name or "the uploaded file", self._part))
        elif field in ("parameters", "config"):
            self._part = self._folder / field
            if self._part.exists():
                raise _bad(field, "is given twice")
        else:
            raise _bad(
                shorten(field) or "a part without a name",
                f"is not one of files, folder, {', '.join(FILE_PARAMETERS)}, parameters and config",
            )
        self._part.touch()

    def _add_to_part(self, data: bytes, start: int, end: int) -> None:
        with self._part.open("ab") as stream:
            stream.write(data[start:end])
            if not self._part.name.isdigit() and stream.tell() > _LONGEST_SETTINGS:
                raise over_limit("too long", "bytes", _LONGEST_SETTINGS, self._part.stem)

    def _end(self) -> None:
        self._is_whole = True

    def _config(self) -> dict[str, Any]:
        path = self._folder / "config"
        try:
            return read_config(path) if path.exists() else {}
        except InputError as error:
            raise _bad("config", str(error).removeprefix(f"{path}: ")) from None
        except (ValueError, RecursionError):
            raise _bad("config", "not valid TOML") from None
        finally:
            path.unlink(missing_ok=True)

    def _named_files(self) -> dict[str, list[Any]]:
        values: dict[str, list[Any]] = {}
        for field, name, path in self._named:
            raw = path.read_bytes()
            path.unlink()
            values.setdefault(field, []).extend(FILE_PARAMETERS[field](decode(raw), name))
        return values

    def _parameters(self) -> dict[str, Any]:
        path = self._folder / "parameters"
        try:
            values = json.loads(path.read_bytes() or "{}") if path.exists() else {}
        except (ValueError, RecursionError) as error:
            raise _bad("parameters", f"not JSON: {shorten(error, 200)}") from None
        finally:
            path.unlink(missing_ok=True)
        if not isinstance(values, dict):
            raise _bad("parameters", "should be a JSON object")
        return values

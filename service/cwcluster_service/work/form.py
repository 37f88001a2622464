"""A multipart body: candidate files, and the parts that give parameters."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from cwcluster.formats.lists.loading import read_list
from cwcluster.formats.readers.loading import Source
from cwcluster_schemas.config import parse_config
from cwcluster_schemas.errors import InputError, shorten
from cwcluster_schemas.files import FILE_PARAMETERS
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.provenance import ListOrigin
from cwcluster_service.problems import bad, over_limit
from cwcluster_service.work.batch import check_list

_CANDIDATES = ("files", "folder")
_SETTINGS = ("parameters", "config")
# Smaller files stay in memory, since thousands would take seconds to make and to remove.
_LEAST_ON_DISK = 1 << 14


class Form:
    def __init__(self, folder: Path, limits: Limits) -> None:
        self.files: list[Source] = []
        self.digests: dict[str, bytes] = {}
        """Of the files, by their numbers."""
        self._folder, self._limits = folder, limits
        self._settings: dict[str, bytes] = {}
        self._lists: list[tuple[str, Source]] = []
        """The field and its file."""
        self._is_whole = False
        # Of the part being read.
        self._headers, self._content, self._digest = bytearray(), bytearray(), hashlib.sha256()
        self._field, self._name, self._is_on_disk = "", "", False

    def read(self, chunks: Iterable[bytes], boundary: bytes) -> None:
        callbacks: Any = {
            "on_header_field": self._add_to_headers,
            "on_header_value": self._add_to_headers,
            "on_header_end": lambda: self._headers.extend(b"\n"),
            "on_headers_finished": self._begin_part,
            "on_part_data": self._add_to_part,
            "on_part_end": self._end_part,
            "on_end": self._end,
        }
        try:
            parser = MultipartParser(boundary, callbacks)
            for chunk in chunks:
                parser.write(chunk)
        except FormParserError:
            raise bad("body", "is not valid multipart/form-data") from None
        if not self._is_whole:
            # The last file would be taken for whole, and its missing rows lost in silence.
            raise bad("body", "ends before its closing boundary")

    def parameters(self) -> Parameters:
        lists: dict[str, Any] = {"origins": []}
        for field in dict.fromkeys(field for field, _ in self._lists):
            lists[field], origins = self._read_list(field)
            lists["origins"] += origins
        return Parameters.parse(self._config(), self._given(), lists)

    def _read_list(self, field: str) -> tuple[Any, list[ListOrigin]]:
        # Each detector's file may list the same segments.
        distinct: set[str] = set()

        def check(items: list[Any]) -> None:
            distinct.update(map(repr, items))
            check_list(field, len(distinct), self._limits)

        return read_list(field, [s for f, s in self._lists if f == field], check=check)

    @property
    def _path(self) -> Path:
        return self._folder / str(len(self.files))

    def _add_to_headers(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]

    def _begin_part(self) -> None:
        lines, self._headers = bytes(self._headers).split(b"\n"), bytearray()
        header, limits = b"content-disposition", self._limits
        values = (line[len(header) :] for line in lines if line.lower().startswith(header))
        options = parse_options_header(next(values, b""))[1]
        field = self._field = options.get(b"name", b"").decode(errors="replace")
        self._name = shorten(options.get(b"filename", b"").decode(errors="replace"), 1000)
        self._content, self._digest, self._is_on_disk = bytearray(), hashlib.sha256(), False
        if field in _CANDIDATES:
            if b"filename" not in options:
                raise bad(field, "should be uploaded files, not text")
            if len(self.files) == limits.max_files:
                raise over_limit("too many files", "max_files", limits.max_files, field)
        elif field in FILE_PARAMETERS:
            if len(self._lists) == limits.max_list_files:
                raise over_limit("too many files", "max_list_files", limits.max_list_files, field)
        elif field in self._settings:
            raise bad(field, "is given twice")
        elif field not in _SETTINGS:
            raise bad(
                shorten(field) or "a part without a name",
                f"is not one of files, folder, {', '.join(FILE_PARAMETERS)}, parameters and config",
            )

    def _add_to_part(self, data: bytes, start: int, end: int) -> None:
        self._content += data[start:end]
        if self._field not in _CANDIDATES:
            if len(self._content) > (most := self._limits.max_list_bytes):
                raise over_limit("too long", "max_list_bytes", most, self._field)
        elif len(self._content) >= _LEAST_ON_DISK:
            self._flush()

    def _flush(self) -> None:
        with self._path.open("ab") as stream:
            stream.write(self._content)
        self._digest.update(self._content)
        self._content, self._is_on_disk = bytearray(), True

    def _end_part(self) -> None:
        if self._field in FILE_PARAMETERS:
            name = self._name or "the uploaded file"
            self._lists.append((self._field, Source(Path(), name, content=bytes(self._content))))
        elif self._field in _SETTINGS:
            self._settings[self._field] = bytes(self._content)
        else:
            if self._is_on_disk:
                self._flush()
            self._digest.update(self._content)
            self.digests[self._path.name] = self._digest.digest()
            name = self._name or f"file {self._path.name}"
            content = None if self._is_on_disk else bytes(self._content)
            self.files.append(Source(self._path, name, self._field == "folder", content))

    def _end(self) -> None:
        self._is_whole = True

    def _config(self) -> dict[str, Any]:
        try:
            return parse_config(self._settings.get("config", b""))
        except InputError as error:
            raise bad("config", str(error)) from None
        except (ValueError, RecursionError):
            raise bad("config", "not valid TOML") from None

    def _given(self) -> dict[str, Any]:
        try:
            values = json.loads(self._settings.get("parameters") or "{}")
        except (ValueError, RecursionError) as error:
            raise bad("parameters", f"not JSON: {shorten(error, 200)}") from None
        if not isinstance(values, dict):
            raise bad("parameters", "should be a JSON object")
        return values

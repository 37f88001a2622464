"""Turn a request body, stored as it arrived, into candidates and parameters."""

import gzip
import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from cwcluster.model.candidates import Candidates
from cwcluster_schemas.errors import shorten
from cwcluster_schemas.jobs import ServiceError
from cwcluster_schemas.limits import Limits
from cwcluster_schemas.parameters import Parameters
from cwcluster_service.problems import Room, bad, over_limit
from cwcluster_service.work.batch import Manifest, StoredFile, from_files, from_json
from cwcluster_service.work.form import Form
from cwcluster_service.work.screening import screen_files, screen_json


@dataclass(frozen=True)
class Upload:
    body: Path
    is_gzip: bool
    boundary: bytes | None
    """None for JSON."""
    room: Room
    """For unpacking."""


class Unpacked(NamedTuple):
    candidates: Candidates
    parameters: Parameters
    name: str
    fingerprint: str
    """The same for the same content, whatever the compression and the multipart boundary."""


def body_too_large(limits: Limits) -> ServiceError:
    return over_limit("the body is too large", "max_body_bytes", limits.max_body_bytes, "body")


def unpack(upload: Upload, limits: Limits) -> Unpacked:
    if upload.boundary is None:
        screen_json(_decoded(upload, limits), limits)
        body = (
            gzip.decompress(upload.body.read_bytes())
            if upload.is_gzip
            else upload.body.read_bytes()
        )
        fingerprint = _fingerprint({"request.json": hashlib.sha256(body).digest()})
        return Unpacked(*from_json(body, limits), "JSON request", fingerprint)
    form = read_form(upload, limits)
    if not (files := form.files):
        raise bad("files", "give one or more files")
    parameters = form.parameters()
    screen_files(
        [file.path for file in files if not (file.in_folder or file.content is not None)], limits
    )
    manifest = Manifest(
        files=[StoredFile(name=file.name, in_folder=file.in_folder) for file in files],
        parameters=parameters.model_dump(exclude_unset=True),
    )
    listed = {"files.json": hashlib.sha256(manifest.model_dump_json().encode()).digest()}
    name = shorten(files[0].name, 200) + f" and {len(files) - 1} more" * (len(files) > 1)
    return Unpacked(
        *from_files(files, parameters, limits), name, _fingerprint(form.digests | listed)
    )


def read_form(upload: Upload, limits: Limits) -> Form:
    assert upload.boundary
    # Measuring takes a fraction of the time of parsing and writing.
    if upload.is_gzip:
        upload.room.check(sum(map(len, _decoded(upload, limits))))
    form = Form(upload.body.parent, limits)
    form.read(_decoded(upload, limits), upload.boundary)
    upload.body.unlink()
    return form


def _fingerprint(digests: dict[str, bytes]) -> str:
    """As version 1 took it from its files, so that an idempotency key outlasts an upgrade."""
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).hexdigest()


def _decoded(upload: Upload, limits: Limits) -> Iterator[bytes]:
    try:
        with gzip.open(upload.body) if upload.is_gzip else upload.body.open("rb") as stream:
            while chunk := stream.read(1 << 20):
                if stream.tell() > limits.max_body_bytes:
                    raise body_too_large(limits)
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise bad("body", "is not whole gzip data, as Content-Encoding says") from None

import bz2
import gzip
import hashlib
import io
import lzma
import sys
import tarfile
import tracemalloc
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from astropy.table import Table

from cwcluster import InputError
from cwcluster.formats.readers.loading import Source, expand_paths
from support.tables import CSV, ROWS, TABLE, load, rows_of

RAW = CSV.encode()
HEAD, BODY = RAW.split(b"\n", 1)


def zipped(content=None, **members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members or {"list": content}).items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(content):
    stream, member = io.BytesIO(), tarfile.TarInfo("./list")
    member.size = len(content)
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


each_packing = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, zipped, tarred]
)


@each_packing
@pytest.mark.parametrize("content", [RAW, pd.DataFrame(TABLE).to_parquet()], ids=["csv", "parquet"])
def test_packing_is_found_by_content(read, pack, content):
    found = read(packed := pack(content))
    assert rows_of(found) == ROWS
    assert found.inputs[0].sha256 == hashlib.sha256(packed).hexdigest()


@each_packing
def test_an_archive_cut_short_is_an_error(read, pack):
    with pytest.raises(InputError, match=r"list.*: damaged or cut short"):
        read(pack(RAW)[:-12])


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, tarred])
def test_packed_files_joined_with_cat(read, pack):
    assert rows_of(read(pack(RAW) * 2)) == ROWS * 2


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_what_follows_a_packed_file_is_not_dropped(read, pack):
    with pytest.raises(InputError, match="damaged"):
        read(pack(RAW) + RAW)


@pytest.mark.parametrize("format", ["zip", "fits", "hdf5", "parquet"])
def test_binary_files_joined_with_cat_are_not_read_in_part(read, tmp_path, format):
    path = tmp_path / f"one.{format}"
    if format == "zip":
        path.write_bytes(zipped(RAW))
    else:
        Table(TABLE).write(path, **{"path": "toplist"} if format == "hdf5" else {})
    assert rows_of(read(path.read_bytes())) == ROWS
    with pytest.raises(InputError, match="give them separately"):
        read(path.read_bytes() * 2)


def test_member_names_are_only_names(read, tmp_path):
    found = read(zipped(**{"../out": RAW, "__MACOSX/._out": b"\0", "README": b"Band 20"}))
    assert [(file.member, file.rows) for file in found.inputs] == [("../out", 3)]
    assert "passed over" in found.warnings[0]
    assert not (tmp_path.parent / "out").exists()


def test_packing_has_a_depth(read):
    content = RAW
    for _ in range(9):
        content = gzip.compress(content)
    with pytest.raises(InputError, match="layers deep"):
        read(content)


def test_a_folder_is_read_in_order_and_says_what_it_passed_over(tmp_path):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    files = {"b.csv": RAW, "a/z.gz": gzip.compress(HEAD), ".hidden": RAW, "x.toml": b"df = 1"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    found = load(tmp_path)
    assert [file.rows for file in found.inputs] == [0, 3]
    assert ["x.toml" in warning for warning in found.warnings] == [True]
    assert load(expand_paths([tmp_path])).warnings == found.warnings
    (tmp_path / "headerless").write_bytes(BODY)
    with pytest.raises(InputError, match="headerless"):
        load(tmp_path)


def test_a_dash_is_standard_input_but_not_as_an_uploads_name(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=io.BytesIO(zipped(RAW))))
    (tmp_path / "0").write_bytes(HEAD)
    assert len(load([Source(tmp_path / "0", "-")])) == 0
    assert rows_of(load("-")) == ROWS


@pytest.mark.parametrize("name", ["absent", "empty"])
def test_nothing_to_read_is_an_error(tmp_path, name):
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=name):
        load(tmp_path / name)


@pytest.mark.parametrize(
    ("start", "filler", "limit"),
    [
        (RAW, BODY, "max_rows"),
        (RAW, b"1", "max_line_length"),
        (RAW, b" " * 999 + b"\n", "max_decompressed_bytes"),
        (b'{"freq": [', b"1,", "max_decompressed_bytes"),
    ],
    ids=["rows", "line", "blank", "json"],
)
def test_limits_refuse_before_memory_is_taken(read, start, filler, limit):
    gigabyte = gzip.compress(start) + gzip.compress(filler * (2**20 // len(filler))) * 1024
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=limit) as refused:
            read(gigabyte, **{limit: 1000 if limit == "max_rows" else 2_000_000})
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert refused.value.faults[0].field == limit


def test_limits_are_exact_and_count_the_whole_batch(read):
    longest = max(map(len, RAW.splitlines()))
    assert len(read(RAW * 2, max_rows=6, max_line_length=longest)) == 6
    with pytest.raises(InputError, match="max_rows"):
        read(zipped(a=RAW, b=RAW), max_rows=5)
    with pytest.raises(InputError, match="line 2: longer than max_line_length"):
        read(RAW, max_line_length=longest - 1)

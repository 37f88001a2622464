import ast
import csv
import hashlib
import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

import cwcluster
from cwcluster import read_result
from cwcluster.formats.readers.loading import load_candidates
from cwcluster.formats.writers.files import (
    RESULT_FORMATS,
    check_result_path,
    write_labelled,
    write_result,
    write_table,
)
from support.bands import SEARCH, random_band, write_gct
from support.tables import load, rows_of

each_format = pytest.mark.parametrize("format", RESULT_FORMATS)


def exactly(column):
    return column if column.name in ("outcome", "band") else column.map(ast.literal_eval, "ignore")


def by_other_software(path):
    if path.suffix == ".fits":
        return Table.read(path, hdu=1).to_pandas()
    if path.suffix == ".csv":
        return pd.read_csv(path, comment="#", dtype=str).apply(exactly)
    if path.suffix == ".json":
        return pd.DataFrame(json.loads(path.read_text())["columns"])
    return pd.read_parquet(path)


@pytest.fixture
def band(tmp_path):
    return write_gct(tmp_path / "band.txt", random_band(0))


@each_format
@pytest.mark.parametrize("seed_threshold", [10.25, 1e6])
def test_a_result_comes_back_unchanged(band, tmp_path, format, seed_threshold):
    result = cwcluster.cluster(band, **SEARCH | {"seed_threshold": seed_threshold})
    write_result(result, tmp_path / f"result.{format}")
    again = read_result(tmp_path / f"result.{format}")
    assert again == result.model_copy(update={} if format == "json" else {"labels": []})
    assert again.provenance.inputs[0].sha256 == hashlib.sha256(band.read_bytes()).hexdigest()


@pytest.mark.parametrize("format", ["csv", "fits", "parquet"])
def test_other_software_reads_the_clusters_in_full_precision(band, tmp_path, format):
    result = cwcluster.cluster(band, **SEARCH)
    write_result(result, tmp_path / f"result.{format}")
    table = by_other_software(tmp_path / f"result.{format}")
    assert table["alpha"].tolist() == [cluster.seed.alpha for cluster in result.clusters]
    assert table["f1dot_max"].tolist() == [c.extent.f1dot[1] for c in result.clusters]
    assert table["nf"].isna().tolist() == [cluster.nf is None for cluster in result.clusters]


@each_format
def test_labelled_candidates_keep_their_order(band, tmp_path, format):
    result = cwcluster.cluster(band, **SEARCH)
    write_labelled(load_candidates(band, result.parameters), result, tmp_path / f"l.{format}")
    table = by_other_software(tmp_path / f"l.{format}")
    assert table["cluster"].tolist() == result.labels
    name = "mean2F" if format == "fits" else "<2F>"
    np.testing.assert_array_equal(table[name], random_band(0)["statistic"])


@each_format
def test_labelled_candidates_are_read_back_in_radians(tmp_path, format):
    options = SEARCH | {"angle_unit": "deg", "columns": "id,freq,f1dot,alpha,delta,2F"}
    candidates = load([(7, 20, 0, 90, 45, 11)], **options)
    result = cwcluster.cluster(candidates, **options, ref_time=1e9)
    write_labelled(candidates, result, tmp_path / f"l.{format}")
    again = load(tmp_path / f"l.{format}", **options)
    assert rows_of(again) == [(20, 0, np.pi / 2, np.pi / 4, 11)]
    assert (again.header["ref_time"], again.extra["cluster"].tolist()) == (1e9, [0])


@each_format
def test_nulls_and_text_survive(tmp_path, format):
    columns = {"n": [1, None], "x": np.array([np.nan, 0.1]), "band": ['a, "b" #1', "c"]}
    write_table(columns, {}, tmp_path / f"t.{format}")
    table = by_other_software(tmp_path / f"t.{format}")
    np.testing.assert_array_equal(table[["n", "x"]].to_numpy(float), [[1, np.nan], [np.nan, 0.1]])
    assert table["band"].astype(str).tolist() == columns["band"]


@pytest.mark.parametrize("delimiter", ",;")
def test_no_cell_of_user_text_starts_like_a_formula(tmp_path, delimiter):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "a,=1", 'a","-A1', "b;+A1"]
    columns = {"=name": texts, "x": [-1e-9] * len(texts)}
    write_table(columns, {"warnings": texts}, tmp_path / "t.csv")
    lines = (tmp_path / "t.csv").read_text().splitlines()
    cells = [cell for row in csv.reader(lines, delimiter=delimiter) for cell in row]
    assert {cell for cell in cells if re.match(r"\s*[=+\-@]", cell)} <= {"-1e-09"}
    assert json.loads(lines[0].removeprefix("# warnings: ")) == texts
    assert lines[2] == "'=1+1,-1e-09"


def test_the_extension_is_checked_before_any_work(monkeypatch):
    paths = map(Path, ["/dev/stdout", "result", "result.FITS"])
    assert list(map(check_result_path, paths)) == ["json", "json", "fits"]
    with pytest.raises(cwcluster.InputError, match="json, csv, fits, parquet"):
        check_result_path(Path("result.xlsx"))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(cwcluster.MissingExtraError, match=r"cwcluster\[parquet\]"):
        check_result_path(Path("result.parquet"))


@pytest.mark.parametrize("content", [b"", b"{}", b"# a: 1\nx\n", b"PAR1", b"\xff"])
def test_another_file_is_not_taken_for_a_result(tmp_path, content):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(cwcluster.InputError, match="other: not a cwcluster result"):
        read_result(tmp_path / "other")


def test_numbers_are_written_as_python_would(tmp_path):
    rng = np.random.default_rng(0)
    floats = np.r_[rng.normal(size=9000) * 10.0 ** rng.integers(-25, 25, 9000), 0, -0.0, 1e16, 1e-4]
    integers = rng.integers(-(2**62), 2**62, len(floats))
    write_table({"a": floats, "b": integers}, {}, tmp_path / "t.csv")
    expected = [f"{a!r},{b!r}" for a, b in zip(floats.tolist(), integers.tolist(), strict=True)]
    assert (tmp_path / "t.csv").read_text().split() == ["a,b", *expected]


def test_a_result_is_written_the_same_before_and_after_its_clusters_are_made(tmp_path):
    def written(result, format):
        write_result(result, path := tmp_path / f"result.{format}")
        return path.read_bytes()

    result = cwcluster.cluster(random_band(0), **SEARCH)
    from_columns = [written(result, format) for format in ("json", "csv")]
    assert result.clusters is result.clusters
    assert [written(result, format) for format in ("json", "csv")] == from_columns
    assert from_columns[0].decode() == result.model_dump_json()

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table

from cwcluster.formats.keywords import load_config, parse_keywords
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters

A = 1_200_000_000
TWO = ((A, A + 3600), (A + 9000, A + 10800))
FORMS = {
    "pairs": "1200000000 1200003600\n1200009000 1200010800",
    "comments": "% one\n#Run 3\n  1200009000.0\t1200010800.0 % late\r\n\n1.2e9 1200003600\n",
    "titles": "Start and end times of O3\nTable 1\n1200000000 1200003600\n1200009000 1200010800",
    "a remark": "# GPS start GPS end\n1200000000 1200003600\n1200009000 1200010800",
    "a program's": "%% cmdline: x --a=1\n1200000000 1200003600\n1200009000 1200010800",
    "SFTs": "1200000000 1200003600 2\n1200009000 1200010800 1",
    "hours": "1200000000 1200003600 1.0 2\n1200009000 1200010800 0.5 1",
    "segwizard": "0 1200000000 1200003600 3600\n1 1200009000 1200010800 1800",
    "its header": "# seg\tstart\tstop\tduration\n0 1200000000 1200003600 3600\n"
    "1 1200009000 1200010800 1800",
    "CSV": 'start,end\n"1200000000","1200003600"\n1200009000,1200010800',
    "end first": "GPS end;GPS start\n1200003600;1200000000\n1200010800;1200009000",
    "durations": "start [s],duration [h]\n1200000000,1\n1200009000,0.5",
    "unknown names": "a,b\n1200000000,1200003600\n1200009000,1200010800",
    "pandas": ",0,1\n0,1200000000,1200003600\n1,1200009000,1200010800",
    "without an index": "0,1\n1200000000,1200003600\n1200009000,1200010800",
    "a series": ",0\n0,1200000000\n1,1200001800\n2,1200009000",
    "stamps": "#one\n1200000000\n#two\n1200001800\n1200009000",
    "with ns": "1200000000 0\n1200001800 0\n1200009000 0\n1200001800 0",
    "GPS": "1200000000GPS\n1200001800GPS\n1200009000",
    "JSON": "[[1200000000, 1200003600], [1200009000, 1200010800]]",
    "as text": '[["1200000000", "1200003600"], ["1200009000", "1200010800"]]',
    "thousands": "start;end\n-;-\n1.200.000.000;1.200.003.600\n1.200.009.000;1.200.010.800",
    "records": '{"start": 1200000000, "end": 1200003600}\n{"start": 1200009000, "end": 1200010800}',
    "columns": '{"start": [1200000000, 1200009000], "end": [1200003600, 1200010800]}',
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_segments(given, text):
    read = given("segments", text)
    assert (read.segments, read.origins[0].warnings) == (TWO, [])


@pytest.mark.parametrize("ending", ["fits", "parquet", "ecsv", "hdf5", "npy"])
def test_binary_tables(tmp_path, ending):
    path, table = tmp_path / f"a.{ending}", Table(rows=TWO, names=["start", "end"])
    if ending == "npy":
        np.save(path, np.array(TWO))
    else:
        table.write(path, **{"path": "times"} if ending == "hdf5" else {})
    assert parse_keywords(None, {"segments": path}).segments == TWO


def test_nanoseconds(given):
    assert given("segments", "1200000000 500000000").segments == ((A + 0.5, A + 1800.5),)


@pytest.mark.parametrize(
    "text",
    ["51544.5MJD", "51544.5 51545", "start_mjd,duration [d]\n51544.5,1", "0 51544.5\n1 51545"],
)
def test_modified_julian_dates(given, text):
    # J2000 is MJD 51544.5 in TT.
    assert given("segments", text).segments[0][0] == pytest.approx(630763148.816, abs=1e-5)


def test_the_timestamps_of_several_detectors_in_one_file_lose_no_time(given):
    starts = [A + offset + 1800 * k for offset in (0, 100, 300) for k in range(50)]
    assert given("segments", "\n".join(map(str, starts))).segments == ((A, A + 300 + 50 * 1800),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "list: holds no segments"),
        ("start,end", "list: holds no segments"),
        ("1200000000 1200003600\n1200009000 soon", "list, line 2: time is 'soon', not a number"),
        ("n/a 1200003600\n1200009000 1200010800", "list, line 1: time is 'n/a'"),
        ("#N/A,1200003600\n1200009000,1200010800", "list, line 1: time is '#N/A'"),
        ("start,end\n,1200003600\n1200009000,1200010800", "list, line 2: start is missing"),
        ("start\nn/a\n1200009000", "list, line 2: start is 'n/a'"),
        ("1200000000 1200003600\n\n1200009000", "list, line 3: the row is cut short"),
        ("1200003600 1200000000", "list, line 1: ends at 1200000000, not after"),
        ("1200000000 86400", "give start and end"),
        ("1200000000 nan", "line 1: time is nan"),
        ("1 2 3 4 5", "has 5 values"),
        ("start,duration\n51544.5,1", "beside an MJD, give the unit"),
        ("start [Hz],end\n1200000000,1200003600", "start has the unknown unit 'Hz'"),
    ],
)
def test_a_bad_list_is_named(given, text, message):
    with pytest.raises(ParameterError, match=f"^segments: .*{message}"):
        given("segments", text)


@pytest.mark.parametrize("value", [TWO[::-1], np.array(TWO), [A, A + 1800, A + 9000]])
def test_pairs_and_timestamps_in_memory(value):
    assert Parameters.parse({"segments": value}).segments == TWO
    assert parse_keywords(None, {"segments": value}).segments == TWO


def test_a_series_of_timestamps():
    assert parse_keywords(None, {"segments": pd.Series([A, A + 1800, A + 9000])}).segments == TWO


@pytest.mark.parametrize("value", [[], [[2, 1]], [[1, 2, 3]], "/etc/passwd", 5, [[1, None]]])
def test_the_model_takes_no_path_and_no_bad_pairs(value):
    with pytest.raises(ParameterError, match=r"^segments"):
        Parameters.parse({"segments": value})


@pytest.mark.parametrize("value", [[], [[2, 1]], 5, [[1, None]], {}, object(), np.ones((2, 2, 2))])
def test_nor_do_the_keywords(value):
    with pytest.raises(ParameterError, match=r"^segments"):
        parse_keywords(None, {"segments": value})


def test_a_config_names_a_file_beside_itself(tmp_path):
    (tmp_path / "times.txt").write_bytes("1200000000 1200003600\r\n".encode("utf-16"))
    (tmp_path / "search.toml").write_text('segments = "times.txt"')
    assert load_config(tmp_path / "search.toml")["segments"] == [TWO[0]]
    with pytest.raises(ParameterError, match=r"segments: .*absent\.txt: No such file"):
        parse_keywords(None, {"segments": tmp_path / "absent.txt"})


def test_a_list_that_replaces_another_replaces_its_origin(tmp_path):
    for name in "a", "b":
        (tmp_path / name).write_text("1200000000 1200003600")
    (tmp_path / "lines").write_text("60")
    (config := tmp_path / "search.toml").write_text('segments = "a"\nknown_lines = "lines"')

    def names(**keywords):
        return [origin.name[-1] for origin in parse_keywords(config, keywords).origins]

    assert (names(), names(segments=tmp_path / "b"), names(segments=TWO)) == (
        ["a", "s"],
        ["s", "b"],
        ["s"],
    )


@pytest.mark.parametrize(
    ("first", "second", "is_questioned"),
    [([9, 9, 9], [20, 20], True), ([9, 9, 9], [10, 10], False), ([1, 9, 30], [5, 20, 90], False)],
    ids=["two searches", "two halves of one", "science segments"],
)
def test_joined_lists_of_unlike_lengths(first, second, is_questioned):
    tables = [
        np.array([(A + 1e6 * k, A + 1e6 * k + 3600 * hours) for k, hours in enumerate(lengths)])
        for lengths in (first, second)
    ]
    origins = parse_keywords(None, {"segments": tables}).origins
    assert ("may be of different searches" in str(origins)) == is_questioned

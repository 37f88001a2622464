import numpy as np
import pytest

from cwcluster_schemas.config import load_config
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.files import with_files_read
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.segments import parse_segments

A = 1_200_000_000
TWO = ((A, A + 3600), (A + 9000, A + 10800))


@pytest.mark.parametrize(
    "text",
    [
        "1200000000 1200003600\n1200009000 1200010800",
        "% comment\n# another\n  1200009000.0\t1200010800.0 % late\r\n\n1.2e9 1200003600\n",
        "1200000000 1200003600 2\n1200009000 1200010800 1",
        "1200000000 1200003600 1.0 2\n1200009000 1200010800 0.5 1",
        "0 1200000000 1200003600 3600\n1 1200009000 1200010800 1800",
        'start,end\n"1200000000","1200003600"\n1200009000,1200010800',
        "1200000000\n1200001800\n1200009000",
        "1200000000 0\n1200001800 0\n1200009000 0\n1200001800 0",
        "1200000000GPS\n1200001800GPS\n1200009000GPS",
    ],
    ids=["pairs", "comments", "SFTs", "hours", "segwizard", "CSV", "stamps", "with ns", "GPS"],
)
def test_every_form_gives_the_same_segments(text):
    assert parse_segments(text, "list") == TWO


def test_nanoseconds_and_dates():
    assert parse_segments("1200000000 500000000", "list") == ((A + 0.5, A + 1800.5),)
    # J2000 is MJD 51544.5 in TT.
    assert parse_segments("51544.5MJD", "list")[0][0] == pytest.approx(630763148.816, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "list: holds no segments"),
        ("1200000000 1200003600\n1200009000 soon", "list, line 2: '1200009000 soon' is not"),
        ("1200000000 1200003600\n\n1200009000", "list, line 3: has 1 values; expected 2"),
        ("1200003600 1200000000", "list, line 1: ends at 1200000000, not after"),
        ("1200000000 3600", "give start and end"),
        ("1200000000 nan", "nan is not a GPS time"),
        ("1 2 3 4 5", "has 5 values"),
    ],
)
def test_a_bad_list_is_named(text, message):
    with pytest.raises(ParameterError, match=message):
        parse_segments(text, "list")


@pytest.mark.parametrize("value", [TWO[::-1], np.array(TWO), [A, A + 1800, A + 9000]])
def test_pairs_and_timestamps_in_memory(value):
    assert Parameters.parse({"segments": value}).segments == TWO


@pytest.mark.parametrize("value", [[], [[2, 1]], [[1, 2, 3]], "/etc/passwd", 5, [[1, None]]])
def test_the_model_takes_no_path_and_no_bad_pairs(value):
    with pytest.raises(ParameterError, match=r"^segments"):
        Parameters.parse({"segments": value})


def test_a_config_names_a_file_beside_itself(tmp_path):
    (tmp_path / "times.txt").write_bytes("1200000000 1200003600\r\n".encode("utf-16"))
    (tmp_path / "search.toml").write_text('segments = "times.txt"')
    assert load_config(tmp_path / "search.toml") == {"segments": [TWO[0]]}
    with pytest.raises(ParameterError, match=r"segments: .*absent\.txt: No such file"):
        with_files_read({"segments": tmp_path / "absent.txt"})

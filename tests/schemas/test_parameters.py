import math

import pytest

from cwcluster.formats.keywords import load_config
from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.parameters import Parameters


def test_later_layers_beat_earlier_ones_and_the_preset():
    config = {"preset": "o1-sub-threshold", "n99": 7, "cf": 2}
    parameters = Parameters.parse(config, {"n99": 8, "cf": None})
    assert (parameters.n99, parameters.cf, parameters.seed_threshold) == (8, 2, 5.5)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"seed_treshold": 1}, "seed_treshold: unknown parameter; did you mean 'seed_threshold'"),
        ({"top": 3}, "top: unknown parameter; did you mean 'max_clusters'"),
        ({"lines": 3}, "lines: unknown parameter; did you mean 'known_lines'"),
        ({"df": 0}, "df: should be greater than 0"),
        ({"dsky": -1}, "dsky: should be greater than 0"),
        ({"df1dot": math.nan}, "df1dot: should be a finite number"),
        ({"cf": True}, "cf: cannot be true or false"),
        ({"seed_threshold": 1, "occupant_threshold": 2}, "seed_threshold: 1 is below occupant"),
        ({"t_start": 1e9}, "t_span: is required with t_start"),
        ({"coarse_df1dot": 1e-10}, "coarse_f1dot: is required with coarse_df1dot"),
        ({"max_clusters": 0}, "max_clusters: should be greater than or equal to 1"),
        ({"nf_max": 20}, "nf_max: 20 is below nf_min"),
        ({"preset": "o2"}, "preset: should be 'o1-high-significance' or"),
    ],
)
def test_bad_values_are_named(values, message):
    with pytest.raises(ParameterError, match=message):
        Parameters.parse(values)


def test_an_error_does_not_echo_a_huge_or_unprintable_key():
    with pytest.raises(ParameterError) as raised:
        Parameters.parse({"\x1b" + "x" * 10_000: 1})
    assert len(str(raised.value)) < 200
    assert str(raised.value).isprintable()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_is_read_as_editors_save_it(tmp_path, encoding):
    path = tmp_path / "search.toml"
    path.write_bytes("df = 1e-6  # µHz\r\n".encode(encoding))
    assert load_config(path) == {"df": 1e-6}


@pytest.mark.parametrize("text", ["df = ", "dff = 1"])
def test_a_bad_config_is_named(tmp_path, text):
    path = tmp_path / "search.toml"
    path.write_text(text)
    with pytest.raises(ParameterError, match=r"search\.toml"):
        load_config(path)


@pytest.mark.parametrize("name", ["output", "plot", "n", "verbose"])
def test_a_word_that_resembles_nothing_gets_no_hint(name):
    with pytest.raises(ParameterError, match=r"unknown parameter$"):
        Parameters.parse({name: 1})

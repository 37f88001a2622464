import json

import pytest

import cwcluster
from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from support.bands import SEARCH, random_band, write_gct


@pytest.fixture
def band(tmp_path):
    return write_gct(tmp_path / "band.txt", random_band(0))


@pytest.mark.parametrize("format", RESULT_FORMATS)
def test_a_result_runs_again_from_itself(command, band, tmp_path, format):
    result, path = cwcluster.cluster(band, **SEARCH, cs=0.5), tmp_path / f"result.{format}"
    write_result(result, path)
    code, _, said = command("rerun", path, "-o", tmp_path / "again.json")
    again = read_result(tmp_path / "again.json")
    assert (code, again.labels, again.parameters) == (0, result.labels, result.parameters)
    assert "are the same" in said
    assert command("rerun", path, band.rename(tmp_path / "moved"))[0] == 0


def test_other_clusters_exit_1(command, band, tmp_path):
    result = cwcluster.cluster(band, **SEARCH)
    result.clusters.pop()
    write_result(result, tmp_path / "result.json")
    assert command("rerun", tmp_path / "result.json")[0] == 1


def test_a_result_is_a_config_file_and_a_changed_input_is_noticed(command, band, tmp_path):
    result, first = cwcluster.cluster(band, **SEARCH, cs=0.5), tmp_path / "result.json"
    write_result(result, first)
    assert "checksum" not in command("run", band, "-c", first, "-o", tmp_path / "again.json")[2]
    assert read_result(tmp_path / "again.json").parameters == result.parameters

    write_gct(band, random_band(1))
    code, _, said = command("run", band, "--config", first)
    assert (code, "the inputs have changed" in said) == (0, True)
    code, _, said = command("rerun", first)
    assert (code, "band.txt has another checksum" in said) == (2, True)


def test_plain_json_is_a_config_file_too(command, band, tmp_path):
    (tmp_path / "search.json").write_text(json.dumps(SEARCH | {"cs": -1}))
    code, _, said = command("run", band, "--config", tmp_path / "search.json")
    assert (code, "cs: " in said) == (2, True)

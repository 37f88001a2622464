import copy
import functools
import json
import operator

import pytest

import cwcluster
from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from cwcluster.rerun import run_again
from cwcluster_schemas.results import Result
from support.bands import SEARCH, TOPLIST, random_band, write_gct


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


def leaves(value, path=()):
    """The place of each plain value, in the first item of every list."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 1)):
            yield from leaves(value[key], (*path, key))
    elif value is not None:
        yield path


def test_every_stored_value_is_compared_but_timings_and_the_machine(band):
    stored = cwcluster.cluster(band, **SEARCH, backend="numpy").model_dump(mode="json")
    unnoticed = set()
    for *above, last in leaves({n: v for n, v in stored.items() if n != "parameters"}):
        changed = copy.deepcopy(stored)
        holder = functools.reduce(operator.getitem, above, changed)
        if last in ("schema_version", "sha256", "part"):
            continue
        value = holder[last]
        holder[last] = "no_overdensity" if isinstance(value, str) else type(value)(not value)
        holder[last] = holder[last] if holder[last] != value else "clustered"
        if not run_again(Result.model_validate(changed), [band]).differences:
            unnoticed.add(last)
    assert unnoticed == {"elapsed_seconds", "backend", "backend_reason", "version", "name"}


def test_what_was_derived_is_checked_too(command, tmp_path):
    result = cwcluster.cluster(TOPLIST)
    write_result(result, tmp_path / "result.json")
    assert command("rerun", tmp_path / "result.json")[0] == 0
    result.parameters = result.parameters.replace(temperature=7)
    write_result(result, tmp_path / "result.json")
    code, _, said = command("rerun", tmp_path / "result.json")
    assert (code, "differs: parameters.temperature: 7.0 then" in said) == (1, True)


def test_the_files_may_come_in_another_order(command, band, tmp_path):
    other = write_gct(tmp_path / "other.txt", random_band(1))
    write_result(cwcluster.cluster([band, other], **SEARCH), tmp_path / "result.json")
    assert command("rerun", tmp_path / "result.json", other, band)[0] == 0


def test_across_versions_it_says_what_differs(command, band, tmp_path):
    stored = cwcluster.cluster(band, **SEARCH).model_dump(mode="json")
    stored["provenance"]["version"], stored["notes"] = "0.0.1", ["in other words"]
    for cluster in stored["clusters"]:
        del cluster["false_alarm"], cluster["tags"]

    def rerun():
        (tmp_path / "old.json").write_text(json.dumps(stored))
        return command("rerun", tmp_path / "old.json")[::2]

    code, said = rerun()
    assert (code, "in this version: notes, only then: in other words" in said) == (0, True)
    stored["clusters"][3]["score"] = stored["clusters"][5]["score"] = 0
    code, said = rerun()
    assert (code, "differs: clusters.score in 2, first in number 3: 0.0 then" in said) == (1, True)

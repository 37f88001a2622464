"""The public surface, as a notebook sees it."""

import doctest
import inspect
import pickle
import pydoc
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow
import pytest
from astropy.table import Table

import cwcluster
from cwcluster import plots
from cwcluster.formats.keywords import load_config
from cwcluster_schemas import keywords
from cwcluster_schemas.config import as_toml, beyond_defaults
from cwcluster_schemas.parameters import FIELDS, Parameters
from cwcluster_schemas.signatures import keywords_source
from support.bands import CONFIG, ROOT, SEARCH, as_candidates, random_band
from support.service import running_service

BAND = random_band(0)


def public():
    for module in cwcluster, plots:
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
                yield name, thing
                for member, value in vars(thing).items():
                    if inspect.isfunction(value) and member[0] != "_" and "model_" not in member:
                        yield f"{name}.{member}", value


PUBLIC = dict(public())


@pytest.fixture(scope="module")
def result():
    return cwcluster.cluster(BAND, **SEARCH)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_docstring_has_its_parameters_its_value_and_an_example(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    listed = text.partition("Parameters\n---")[2].partition("\n\n")[0]
    named = set(re.findall(r"\w+", " ".join(re.findall(r"(?m)^\S[^:\n]*", listed))))
    if "parameters" in named:
        named |= FIELDS.keys()
    assert signature.parameters.keys() - {"self", "parameters"} <= named
    assert ("Returns\n---" in text) == (signature.return_annotation is not None)
    assert ">>> " in text.partition("Examples\n---")[2]


def test_the_docstrings_examples_run(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    toplist, runner, report = "examples/toplist.txt.gz", doctest.DocTestRunner(verbose=False), []
    with running_service(tmp_path) as service, cwcluster.Client(service.url) as client:
        known = {"cwcluster": cwcluster, "url": service.url, "client": client}
        known |= {"result": cwcluster.cluster(toplist), "job": client.submit(toplist)}
        # Functions come first, since their classes' examples use what they make.
        for name in sorted(PUBLIC, key=lambda name: not name.islower()):
            test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, known, name, None, 0)
            runner.run(test, out=report.append, clear_globs=False)
            known = test.globs | known
    assert not runner.failures, "".join(report)
    assert runner.tries > 40


def test_help_and_editors_know_every_parameter():
    shown = pydoc.plain(pydoc.render_doc(cwcluster.cluster))
    for name in FIELDS:
        assert f"\n    {name} : " in shown
        assert name in inspect.signature(cwcluster.Client.submit).parameters
    advice = "run: python -m cwcluster_schemas.signatures > schemas/cwcluster_schemas/keywords.py"
    assert inspect.getsource(keywords) == keywords_source(), advice


def test_help_has_the_everyday_parameters_and_the_example_before_the_rest():
    text = cwcluster.cluster.__doc__
    places = [text.index(part) for part in ("segments : ", ">>> ", "The method adcl", "n99 : ")]
    assert places == sorted(places)


def test_plots_and_the_types_come_with_the_package(result):
    script = "import cwcluster; print(cwcluster.plots.band_figure.__name__)"
    assert subprocess.check_output([sys.executable, "-c", script]) == b"band_figure\n"
    assert isinstance(result.clusters[0], cwcluster.Cluster)
    assert isinstance(result.clusters[0].seed, cwcluster.Seed)


def test_the_clusters_print_short_and_are_still_a_list(result, tmp_path):
    result.write(tmp_path / "r.json")
    for clusters in result.clusters, cwcluster.read_result(tmp_path / "r.json").clusters:
        assert isinstance(clusters, list)
        assert len(repr(clusters)) < 500
        assert f"{len(clusters)} clusters" in repr(clusters)
    assert result.clusters is result.clusters


def test_select_goes_by_position_in_any_table(result):
    frame = pd.DataFrame(BAND).set_index(np.arange(len(result.labels))[::-1])
    expected = [f for f, label in zip(BAND["freq"], result.labels, strict=True) if label == 1]
    for table in frame, frame.to_records(), Table(BAND), pyarrow.table(BAND):
        chosen = result.select(table, 1)
        assert (type(chosen), np.asarray(chosen["freq"]).tolist()) == (type(table), expected)
    with pytest.raises(cwcluster.InputError, match="has 5 rows"):
        result.select(frame[:5], 1)
    with pytest.raises(cwcluster.InputError, match="not str"):
        result.select("toplist.txt", 1)


def test_keywords_beat_a_config():
    used = cwcluster.cluster(BAND, config=CONFIG, n99=4).parameters
    assert (used.n99, used.dsky) == (4, SEARCH["dsky"])
    with pytest.raises(cwcluster.ParameterError, match="config: should be a path"):
        cwcluster.cluster(BAND, config=SEARCH)


def test_a_written_config_reads_back(tmp_path):
    source = {"name": 'a "b"', "freq": 20.0, "alpha": 1.0, "delta": 0.5}
    given = Parameters.parse({"segments": [[1e9, 1.1e9]], "hardware_injections": ["O1", source]})
    (tmp_path / "c.toml").write_text(as_toml(beyond_defaults(given), "comment"))
    assert Parameters.parse(load_config(tmp_path / "c.toml")) == given


def test_a_result_prints_short_and_a_users_text_stays_text():
    warnings = tuple(f"<b>{n}</b>" + "x" * 900 for n in range(30))
    result = cwcluster.cluster(as_candidates(BAND, warnings=warnings), **SEARCH)
    assert str(result) == repr(result)
    assert (len(repr(result).splitlines()), len(repr(result)) < 1200) == (9, True)
    assert f"{result.clusters[0].seed.freq:.7f}" in repr(result)
    page = result._repr_html_()
    assert (page.count("<tr>"), "<b>29" in page, "&lt;b&gt;29" in page) == (11, False, True)


def test_warnings_are_seen_and_are_no_errors():
    call = "cluster({'freq': [20], '2F': [9]}, t_span=1e6, t_coh=1e5, min_score=99)"
    script = f"import cwcluster; cwcluster.{call}"
    ended = subprocess.run(
        [sys.executable, "-Werror", "-c", script], capture_output=True, text=True
    )
    assert ended.returncode == 0
    assert re.fullmatch(r"warning: .*min_score.*\n", ended.stderr)


def test_the_tables_hold_what_the_csv_does(result, tmp_path):
    result.write(tmp_path / "r.csv")
    written = pd.read_csv(tmp_path / "r.csv", comment="#")
    frame, table = result.to_pandas(), result.to_astropy()
    assert list(frame) == table.colnames == list(written)
    for name in "id", "freq", "score", "radius_f", "second_peak_index":
        expected = written[name].to_numpy(float)
        np.testing.assert_allclose(frame[name].to_numpy(float, na_value=np.nan), expected)
        np.testing.assert_allclose(np.ma.filled(table[name].data.astype(float), np.nan), expected)
    assert (str(table["f1dot_max"].unit), table["score"].unit) == ("Hz / s", None)


def test_a_result_without_clusters_shows_and_converts():
    empty = cwcluster.cluster(BAND, **SEARCH | {"seed_threshold": 1e9})
    assert (len(empty.to_pandas()), len(empty.to_astropy())) == (0, 0)
    assert "0 clusters" in repr(empty)
    assert "0 clusters" in empty._repr_html_()


def test_members_are_the_labelled_rows(result, tmp_path):
    rows = result.members(1)
    assert rows.tolist() == [row for row, label in enumerate(result.labels) if label == 1]
    for absent in -1, len(result.clusters):
        with pytest.raises(cwcluster.InputError, match="is not among"):
            result.members(absent)
    result.write(tmp_path / "r.fits")
    with pytest.raises(cwcluster.InputError, match="no labels"):
        cwcluster.read_result(tmp_path / "r.fits").members(1)


def test_a_fresh_result_pickles_and_equals_its_copy(result, tmp_path):
    fresh = cwcluster.cluster(cwcluster.read_candidates(BAND), **SEARCH)
    assert pickle.loads(pickle.dumps(fresh)).clusters == result.clusters
    fresh.write(tmp_path / "r.json")
    assert cwcluster.read_result(tmp_path / "r.json") == fresh


def test_an_error_names_the_option_as_its_caller_would(command, tmp_path):
    (path := tmp_path / "a.csv").write_text("freq,f1dot,alpha,delta,2F\n20,0,200,45,9\n")
    with pytest.raises(cwcluster.InputError, match='`angle_unit="deg"`'):
        cwcluster.cluster(path)
    assert "set --angle-unit deg" in command("run", path)[2]
    with running_service(tmp_path) as service, cwcluster.Client(service.url) as client:
        answer = service.http.post("/v1/jobs", files={"files": path.read_bytes()})
        assert '`parameters.angle_unit="deg"`' in answer.json()["detail"]
        with pytest.raises(cwcluster.InputError, match='`angle_unit="deg"`'):
            client.submit(path)

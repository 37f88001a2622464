import errno
import gzip
import json
import os
import shutil
from unittest.mock import Mock

import numpy as np
import pytest

import cwcluster
from cwcluster.formats.writers.files import read_result
from cwcluster.survey import band as band_module
from cwcluster.survey.band import SurveyBand
from cwcluster.survey.folder import Folder
from cwcluster_schemas.errors import InputError, ParameterError
from support.bands import NAMES, SEARCH, random_band, take, write_gct
from support.surveys import InThisProcess, joined, shifted, survey, table, write_bands


@pytest.fixture
def files(tmp_path):
    return write_bands(tmp_path / "in", 3, noise=60, clumps=2)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def catalogue(out, without=()):
    return [
        {k: v for k, v in row.items() if k not in without} for row in table(out / "catalogue.csv")
    ]


def redone(workers):
    return [
        round(item.edges.low / 0.05) if isinstance(item, SurveyBand) else item.name
        for item in workers.items
    ]


def test_one_band_gives_the_clusters_of_a_run(tmp_path, out):
    path = write_gct(tmp_path / "a.txt", shifted(random_band(0), 0.01))
    summary = survey([path], out)
    expected = cwcluster.cluster(path, **SEARCH, backend="numpy")
    result = read_result(out / summary.bands[0].result)
    expected.provenance.inputs[0].name = "../a.txt"
    assert (result.clusters, result.provenance) == (expected.clusters, expected.provenance)
    assert [(b.freq_min, b.freq_max) for b in summary.bands] == [(20.0, 20.05)]


def test_the_split_into_files_does_not_matter_and_rows_lead_back(tmp_path, out):
    search = joined(*(shifted(random_band(i, 80, 2), 0.046 + 0.05 * i) for i in range(3)))
    survey([write_gct(tmp_path / "whole.txt", search)], tmp_path / "whole")
    units = np.array_split(np.argsort(search["alpha"]), 3)
    # The units overlap, and two are joined with cat.
    texts = [write_gct(tmp_path / "unit", take(search, np.r_[u, 0:9])).read_bytes() for u in units]
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.txt").write_bytes(texts[0])
    (tmp_path / "in" / "b.gz").write_bytes(gzip.compress(texts[1] + texts[2]))
    summary = survey([tmp_path / "in"], out)

    assert catalogue(out, ("file", "row")) == catalogue(tmp_path / "whole", ("file", "row"))
    rows = catalogue(out)
    assert [float(row["score"]) for row in rows] == sorted(
        (float(r["score"]) for r in rows), reverse=True
    )
    assert len(rows) == summary.clusters == sum(band.clusters for band in summary.bands)
    assert sum(band.seeds for band in summary.bands) >= np.sum(search["statistic"] >= 10.25)
    tables = {
        f"../in/{path.name}": np.loadtxt(path, comments="%") for path in (tmp_path / "in").iterdir()
    }
    assert {row["file"] for row in rows} == set(tables)
    for row in rows:
        written = [float(row[name]) for name in ("freq", "alpha", "delta", "f1dot", "statistic")]
        assert tables[row["file"]][int(row["row"])].tolist() == written
        seed = (
            read_result(out / "results" / f"{float(row['band']):011.6f}.json")
            .clusters[int(row["id"])]
            .seed
        )
        assert seed.freq == written[0]


def test_extra_columns_that_only_some_files_have_are_kept(tmp_path, out):
    (tmp_path / "a.csv").write_text(f"{','.join(NAMES)},host\n20.01,0,1,0,12,=me\n")
    (tmp_path / "b.csv").write_text(f"{','.join(NAMES)},nc\n30.01,0,1,0,13,7\n")
    survey(sorted(tmp_path.glob("*.csv")), out, statistic="statistic")
    assert [(r["extra_host"], r["extra_nc"]) for r in catalogue(out)] == [("", "7"), ("'=me", "")]


def test_a_presets_pixel_follows_each_bands_frequency(tmp_path, out):
    path = write_gct(
        tmp_path / "a.txt", joined(*(shifted(random_band(0, 30, 0), f) for f in (30, 180)))
    )
    summary = survey([path], out, base={"preset": "o1-high-significance"})
    pixels = [read_result(out / band.result).parameters.dsky for band in summary.bands]
    assert pixels == pytest.approx(np.radians([40 / 60, 10 / 60]), rel=1e-3)


def test_a_search_without_candidates_has_an_empty_catalogue(tmp_path, out):
    (tmp_path / "a.csv").write_text(f"{','.join(NAMES)}\n")
    (tmp_path / "b.csv").write_text(f"{','.join(NAMES)}\n20.01,0,1,0,1\n")
    assert survey([tmp_path / "a.csv"], out).bands == []
    summary = survey(sorted(tmp_path.glob("*.csv")), out)
    assert (summary.complete, [band.candidates for band in summary.bands]) == (True, [0])
    assert catalogue(out) == []


def test_disturbed_bands_are_flagged(tmp_path, out):
    def band(number, seeds, width=0.049, faintest=8.0):
        columns = take(random_band(number, seeds + 1, 0), slice(seeds + 1))
        columns["freq"] = 20 + 0.05 * number + np.linspace(0, width, seeds + 1)
        columns["statistic"] = np.r_[faintest, np.full(seeds, 11.0)]
        return write_gct(tmp_path / f"{number}.txt", columns)

    paths = [band(0, 20), band(1, 20), band(2, 120), band(3, 20), band(4, 19, faintest=10.5)]
    survey([*paths, band(5, 3, width=1e-5)], out, method="fixed")
    assert [(r["excess"], r["disturbed"], r["reason"]) for r in table(out / "bands.csv")] == [
        ("1.0", "False", ""),
        ("1.0", "False", ""),
        ("6.0", "True", "6 times the seeds of nearby bands"),
        ("1.0", "False", ""),
        ("1.0", "True", "a toplist ends above seed_threshold"),
        ("0.3", "False", ""),
    ]


def test_a_bad_file_is_reported_and_taken_in_once_mended(tmp_path, files, out):
    survey(files, tmp_path / "good")
    mended = files[2].read_text()
    files[2].write_text(mended[:900])
    summary = survey([*files, tmp_path / "absent"], out)
    assert [failure.what for failure in summary.failures] == [
        str(files[2]),
        str(tmp_path / "absent"),
    ]
    assert not json.loads((out / "summary.json").read_text())["complete"]
    assert "# complete: false" in (out / "catalogue.csv").read_text()
    assert {row["file"] for row in catalogue(out)} == {"../in/0.txt", "../in/1.txt"}

    files[2].write_text(mended)
    assert survey(files, out, workers := InThisProcess()).complete
    # Without it, the rest were narrow enough to be one band.
    assert redone(workers) == ["2.txt", 400, 401, 402, 403]
    assert catalogue(out) == catalogue(tmp_path / "good")


def test_in_a_folder_notes_are_passed_over_but_not_a_ruined_toplist(files, out):
    (files[0].parent / "search.toml").write_text("df = 1e-6\n")
    files[1].write_bytes(b"")
    summary = survey([files[0].parent], out)
    assert [failure.what for failure in summary.failures] == [str(files[1])]
    assert "search.toml" in summary.warnings[0]


def test_the_output_may_lie_in_the_folder_of_inputs(files):
    for _ in range(2):
        summary = survey([files[0].parent], files[0].parent / "out")
        assert (summary.complete, len(summary.provenance.inputs)) == (True, 3)


def test_a_failed_band_leaves_its_edges_to_its_neighbours(files, out, monkeypatch):
    gather = band_module.gather

    def failing(folder, band, spooled):
        if band.low == 20.05:
            raise MemoryError
        return gather(folder, band, spooled)

    monkeypatch.setattr(band_module, "gather", failing)
    summary = survey(files, out)
    assert [band.state for band in summary.bands] == ["done", "failed", "done", "done"]
    assert summary.failures[0].message.startswith("the band from 20.05 Hz: MemoryError")
    assert any(20.05 < float(row["freq"]) < 20.1 for row in catalogue(out))
    monkeypatch.undo()
    assert survey(files, out, workers := InThisProcess()).complete
    # Its neighbours now learn from it too.
    assert redone(workers) == [400, 401, 402, 403]


def test_changed_inputs_are_never_mixed_in(tmp_path, files, out):
    survey(files, out)
    before = files[0].stat()
    files[0].write_text(files[0].read_text().replace("\n20.04", "\n20.03"))
    os.utime(files[0], ns=(before.st_atime_ns, before.st_mtime_ns))
    files[1].touch()
    survey(files[:2], out, workers := InThisProcess())
    assert redone(workers) == ["0.txt", "1.txt", 400, 401, 402]
    survey(files[:2], tmp_path / "fresh")
    assert catalogue(out) == catalogue(tmp_path / "fresh")
    assert len(list((out / "results").iterdir())) == 3


@pytest.mark.parametrize("change", [{"cs": 0.5}, {"overlap": 0.001}])
def test_other_settings_are_refused_until_a_restart(tmp_path, files, out, change):
    survey(files, out)
    before = catalogue(out)
    with pytest.raises(InputError, match=f"{next(iter(change))} was 0.*`restart=True`"):
        survey(files, out, **change)
    survey(files, out, workers := InThisProcess(), backend="numba", max_rows=10**6)
    assert (redone(workers), catalogue(out)) == ([], before)
    survey(files, out, workers, restart=True, **change)
    assert len(redone(workers)) == 3 + 4


def test_a_missing_parameter_stops_the_survey_and_can_then_be_given(files, out):
    with pytest.raises(ParameterError, match="seed_threshold"):
        survey(files, out, workers := InThisProcess(), base=SEARCH | {"seed_threshold": None})
    assert not workers.items
    with pytest.raises(ParameterError, match="missing parameters: df"):
        survey(files, out, base=SEARCH | {"df": None})
    assert survey(files, out).complete


def with_epoch(path, freq, ref_time, statistic="<2F>"):
    header = f"%% argv[0]: 'lalpulsar_HierarchSearchGCT'\n%% argv[1]: '--refTime={ref_time}'"
    columns = f"%% columns:\n%% freq alpha delta f1dot {statistic}"
    path.write_text(f"{header}\n{columns}\n{freq} 1 0 -1e-9 12\n%DONE\n")
    return path


def test_reference_times_must_agree_across_bands_or_be_moved(tmp_path, out):
    paths = [
        with_epoch(tmp_path / "a", 20.01, 10**9),
        with_epoch(tmp_path / "b", 30.04, 10**9 + 2 * 10**7),
    ]
    with pytest.raises(ParameterError, match=r"1000000000 in .*a but 1020000000 in .*b"):
        survey(paths, out)
    with pytest.raises(ParameterError, match="ref_time: is required"):
        survey(paths, out, move_epochs=True)
    survey(paths, out, move_epochs=True, ref_time=10**9)
    found = [(float(row["band"]), float(row["freq"])) for row in catalogue(out)]
    assert found == [(20.0, 20.01), (30.05, pytest.approx(30.06, abs=1e-12))]
    assert survey(paths[1:], tmp_path / "one").settings.parameters.ref_time == 1.02e9


def test_statistics_must_agree_across_bands(tmp_path, out):
    paths = [with_epoch(tmp_path / "a", 20, 1e9), with_epoch(tmp_path / "b", 30, 1e9, "log10BSGL")]
    with pytest.raises(ParameterError, match=r"<2F> in .*a but log10BSGL in .*b"):
        survey(paths, out)


def test_two_surveys_cannot_share_a_folder(files, out):
    settings = survey(files, out).settings
    with (
        Folder(out, settings).opened(restart=True),
        pytest.raises(InputError, match="another survey"),
    ):
        survey(files, out)


def test_files_that_are_not_a_surveys_are_not_overwritten(files, out):
    (out / "results").mkdir(parents=True)
    kept = shutil.copy(files[0], out / "results" / "mine.json")
    with pytest.raises(InputError, match="results: is not a survey's"):
        survey(files, out)
    assert kept.exists()


def test_a_survey_moves_with_its_inputs(tmp_path, command):
    before, after = tmp_path / "before", tmp_path / "after"
    before.mkdir()
    survey([write_gct(before / "a.txt", shifted(random_band(0), 0.01))], before / "out")
    outputs = [path for path in (before / "out").rglob("*") if path.is_file()]
    assert not any(b"before" in path.read_bytes() for path in outputs)
    before.rename(after)
    survey([after / "a.txt"], after / "out", workers := InThisProcess())
    assert (workers.items, catalogue(after / "out")[0]["file"]) == ([], "../a.txt")
    assert command("rerun", after / "out" / "results" / "0020.000000.json")[0] == 0


def test_without_locks_a_survey_goes_on_and_says_so(files, out, monkeypatch):
    monkeypatch.setattr("fcntl.flock", Mock(side_effect=OSError(errno.ENOSYS, "no locks")))
    summary = survey(files, out)
    assert (summary.complete, "has no locks" in summary.warnings[0]) == (True, True)

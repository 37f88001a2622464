"""A batch that is wider than a band."""

import numpy as np
import pytest

import cwcluster
from cwcluster.formats.writers.files import RESULT_FORMATS, read_result, write_result
from cwcluster.report.scene import Scene
from cwcluster.simulation.band import simulate_band
from cwcluster_schemas.simulation import Recipe
from support.bands import NAMES, SEARCH, as_candidates, random_band, take, toplist, write_gct
from support.surveys import joined, shifted, survey, table

TIMES = {"t_start": 1126623617, "t_span": 2592000, "t_coh": 216000, "ref_time": 1127919617}
GIVEN = SEARCH | TIMES | {"temperature": 0.6, "backend": "numpy"}
METHODS = ["adcl", "fixed", "density"]


def clusters_below(result, freq):
    """Without their place in the ranking, which all bands decide."""
    ranking = {"id", "false_alarm", "expected_noise"}
    return [one.model_dump(exclude=ranking) for one in result.clusters if one.seed.freq < freq]


def carpet(seed, pieces, noise=60):
    """Without a gap, from 20 Hz, at 9 mHz a piece."""
    return joined(*(shifted(random_band(seed + i, noise, 1), 0.009 * i) for i in range(pieces)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_rows_more_than_a_band_away_change_no_cluster(method, seed):
    rng = np.random.default_rng(seed)
    # The band may lie across a multiple of 50 mHz, and the far rows may be faint or loud.
    band = shifted(random_band(seed), rng.uniform(0, 0.05))
    far = take(random_band(seed + 10), slice(rng.choice([1, 400])))
    far = shifted(far, band["freq"].max() - far["freq"].min() + rng.choice([0.0501, 1, 1000]))
    alone = cwcluster.cluster(band, **GIVEN, method=method)
    both = cwcluster.cluster(joined(band, far), **GIVEN, method=method)
    assert clusters_below(both, far["freq"].min()) == clusters_below(alone, np.inf)
    scores = [one.score for one in both.clusters]
    assert scores == sorted(scores, reverse=True)
    assert (len(alone.bands), len(both.bands)) == (0, 2)
    assert any("wider than a band of 0.05 Hz" in note for note in both.notes)


@pytest.mark.parametrize("method", METHODS)
def test_nor_do_they_in_a_list_without_gaps(method):
    short, long = (cwcluster.cluster(carpet(0, n), **GIVEN, method=method) for n in (13, 20))
    assert clusters_below(long, 20.05) == clusters_below(short, 20.05) != []


def test_a_band_of_quite_other_noise_changes_no_threshold_and_hardly_the_temperature():
    loud = random_band(0, noise=900)
    loud = shifted(loud | {"statistic": 50 * loud["statistic"]}, 1)
    alone, both = (cwcluster.cluster(c, **TIMES) for c in (toplist(), joined(toplist(), loud)))
    own = dict(both.parameters) | both.bands[0].parameters
    assert own["seed_threshold"] == alone.parameters.seed_threshold
    assert own["temperature"] == pytest.approx(alone.parameters.temperature, rel=0.1)
    expected = [one.expected_noise for one in both.clusters]
    assert expected == sorted(expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_every_seed_is_in_one_cluster_and_the_seeds_are_a_surveys(tmp_path, method, seed):
    band, given = random_band(seed, clumps=10), GIVEN | {"method": method, "band_width": 0.002}
    result = cwcluster.cluster(band, **given)
    labels, is_seed = np.array(result.labels), band["statistic"] >= SEARCH["seed_threshold"]
    distinct = np.unique(np.column_stack([band[n] for n in NAMES]), axis=0, return_index=True)[1]
    assert (labels[is_seed] >= 0).all()
    assert result.counts.seeds == is_seed[distinct].sum()
    for one in result.clusters:
        assert (labels[one.seed.index], (labels[distinct] == one.id).sum()) == (
            one.id,
            one.occupants,
        )

    path, overlap = write_gct(tmp_path / "a.txt", band), SEARCH["containment_freq"]
    survey([path], tmp_path / "out", band_width=0.002, overlap=overlap, base=given)
    rows = [int(row["row"]) for row in table(tmp_path / "out" / "catalogue.csv")]
    assert sorted(rows) == sorted(one.seed.index for one in result.clusters)


@pytest.mark.parametrize("method", METHODS)
def test_a_signal_on_an_edge_is_one_cluster(method):
    made = simulate_band(Recipe(grid="example", noise=0, signals=1, loudness=(11, 11), seed=2))
    signal = {name: getattr(made.candidates, name) for name in NAMES}
    peak = signal["statistic"].argmax()
    faint = carpet(0, 11, noise=20)
    faint["statistic"] = np.full(len(faint["freq"]), 9.0)

    def reports(freq):
        band = joined(shifted(signal, freq - signal["freq"][peak]), faint)
        best = cwcluster.cluster(band, **GIVEN, method=method).clusters
        return [one.seed.index for one in best if one.score > best[0].score - 0.5]

    assert reports(20.05) == reports(20.0501) == reports(20.03)


def test_a_presets_pixel_follows_each_band(command, tmp_path):
    rows = [[freq, 0, 4, 0.9, 20] for freq in (50, 200)] + [[50.01, 1e-10, 2, 0, 11]]
    result = cwcluster.cluster([NAMES, *rows], preset="o1-high-significance", ref_time=1e9)
    pixels = [band.parameters["dsky"] for band in result.bands]
    assert pixels == pytest.approx(np.radians([40 / 60, 10 / 60]), rel=1e-3)
    write_result(result, tmp_path / "r.json")
    table = command("followup", tmp_path / "r.json", "--format", "condor")[1]
    widths = [float(row.split()[-1]) - float(row.split()[-2]) for row in table.splitlines()]
    assert widths[0] / widths[1] == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("given", "bands"),
    [({}, 3), ({"band_width": 1}, 0), ({"df": 3e-4}, 0), ({"df": 1, "band_width": 0.05}, 3)],
    ids=["the paper's", "given", "too few bins", "given on a unit grid"],
)
def test_the_width(given, bands):
    assert len(cwcluster.cluster(carpet(0, 13), **GIVEN | given).bands) == bands


def test_cuts_count_for_the_whole_batch_and_progress_ends_at_its_total():
    seen = []
    every = cwcluster.cluster(carpet(0, 13), **GIVEN, progress=lambda *step: seen.append(step))
    best = cwcluster.cluster(carpet(0, 13), **GIVEN, max_clusters=5)
    assert best.clusters == every.clusters[:5]
    assert (seen == sorted(seen), seen[-1][0]) == (True, seen[0][1])


@pytest.mark.parametrize("method", ["adcl", "density"])
@pytest.mark.parametrize("format", RESULT_FORMATS)
def test_it_can_be_stored_run_again_and_drawn(command, tmp_path, method, format):
    band, stored = carpet(0, 13), tmp_path / f"r.{format}"
    given = GIVEN if method == "adcl" else TIMES
    result = cwcluster.cluster(write_gct(tmp_path / "a.txt", band), **given)
    write_result(result, stored)
    assert read_result(stored).bands == result.bands
    assert command("rerun", stored)[0] == 0
    if format == "json":
        command("run", tmp_path / "a.txt", "--config", stored, "-o", tmp_path / "again.json")
        assert read_result(tmp_path / "again.json").clusters == result.clusters
    inner = [one for one in result.clusters if 20.06 < one.seed.freq < 20.09][:2]
    for seen in Scene(read_result(stored), as_candidates(band)).snapshots(
        [one.id for one in inner]
    ):
        assert {result.labels[row] for row in seen.members} == {seen.cluster.id}


def test_clusters_that_swallow_distant_peaks_get_a_warning():
    # With four annuli, the first holds all three peaks. The box is 0.435 mHz wide.
    peaks = [[20 + offset, 0, 1, 0, 14 - 100 * offset] for offset in (0, 0.002, 0.008, 0.012)]
    rows = [NAMES, *peaks, [20.04, 0, 4, 0, 9]]
    (warning,) = cwcluster.cluster(rows, **SEARCH, nf_min=2, nf_max=2).warnings
    assert "1 of 1 clusters" in warning
    assert "swallow 2 distinct peaks" in warning
    assert "statistic 13.2. " in warning
    assert "`band_width`" in warning
    assert cwcluster.cluster(rows, **SEARCH).warnings == []


@pytest.mark.parametrize(("change", "duplicates"), [(1e-6, 1), (0.0043, 1), (0.004, 0), (0.1, 0)])
def test_a_template_whose_statistic_differs_by_rounding_is_a_repeat(change, duplicates):
    result = cwcluster.cluster([NAMES, [20, 0, 1, 0, 12], [20, 0, 1, 0, 12 + change]], **SEARCH)
    (cluster,) = result.clusters
    assert (result.counts.duplicates, cluster.occupants) == (duplicates, 2 - duplicates)
    assert (cluster.seed.index, result.labels) == (1, [0, 0])

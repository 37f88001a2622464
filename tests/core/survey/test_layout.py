import pytest

import cwcluster
from cwcluster.formats.writers.files import read_result
from cwcluster.model.bands import BandGrid, bands_of_files
from support.bands import CONFIG, SEARCH, random_band, write_gct
from support.surveys import shifted

GRID = BandGrid(0.05, 0.005)


@pytest.mark.parametrize(
    ("spans", "edges"),
    [
        ([(20.03, 20.0451), (20.0449, 20.06)], [(20.0, 20.045), (20.045, 20.1)]),
        ([(20.01, 20.02), (20.012, 20.025), (20.31, 20.32)], [(20.0, 20.05), (20.3, 20.35)]),
        ([(20.0, 20.0499), (20.05, 20.0999)], None),
        ([(20.0, 20.015), (20.015, 20.03), (21, 22)], None),
        ([(20 + i / 1000, 20.001 + i / 1000) for i in range(100)], None),
        ([(20.01, 20.01), (20.03, 20.03)], None),
        ([], None),
    ],
    ids=["narrow", "work units", "the paper's", "one wide", "slivers", "single rows", "none"],
)
def test_the_files_own_bands(spans, edges):
    assert bands_of_files(spans, GRID) == edges


def test_a_survey_of_narrow_files_gives_the_clusters_of_each(command, tmp_path):
    files = [
        write_gct(tmp_path / f"{i}.txt", shifted(random_band(i), 0.032 + 0.014 * i))
        for i in range(3)
    ]

    def results(name, *flags):
        said = command("survey", *files, "-c", CONFIG, "-o", tmp_path / name, "--workers=1", *flags)
        assert ("narrower than 0.05 Hz" in said[2]) == (not flags)
        return list(map(read_result, sorted((tmp_path / name / "results").iterdir())))

    def unranked(result):
        return [
            one.model_dump(exclude={"false_alarm", "expected_noise"}) for one in result.clusters
        ]

    expected = [unranked(cwcluster.cluster(file, **SEARCH)) for file in files]
    assert list(map(unranked, results("own"))) == expected
    assert len(results("given", "--band-width=0.05")) == 1

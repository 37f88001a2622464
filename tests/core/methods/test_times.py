import numpy as np
import pytest

import cwcluster
from support.searches import DAY, SEARCHES, START, YEAR
from support.tables import SAMPLES

BAND = SEARCHES["all-sky"].band(noise=50, each=5)[0]
SCIENCE = [(START + DAY * k, START + DAY * k + 600 * (1 + k * 37 % 100)) for k in range(300)]


@pytest.mark.parametrize(
    ("given", "t_coh"),
    [
        ({"segments": YEAR}, 2 * DAY),
        ({"segments": [*YEAR, (START - DAY, START - 1)]}, 2 * DAY),
        ({"segments": YEAR, "t_coh": 900}, 900),
        ({"segments": SCIENCE, "t_coh": 1800}, 1800),
        ({"segments": SCIENCE, "df": 1e-6}, 6e5),
        ({"segments": YEAR, "df": 1e-3}, 600),
        ({"segments": YEAR[:1], "df": 2e-6}, 2 * DAY),
    ],
    ids=["equal", "one short", "given", "science", "from df", "not resolved", "coherent"],
)
def test_the_coherence_time(given, t_coh):
    assert cwcluster.cluster(BAND, **given).parameters.t_coh == t_coh


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({}, "segments"),
        ({"t_coh": 3600}, "segments"),
        ({"df": 1e-6, "df1dot": 1e-13}, "segments"),
        ({"segments": SCIENCE}, "t_coh"),
        ({"segments": YEAR[:1]}, "t_coh"),
        ({"segments": list(range(START, START + DAY, 1800))}, "t_coh"),
        ({"t_start": START, "t_span": 3e7}, "t_coh"),
    ],
)
def test_what_cannot_be_derived_is_asked_for_alone(given, field):
    with pytest.raises(cwcluster.ParameterError, match=f"`{field}") as raised:
        cwcluster.cluster(BAND, **given)
    assert [fault.field for fault in raised.value.faults] == [field]


def test_an_orbit_needs_its_period():
    search = SEARCHES["binary"]
    with pytest.raises(cwcluster.ParameterError, match="period: is required with asini"):
        cwcluster.cluster(search.band()[0], **search.parameters)


def test_a_header_that_has_the_times_needs_nothing_else():
    p = cwcluster.cluster(SAMPLES / "cfs_v2.txt").parameters
    assert (p.t_start, p.t_span, p.t_coh) == (1126623617, 2592000, 2592000)


def test_a_lattice_without_times_asks_for_them():
    with pytest.raises(cwcluster.ParameterError, match="`segments`"):
        cwcluster.cluster(SAMPLES / "weave.fits", statistic="mean2F")


def test_weaves_own_list_of_segments_serves(tmp_path):
    from astropy.io import fits

    starts = 1126623617 + 216000 * np.arange(12)
    columns = {"start_s": starts, "start_ns": 0 * starts, "end_s": starts + 215999}
    columns["end_ns"] = 0 * starts + 500_000_000
    table = np.rec.fromarrays(list(columns.values()), names=[f"segment_{n}" for n in columns])
    with fits.open(SAMPLES / "weave.fits") as parts:
        parts.append(fits.BinTableHDU(table, name="segment_info"))
        parts.writeto(tmp_path / "weave.fits", output_verify="ignore")
    p = cwcluster.cluster(tmp_path / "weave.fits", statistic="mean2F").parameters
    assert (len(p.segments), p.segments[0], p.t_coh) == (12, (1126623617, 1126839616.5), 215999.5)


def test_frequencies_alone_need_only_the_coherence_time():
    rows = {"freq": [50, 50.001, 50.1], "2F": [30, 20, 25]}
    assert cwcluster.cluster(rows, t_coh=1000).labels == [0, 0, 1]

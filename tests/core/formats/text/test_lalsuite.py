import numpy as np
import pytest

import cwcluster
from cwcluster import InputError
from support.tables import SAMPLES, load, rows_of, sample_rows

GCT = (SAMPLES / "gct_plain.txt").read_text()
F3DOT = (SAMPLES / "gct_f3dot.txt").read_text()
CFS = (SAMPLES / "cfs_v2.txt").read_text()


@pytest.mark.parametrize(
    ("name", "statistic", "column"),
    [
        ("gct_plain.txt", "<2F>", 6),
        ("gct_f2dot.txt", "<2F>", 6),
        ("gct_f3dot.txt", "<2F>", 7),
        ("gct_bsgltl.txt", "log10BSGLtL", 10),
        ("cfs_v2.txt", "2F", 6),
    ],
)
def test_every_column_set(name, statistic, column):
    found = load(SAMPLES / name)
    assert rows_of(found) == sample_rows(name, 0, 3, 1, 2, column)
    assert found.statistic_name == statistic
    assert statistic in found.notes[0]
    assert ("f2dot" in found.varying, found.warnings) == ("f2dot" in name, ())


@pytest.mark.parametrize(
    ("option", "df1dot"),
    [
        ("--gammaRefine=100", 1.6e-10 / 101),
        ("--gammaRefine=7", 1.6e-10 / 7),
        ("-g'\n%% argv[99]: '8", 1.6e-10 / 9),
        ("--log", None),
    ],
)
def test_the_spin_down_step_is_the_refined_one(read, option, df1dot):
    header = read(GCT.replace("--gammaRefine=100", option)).header
    assert (header["df"], header.get("df1dot"), header["ref_time"]) == (2.9e-6, df1dot, 1127919617)


def test_cfs_steps_count_only_on_its_own_grid(read):
    times = {"ref_time": 1127919617, "t_start": 1126623617, "t_span": 2592000, "t_coh": 2592000}
    assert read(CFS).header == {"df": 2e-7, "df1dot": 5e-13} | times
    assert read(CFS.replace("gridType=0", "gridType=8")).header == times


def test_toplists_joined_with_cat_keep_their_own_columns(read):
    empty = "".join(line for line in GCT.splitlines(True) if line[0] == "%")
    found = read(GCT + empty + F3DOT)
    plain, f3dot = read(GCT), read(F3DOT)
    assert rows_of(found) == rows_of(plain) + rows_of(f3dot)
    assert [(file.part, file.rows) for file in found.inputs] == [(0, 60), (1, 0), (2, 12)]
    assert found.extra["nc"].tolist() == [*plain.extra["nc"], *f3dot.extra["nc"]]
    assert found.warnings == ()


@pytest.mark.parametrize("following", ["", F3DOT])
def test_a_toplist_without_done_gets_a_warning(read, following):
    (warning,) = read(GCT.replace("%DONE\n", "") + following).warnings
    assert "list, line 87: the toplist ends without %DONE" in warning


def test_a_second_toplist_cut_inside_its_header_gets_a_warning(read):
    assert "inside a toplist's header" in read(GCT + GCT[:700]).warnings[0]


@pytest.mark.parametrize("lost", [3, 8, 30])
@pytest.mark.parametrize("following", ["", GCT])
def test_a_row_cut_short_is_an_error(read, lost, following):
    with pytest.raises(InputError, match="list, line 87: "):
        read(GCT.removesuffix("\n%DONE\n")[:-lost] + following)


def test_old_toplists_without_names_take_columns(read):
    old = GCT.replace("%% columns:\n%% freq alpha delta f1dot f2dot nc <2F>\n", "")
    with pytest.raises(InputError, match="`columns"):
        read(old)
    found = read(old * 2, columns="freq alpha delta f1dot f2dot nc 2F")
    assert (rows_of(found), found.header) == (rows_of(read(GCT)) * 2, read(GCT).header)
    assert len(found.inputs) == 2


NARROW = (SAMPLES / "gct_narrow.txt").read_text()
OLD_CFS = """%% lalapps_ComputeFStatistic_v2
%%  --Alpha=1 --Delta=0.3 --Freq=70.1 --FreqBand=0.0001 -m 1e-11 --dFreq=5e-05 -e 1e-12
%% Start GPS time tStart = 815000000.000    (Wed Nov  2 20:53:07 2005 GMT)
%% Total time spanned    =    86400.000 s  (24.0 hours)
%% Pulsar-params refTime = 820000000.000
70.1 1 0.3 -2e-09 0 0 40.5
%DONE
"""


def test_gct_narrows_its_step_to_the_band(read):
    found = read(NARROW)
    assert found.header["df1dot"] == pytest.approx(np.diff(np.unique(found.f1dot)).min(), abs=1e-17)
    assert found.header["coarse_df1dot"] == 2e-11


@pytest.mark.parametrize(
    ("band", "has_step"), [("--f1dotBand=0", False), ("--log", False), ("@options.cfg", True)]
)
def test_a_step_whose_band_is_zero_is_a_placeholder(read, band, has_step):
    assert ("df1dot" in read(NARROW.replace("--f1dotBand=2e-11", band)).header) == has_step
    assert "df1dot" not in load(SAMPLES / "cfs_zero_band.txt").header


def test_gct_names_columns_that_it_does_not_write():
    found = load(SAMPLES / "gct_max_per_segment.txt")
    assert rows_of(found) == sample_rows("gct_max_per_segment.txt", 0, 3, 1, 2, 6)
    assert (found.extra["<2Fr>"][0], found.extra["2Fl_L1"][0]) == (4.897438, 1.003994)
    assert "8 columns that GCT leaves out" in found.notes[0]


def test_gct_searches_f3dot_without_writing_it(read):
    assert (
        "only with --f3dot" in read(NARROW.replace("--printCand1", "--f3dotBand=1e-20")).warnings[0]
    )


def test_an_old_cfs_header(read):
    times = {"ref_time": 8.2e8, "t_start": 8.15e8, "t_span": 86400, "t_coh": 86400}
    assert read(OLD_CFS, columns="lalsuite").header == {"df": 5e-5, "df1dot": 1e-12} | times
    with pytest.raises(InputError, match=r"820000000 in .* but 830000000"):
        read(OLD_CFS + OLD_CFS.replace("= 82", "= 83"), columns="lalsuite")


def test_gct_is_known_by_its_command_line_too(read):
    header = "%% cmdline: lalapps_HierarchSearchGCT --f1dotBand=1e-9 --df1dot=1e-10 -g 5\n"
    assert read(header + "50 1 0 0 9\n%DONE\n", columns="lalsuite").header["df1dot"] == 1e-10 / 5


def test_a_transient_search_by_cfs():
    found = load(SAMPLES / "cfs_transient.txt", statistic="maxTwoF")
    assert rows_of(found) == sample_rows("cfs_transient.txt", 0, 3, 1, 2, 8)
    assert (found.header["df"], found.header["ref_time"], found.warnings) == (2e-6, 1126796417, ())


@pytest.mark.parametrize("method", ["adcl", "density"])
def test_a_missing_step_is_traced_to_headers_that_disagree(read, method):
    both = read(NARROW + NARROW.replace("dFreq=5e-6", "dFreq=2e-6"))
    with pytest.raises(InputError, match="headers disagree on df: 2e-06 to 5e-06"):
        cwcluster.cluster(both, method=method)

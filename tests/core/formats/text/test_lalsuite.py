import pytest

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
    with pytest.raises(InputError, match="--columns"):
        read(old)
    found = read(old * 2, columns="freq alpha delta f1dot f2dot nc 2F")
    assert (rows_of(found), found.header) == (rows_of(read(GCT)) * 2, read(GCT).header)
    assert len(found.inputs) == 2

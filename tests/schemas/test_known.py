"""Lists of lines, and known sources."""

import math

import pytest

from cwcluster_schemas.errors import ParameterError
from cwcluster_schemas.files import with_files_read
from cwcluster_schemas.lines import parse_lines
from cwcluster_schemas.parameters import Parameters
from cwcluster_schemas.sources import injections_of, parse_sources

PAR = "PSRJ J1\n# F2 1\nF0\t50.5 1 1e-9\nF1 -2D-10\nRAJ 06:00:00\nDECJ -00:30:00\nPEPOCH 51544.5\n"
J2000 = 630763148.816


@pytest.mark.parametrize(
    "text",
    [
        "% Column 1 - spacing\n%\n0.5   1  0.25  3  90  0.001  0.002  % a comb, new\n",
        "# remark\nFrequency [Hz],Type,Offset,First,Last,Left,Right,Comments\n"
        '0.5,1,0.25,3,90,1e-3,2e-3,"a comb, new"\n,,,\n',
        "0,5;1;0,25;3;90;0,001;0,002;a comb, new\n",
    ],
    ids=["O1", "O3", "a spreadsheet's"],
)
def test_lists_of_lines(text):
    line = 0.5, 1, 0.25, 3, 90, 0.001, 0.002, "L1 a comb, new"
    assert parse_lines(text, "H1/O3_L1_lines.txt") == (line,)


@pytest.mark.parametrize(
    "row",
    ["60 0 0 1 1 0.1", "60 3 0 1 1 0 0", "60 1 0 5 1 0 0", "60 0 0 1 1 -1 0", "0 0 0 1 1 0 0", "x"],
)
def test_a_bad_line_is_named(row):
    with pytest.raises(ParameterError, match="known_lines: list, line 2: "):
        parse_lines(f"60 0 0 1 1 0 0\n{row}", "list")


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!", "#N/A", ""])
def test_a_spoilt_first_row_is_no_title(cell):
    with pytest.raises(ParameterError, match="list, line 2: "):
        parse_lines(f"Frequency,Type\n{cell},0,0,1,1,0,0\n60,0,0,1,1,0,0", "list")


def test_a_row_can_be_commented_out():
    assert [
        line.frequency
        for line in parse_lines("#50 0 0 1 1 0 0\n% 55 0 0 1 1 0 0\n60 0 0 1 1 0 0", "")
    ] == [60]


def test_sources_as_a_spreadsheet_or_an_old_mac_saves_them(tmp_path):
    (tmp_path / "a.csv").write_bytes('name,freq,ra,dec\n"Vela, é",22,2,-0.7'.encode("cp1252"))
    (tmp_path / "b.csv").write_text("freq  ra dec\n22 2  \N{MINUS SIGN}0.7", "utf-8")
    (tmp_path / "c.par").write_bytes(PAR.replace("\n", "\r").encode())
    read = with_files_read({"hardware_injections": sorted(tmp_path.iterdir())})
    a, b, c = read["hardware_injections"]
    assert (a.name, a.delta, b.delta, c.freq) == ("Vela, é", -0.7, -0.7, 101)


def test_a_par_file_describes_the_rotation():
    (source,) = parse_sources(PAR, "a.par")
    expected = {"freq": 101, "f1dot": -4e-10, "alpha": math.pi / 2, "delta": -math.pi / 360}
    assert source.name == "J1"
    assert source.model_dump(exclude={"name"}) == pytest.approx(
        expected | {"ref_time": J2000}, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    "orbit", ["T0 51544.75\nOM 90\nECC 0.01", "TASC 51544.5\nEPS1 0.01\nEPS2 0"], ids=["BT", "ELL1"]
)
def test_a_binarys_orbit(orbit):
    (source,) = parse_sources(f"{PAR}A1 2.5\nPB 1\n{orbit}", "a.par")
    found = source.asini, source.period, source.tasc, source.ecc, source.argp
    assert found == pytest.approx((2.5, 86400, J2000, 0.01, math.pi / 2), rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAR.replace("PEPOCH", "#"), "PEPOCH is missing"),
        ("freq,alpha,delta\n100,1,45", "line 2: delta"),
        ("freq,alpha,delta\n100,1", "line 2: has 2 of 3 values"),
        ("freq,alpha,delta,f1dot [nHz/s]\n100,1,1,-2", "without units"),
        ("hello", "neither a .par file nor a table"),
    ],
)
def test_a_bad_source_is_named(text, message):
    with pytest.raises(ParameterError, match=f"hardware_injections: known.*{message}"):
        parse_sources(text, "known")


def test_the_runs_have_their_injections():
    assert [len(injections_of(run)) for run in ("O1", "O2", "O3", "O4")] == [15, 15, 18, 18]
    assert injections_of("O1")[3].freq == 108.8571594


def test_runs_tables_and_folders_can_be_mixed(tmp_path):
    (tmp_path / "a.par").write_text(PAR)
    (tmp_path / "b.txt").write_text("# F0 F1 RA Dec h0\n20 -1e-9 1 0.5 1e-25\n")
    given = with_files_read({"hardware_injections": ["o2", tmp_path, str(tmp_path / "b.txt")]})
    run, par, row = Parameters.parse(given).hardware_injections
    assert (run, par.freq, row.f1dot, row.ref_time) == ("O2", 101, -1e-9, None)


@pytest.mark.parametrize("name", ["known_lines", "hardware_injections"])
def test_the_model_takes_no_path(name):
    with pytest.raises(ParameterError, match=f"^{name}"):
        Parameters.parse({name: "/etc/passwd"})

import math

import pytest
from astropy.time import Time

from cwcluster.formats.keywords import parse_keywords
from cwcluster.formats.lists.loading import injections_of
from cwcluster_schemas.errors import ParameterError

PAR = "PSRJ J1\n# F2 1\nF0\t50.5 1 1e-9\nF1 -2D-10\nRAJ 06:00:00\nDECJ -00:30:00\nPEPOCH 51544.5\n"
J2000 = 630763148.816


@pytest.fixture
def sources(given):
    return lambda text: given("hardware_injections", text).hardware_injections


def test_sources_as_a_spreadsheet_or_an_old_mac_saves_them(sources):
    (a,) = sources('name,freq,ra,dec\n"Vela, é",22,2,-0.7'.encode("cp1252"))
    (b,) = sources("freq  ra dec\n22 2  \N{MINUS SIGN}0.7")
    (c,) = sources(PAR.replace("\n", "\r"))
    assert (a.name, a.delta, b.delta, c.freq) == ("Vela, é", -0.7, -0.7, 101)


def test_a_par_file_describes_the_rotation(sources):
    (source,) = sources(PAR)
    expected = {"freq": 101, "f1dot": -4e-10, "alpha": math.pi / 2, "delta": -math.pi / 360}
    assert source.name == "J1"
    assert source.model_dump(exclude={"name"}) == pytest.approx(
        expected | {"ref_time": J2000}, rel=1e-12, abs=0
    )


@pytest.mark.parametrize(
    "orbit", ["T0 51544.75\nOM 90\nECC 0.01", "TASC 51544.5\nEPS1 0.01\nEPS2 0"], ids=["BT", "ELL1"]
)
def test_a_binarys_orbit(sources, orbit):
    (source,) = sources(f"{PAR}A1 2.5\nPB 1\n{orbit}")
    found = source.asini, source.period, source.tasc, source.ecc, source.argp
    assert found == pytest.approx((2.5, 86400, J2000, 0.01, math.pi / 2), rel=1e-12)


def test_tcb_is_converted_as_astropy_does(sources):
    (source,) = sources(f"{PAR}UNITS TCB\nA1 2.5\nPB 1\nTASC 51544.5")
    epoch, later = (Time(mjd, format="mjd", scale="tcb").tdb for mjd in (51544.5, 61544.5))
    day = (later - epoch).sec / 10_000
    assert (
        source.ref_time
        == source.tasc
        == pytest.approx(J2000 + (epoch.mjd - 51544.5) * 86400, abs=1e-3)
    )
    assert (source.period, source.freq) == pytest.approx((day, 101 * 86400 / day), rel=1e-13)


@pytest.mark.parametrize("between", ["", "\n"])
def test_joined_par_files(sources, between):
    other = "PSRJ J2\nF0 10\n\nRAJ 1\nDECJ 2\nPEPOCH 55000\n"
    found = sources(PAR + between + other + between + PAR)
    assert [(one.name, one.f1dot) for one in found] == [
        ("J1", -4e-10),
        ("J2", None),
        ("J1", -4e-10),
    ]


def test_a_cff_file_with_two_sources_and_an_orbit(sources):
    first = "[a]\nAlpha = 06:00:00 # hours\nDelta = 0.5\nFreq = 20\nrefTime = 51544.5MJD\n"
    orbit = "orbitasini = 2\norbitPeriod = 4000\norbitTp = 1e9\norbitArgp = 1.5707963267948966\n"
    a, b = sources(first + first.replace("[a]", "[b]") + orbit)
    assert (a.name, a.alpha, a.ref_time, a.asini) == ("a", math.pi / 2, pytest.approx(J2000), None)
    assert (b.asini, b.tasc) == (2, 1e9 - 1000)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (f"{PAR}GLEP_1 52000\nGLF0_1 1e-6\nF4 0", "line 1: the track leaves out GLF0_1, so"),
        ("Freq=20\nAlpha=1\nDelta=0\nf4dot=1e-30", "tracks leave out f4dot"),
        ("freq,f1dot,ra,dec\n20,,1,0", "line 2: f1dot is missing, and taken as 0"),
        ("freq,ra,dec,epoch\n20,1,0,1e9\n20,1,0,", "line 3: ref_time is missing"),
    ],
)
def test_what_a_track_lacks_gets_a_warning(given, text, warning):
    (origin,) = given("hardware_injections", text).origins
    assert [warning in said for said in origin.warnings] == [True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAR.replace("PEPOCH", "#"), "line 1: PEPOCH is missing"),
        (PAR.replace("-2D-10", "soon"), "line 4: F1 is 'soon', not a number"),
        (PAR.replace("F0\t50.5", "P0 0"), "line 3: P0 is '0', not a positive number"),
        ("Freq = 20\nAlpha 1", "line 2: 'Alpha 1' should be KEY = VALUE"),
        ("freq,alpha,delta\n100,1,45", r"line 2: delta is 45, .* as in RA \[deg\]$"),
        ("freq,alpha,delta\n100,1", "line 2: the row is cut short"),
        ("freq,alpha,delta\n-100,1,1", "line 2: freq: should be greater than 0"),
        ("freq,alpha,delta,nudot\n100,1,1,-1e-9", r"f1dot is not among the columns \(.*nudot\)$"),
        ("freq,f1dot\n100,0", "holds no source with a freq, an alpha and a delta"),
        ("hello", "no line names the columns"),
    ],
)
def test_a_bad_source_is_named(sources, text, message):
    with pytest.raises(ParameterError, match=f"hardware_injections: list.*{message}"):
        sources(text)


def test_the_runs_have_their_injections():
    assert [len(injections_of(run)) for run in ("O1", "O2", "O3", "O4")] == [15, 15, 18, 18]
    assert injections_of("O1")[3].freq == 108.8571594


def test_runs_tables_and_folders_can_be_mixed(tmp_path):
    (tmp_path / "a.par").write_text(PAR)
    (tmp_path / "b.txt").write_text("# F0 F1 RA Dec h0\n20 -1e-9 1 0.5 1e-25\n")
    mixed = ["o2", tmp_path, str(tmp_path / "b.txt")]
    given = parse_keywords(None, {"hardware_injections": mixed})
    run, par, row = given.hardware_injections
    assert (run, par.freq, row.f1dot, row.ref_time) == ("O2", 101, -1e-9, None)
    # The command hands them on like this.
    assert parse_keywords(None, given.as_given()) == given

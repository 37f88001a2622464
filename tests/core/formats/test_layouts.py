"""Other pipelines' lists, and other ways to write the sky."""

import math

import numpy as np
import pytest
from astropy.coordinates import SkyCoord

from cwcluster import InputError
from support.tables import load, rows_of

SUMMARY = (
    "0100_1 0110 34.218750 8 3 1.57079633e+00 -2e-09 0.5 2 25 1 900 890 2 800 790 3 700 690\n"
    "0101_2 1001 34.460938 8 1 7.85398163e-01 -1e-09 -0.7 4 21 1 900 890\n"
)
SIGNIFICANCE = (
    "100 34.218750 0.01 3 9e4 1.57079633e+00 -2e-09 0.5 2 25 1\n"
    "101 34.460938 NaN 1 9e4 7.85398163e-01 -1e-09 -0.7 4 21 2\n"
)
HEADER = "band fpo fap n N f f1dot delta alpha snr hemisphere\n"


@pytest.mark.parametrize(
    ("middle", "extra", "axes"),
    [
        ("", {}, {}),
        ("7", {"nc": 7}, {}),
        ("1e-18", {}, {"f2dot": 1e-18}),
        ("1e-18 7", {"nc": 7}, {"f2dot": 1e-18}),
        ("0 1e-27", {}, {"f3dot": 1e-27}),
        ("0 1e-27 7", {"nc": 7}, {"f3dot": 1e-27}),
    ],
)
def test_lalsuites_layouts_go_by_their_width(read, middle, extra, axes):
    found = read(f"50 1 0.5 -1e-9 {middle} 25\n", columns="lalsuite")
    assert found.at(0) == {"freq": 50, "f1dot": -1e-9, "alpha": 1, "delta": 0.5} | axes
    assert (found.statistic[0], found.extra.get("nc")) == (25, extra.get("nc"))


def test_the_hint_for_a_list_without_a_header_gives_lalsuites_order(read):
    with pytest.raises(InputError, match='columns="freq,alpha,delta,f1dot,2F"'):
        read("311.4 0.73 -1.1 -7e-11 31\n")


@pytest.mark.parametrize(
    ("text", "columns"),
    [(SUMMARY, "tdfstat"), (SIGNIFICANCE, "tdfstat"), (HEADER + SIGNIFICANCE, None)],
)
def test_tdfstat(read, text, columns):
    # A bandwidth of 1/4 Hz makes 4 B^2/pi equal to 1/(4 pi).
    f1dot = -1e-9 / (4 * math.pi)
    expected = [(34.34375, 2 * f1dot, 2, 0.5, 25), (34.523438, f1dot, 4, -0.7, 21)]
    np.testing.assert_allclose(rows_of(read(text, columns=columns)), expected, rtol=1e-10)
    assert read(text, columns=columns, tdfstat_bandwidth=1).freq[0] == pytest.approx(34.71875)


def test_tdfstats_bandwidth_is_asked_for_if_the_bands_do_not_show_it(read):
    with pytest.raises(InputError, match="tdfstat_bandwidth: is required"):
        read(SIGNIFICANCE.replace("101 ", "5 "), columns="tdfstat")


def test_frequencyhough(read):
    row = [50.1, 90, 0, -1e-9, 120, 25, 0.5, 0.5, 1]
    expected = [(50.1, -1e-9, math.pi / 2, math.radians(23.4392911), 25)]
    for found in (
        read(" ".join(map(str, row)), columns="frequencyhough"),
        load(np.array([row]), columns="FrequencyHough"),
    ):
        np.testing.assert_allclose(rows_of(found), expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("names", "frame"),
    [
        ("lambda [deg],beta [deg]", "barycentricmeanecliptic"),
        ("ELON_deg,ELAT_deg", "barycentricmeanecliptic"),
        ("GLON (deg),GLAT (deg)", "galactic"),
    ],
)
def test_other_frames(read, names, frame):
    found = read(f"freq,{names},spindown,CR\n50,200,-35,-1e-9,25")
    expected = SkyCoord(200, -35, unit="deg", frame=frame).icrs
    assert (found.alpha[0], found.delta[0]) == pytest.approx(
        (expected.ra.rad, expected.dec.rad), abs=1e-6
    )


def test_degrees_of_another_frame_are_not_taken_for_radians(read):
    with pytest.raises(InputError, match='angle_unit="deg"'):
        read("freq,lambda,beta,spindown,CR\n50,200,-35,-1e-9,25")


def test_beside_equatorial_angles_lambda_is_just_a_column(read):
    found = read("freq,ra,dec,lambda,beta\n50,1,0.5,25,3", statistic="lambda")
    assert rows_of(found) == [(50, 0, 1, 0.5, 25)]


@pytest.mark.parametrize(
    "table",
    [
        "RA,Dec\n06:30:36.0,-00:30:36",
        "RA [h:m:s],Dec [d:m:s]\n06 30 36,-00 30.6",
        "RA,Dec\n6h30m36s,\N{MINUS SIGN}0d30m36s.0",
        "RA [deg],Dec\n97:39:00,-0°30\N{PRIME}36\N{DOUBLE PRIME}",
        "RA,Dec\n97d39m,-0°30'36''",
    ],
)
def test_minutes_and_seconds(read, table):
    names, values = table.split("\n")
    found = read(f"freq,f1dot,{names},2F\n50,0,{values},9")
    assert np.degrees([found.alpha[0], found.delta[0]]) == pytest.approx([97.65, -0.51])


def test_sixty_one_minutes_are_no_angle(read):
    with pytest.raises(InputError, match="line 2: alpha is '06:61:00', not a number"):
        read("freq,f1dot,RA,Dec,2F\n50,0,06:61:00,10:00:00,9")

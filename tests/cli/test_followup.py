import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import cwcluster
from cwcluster.formats.writers.files import write_result
from support.bands import NAMES, ROOT, SEARCH, TOPLIST
from support.searches import SEARCHES
from support.tables import SAMPLES

SMALL = SEARCH | {"containment_sky": 1, "ref_time": 1e9}
SEED = (20, -1e-9, 0.01, 0.7, 13)


@pytest.fixture
def followup(command, tmp_path):
    """Cluster `data`, and give the output and error output of the follow-up."""

    def run(data, *options, parameters=SMALL, code=0):
        if isinstance(data, list):
            data = dict(zip(NAMES, zip(*data, strict=True), strict=True))
        write_result(cwcluster.cluster(data, **parameters), tmp_path / "result.csv")
        got, *output = command("followup", tmp_path / "result.csv", *options)
        assert got == code
        return output

    return run


def table(output):
    rows = [line.split() for line in output[0].splitlines()]
    names = re.search(r"queue (\S+) from", output[1])[1].split(",")
    return pd.DataFrame(rows, columns=names).set_index("region").astype(float)


def holding(regions, **point):
    inside = np.ones(len(regions), bool)
    for name, value in point.items():
        low, high = regions[f"{name}_min"], regions[f"{name}_max"]
        offset = (value - low) % (2 * math.pi) if name == "alpha" else value - low
        inside &= offset.between(0, high - low).to_numpy()
    return regions[inside]


def test_every_occupant_and_every_bundled_signal_is_inside_a_region(followup):
    regions = table(followup(TOPLIST, "--format", "condor", parameters=SEARCH))
    signals = pd.read_csv(ROOT / "examples" / "toplist.injections.csv")[list(NAMES[:4])]
    assert [len(holding(regions, **s)) > 0 for s in signals.to_dict("records")] == [True] * 4
    assert (regions.alpha_max - regions.alpha_min).between(0, math.pi).all()

    labels = np.array(cwcluster.cluster(TOPLIST, **SEARCH).labels)
    rows = np.loadtxt(TOPLIST, comments="%")
    for row in np.flatnonzero(labels >= 0)[::200]:
        point = dict(zip(("freq", "alpha", "delta", "f1dot"), rows[row], strict=False))
        assert labels[row] in holding(regions, **point).cluster_id.tolist()


def test_the_three_formats_agree_and_bounds_are_in_order(followup):
    (region,) = table(followup([SEED], "--format", "condor")).itertuples()
    assert (region.f1dot_min, region.f1dot_max) == (-1e-9 - 1.2673e-10, -1e-9 + 1.2673e-10)
    assert -0.2 < region.alpha_min < 0 < region.alpha_max < 0.2

    setup, line = followup([SEED])[0].splitlines()
    assert setup == "# lalpulsar_WeaveSetup --ref-time=1000000000 --spindowns=1"
    weave = dict(argument.removeprefix("--").split("=") for argument in line.split())
    text = followup([SEED], "--format", "pyfstat")[0]
    assert '"tref": 1000000000,' in text
    prior = json.loads(text)["regions"][0]["theta_prior"]
    for name, key in zip(NAMES, ("F0", "F1", "Alpha", "Delta"), strict=False):
        bounds = [getattr(region, f"{name}_{end}") for end in ("min", "max")]
        assert list(map(float, weave[name].split(","))) == bounds
        assert prior[key] == {"type": "unif", "lower": bounds[0], "upper": bounds[1]}
    assert prior["F2"] == 0


@pytest.mark.parametrize("alphas", [[6.27], [-7], [7.5] * 3], ids=["over", "under", "fixed"])
def test_alpha_stays_where_lalsuite_takes_it(followup, alphas):
    rows = [(20 + 0.002 * i, -1e-9, alpha, 0.7, 13) for i, alpha in enumerate(alphas)]
    regions = table(followup(rows, "--format", "condor"))
    assert -2 * math.pi <= regions.alpha_min.min() <= regions.alpha_max.max() <= 2 * math.pi
    turned = math.fmod(alphas[0], 2 * math.pi)
    assert len(holding(regions, freq=20, alpha=turned)) == 1


def test_the_condor_recipe_gives_weaves_own_arguments(followup):
    rows = {"freq": [20], "f1dot": [-1e-9], "f2dot": [1e-18], "ra": [1], "dec": [0.7], "2F": [13]}
    setup, line = followup(rows)[0].splitlines()
    row, said = followup(rows, "--format", "condor")
    values = dict(zip(re.search(r"queue (\S+)", said)[1].split(","), row.split(), strict=True))
    arguments = re.search("arguments = (.*)", said)[1]
    assert re.sub(r"\$\((\w+)\)", lambda name: values[name[1]], arguments) == line
    assert f"set up with: {setup[2:]}" in said
    assert float(values["f2dot_min"]) < 1e-18 < float(values["f2dot_max"])


def test_over_a_month_the_earths_rotation_limits_the_sky(followup):
    # At the pole of the ecliptic, an offset on its plane is one of declination.
    rows = [(40, -1e-9, 1.5 * math.pi, math.radians(66.6), 13), (40.01, 0, 1, -0.5, 9)]
    month = {"ref_time": 1e9, "t_span": 2.6e6, "t_coh": 2e5}
    regions = table(followup(rows, "--format", "condor", "--top", 1, parameters=month))
    reach = 1.2 / (2 * math.pi * 40 * 0.016)
    assert 0.8 * reach < math.radians(66.6) - regions.delta_min.min() < 1.5 * reach


def test_the_mirror_is_named_when_the_cluster_has_both_hemispheres(followup):
    parameters, twin = SMALL | {"sky_plane": "equatorial"}, (20, -1e-9, 0.01, -0.7, 11)

    def mirrors(rows, *options):
        regions = table(followup(rows, "--format", "condor", *options, parameters=parameters))
        return holding(regions, alpha=0.01, delta=-0.7).mirror.tolist()

    assert mirrors([SEED]) == []
    assert mirrors([SEED, twin]) == mirrors([SEED], "--always-mirror") == [1]
    plan = json.loads(followup([SEED, twin], "--format", "pyfstat", parameters=parameters)[0])
    assert plan["regions"][1]["position"] == pytest.approx({"Alpha": 0.01, "Delta": -0.7})


def test_a_polar_cap_is_cut_into_pieces_that_weave_takes(followup):
    regions = table(followup([(20, 0, 1, -1.55, 13)], "--format", "condor"))
    assert (regions.delta_min == -math.pi / 2).all()
    assert (regions.alpha_max - regions.alpha_min).tolist() == pytest.approx([2 * math.pi / 3] * 3)


def test_seed_only_leaves_out_the_extent(followup):
    rows = [SEED, (20.0001, *SEED[1:4], 11)]
    options = "--format", "condor", "--containment-freq", "1e-5"
    parameters = SMALL | {"method": "fixed"}
    assert table(followup(rows, *options, parameters=parameters)).freq_max.item() == 20.0001
    small = table(followup(rows, *options, "--seed-only", parameters=parameters))
    assert small.freq_max.item() == 20 + 1e-5


def test_a_second_peak_gets_a_containment_box_too(followup):
    rows = [SEED, (20.001, *SEED[1:4], 12), (21, *SEED[1:4], 9)]
    regions = table(followup(rows, "--format", "condor", parameters=SMALL | {"band_width": 2}))
    assert regions.freq_max.item() == 20.001 + 4.35e-4


def test_regions_move_and_widen_to_another_reference_time(followup):
    moved = table(followup([SEED], "--format", "condor", "--ref-time", "9.9e8"))
    half = 4.35e-4 + 1.2673e-10 * 1e7
    bounds = moved.ref_time.item(), moved.freq_min.item(), moved.freq_max.item()
    assert bounds == pytest.approx((9.9e8, 20.01 - half, 20.01 + half), rel=1e-14)


def test_an_unknown_reference_time_must_be_given(followup):
    assert "--ref-time" in followup([SEED], parameters=SEARCH, code=2)[1]
    output, _ = followup([SEED], "--ref-time", "1.1e9", parameters=SEARCH)
    assert "--ref-time=1100000000 " in output
    assert f"--freq={20 - 4.35e-4}," in output


def test_a_searched_second_spin_down_is_searched_again(followup):
    output, _ = followup(SAMPLES / "gct_f2dot.txt", "--top", 1, parameters=SEARCH)
    f2dot = np.loadtxt(SAMPLES / "gct_f2dot.txt", comments="%", usecols=4)
    assert "--ref-time=1127919617 --spindowns=2" in output
    assert f"--f2dot={f2dot.min()},{f2dot.max()} " in output


def test_a_missing_containment_width_has_a_stand_in_and_a_warning(followup):
    rows, parameters = [SEED, (19, 0, 3, 0, 9)], SMALL | {"containment_freq": None}
    output = followup(rows, "--format", "condor", "--seed-only", parameters=parameters)
    # The change of the Doppler shift across a pixel.
    assert table(output).freq_max.item() - 20 == pytest.approx(20 * 1e-4 * 0.0625)
    assert "set --containment-freq" in output[1]


def test_a_directed_search_gets_its_one_sky_position(followup):
    output, said = followup(SAMPLES / "gct_f2dot.txt", "--top", 1, parameters=SEARCH)
    alpha, delta = np.loadtxt(SAMPLES / "gct_f2dot.txt", comments="%", usecols=(1, 2))[0]
    assert f"--metric-type=directed\n--alpha={alpha},{alpha} --delta={delta},{delta} " in output
    assert "share one sky position" in said
    output, _ = followup(SAMPLES / "gct_f2dot.txt", "--containment-sky", 1, parameters=SEARCH)
    assert "directed" not in output


def test_an_orbit_needs_a_sky_position_and_goes_to_pyfstat_or_condor(followup):
    search = SEARCHES["binary"]
    band, given = (
        search.band()[0],
        search.parameters | {"period": 68000, "ecc": 0.01, "argp": math.pi},
    )
    sky = "--alpha=4.28", "--delta=-0.27", "--top=1", "--seed-only"
    assert "--alpha and --delta" in followup(band, parameters=given, code=2)[1]
    assert "--format pyfstat" in followup(band, *sky, parameters=given, code=2)[1]
    (row,) = table(followup(band, *sky, "--format=condor", parameters=given)).itertuples()
    assert (row.alpha_min, row.alpha_max, row.period_max, row.f1dot_max) == (4.28, 4.28, 68000, 0)
    plan = json.loads(followup(band, *sky, "--format=pyfstat", parameters=given)[0])
    prior = plan["regions"][0]["theta_prior"]
    assert (plan["binary"], prior["ecc"], prior["asini"]["lower"]) == (True, 0.01, row.asini_min)
    assert prior["tp"]["upper"] == row.tasc_max + 34000


def test_a_region_is_the_box_around_the_tracks_within_three_bins(followup):
    # For a gap a + b t over a span T, the RMS is sqrt(a^2 + b^2 T^2 / 12).
    rows = {"freq": [20, 20.1, 20.2], "f1dot": [-1e-9, 0, -2e-9], "2F": [30, 20, 10]}
    given = {"t_span": 1e7, "t_coh": 1e5, "ref_time": 1e9, "alpha": 0, "delta": 1}
    (row,) = table(followup(rows, "--format=condor", "--top=1", parameters=given)).itertuples()
    widths = row.freq_max - 20, row.f1dot_max + 1e-9
    assert widths == pytest.approx((1.1 * 3e-5, 1.1 * 3e-5 * 12**0.5 / 1e7), rel=0.01, abs=0)


def test_clusters_can_be_chosen(followup):
    rows = [(20 + step, *SEED[1:4], 20 - step) for step in range(3)]
    options = "--format", "condor", "--cluster", 2, "--cluster", 1
    parameters = SMALL | {"method": "fixed"}
    assert table(followup(rows, *options, parameters=parameters)).cluster_id.tolist() == [1, 2]
    assert "no cluster 7" in followup(rows, "--cluster", 7, code=2)[1]

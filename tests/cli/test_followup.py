import json
import math

import numpy as np
import pandas as pd
import pytest

import cwcluster
from cwcluster.followup.rendering import CONDOR_VARIABLES
from cwcluster.formats.writers.files import write_result
from support.bands import NAMES, ROOT, SEARCH, TOPLIST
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
    return pd.DataFrame(rows, columns=CONDOR_VARIABLES).set_index("region").astype(float)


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
    regions = table(followup(rows, "--format", "condor"))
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
    output = followup([SEED], "--format", "condor", parameters=SMALL | {"containment_freq": None})
    assert table(output).freq_max.item() - 20 == pytest.approx(1.15e-4 / 8.3e-7 * 2.9e-6)
    assert "set --containment-freq" in output[1]


def test_clusters_can_be_chosen(followup):
    rows = [(20 + step, *SEED[1:4], 20 - step) for step in range(3)]
    options = "--format", "condor", "--cluster", 2, "--cluster", 1
    parameters = SMALL | {"method": "fixed"}
    assert table(followup(rows, *options, parameters=parameters)).cluster_id.tolist() == [1, 2]
    assert "no cluster 7" in followup(rows, "--cluster", 7, code=2)[1]

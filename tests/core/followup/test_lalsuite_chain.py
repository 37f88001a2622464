"""With the real programs. Set CWCLUSTER_LAL_PYTHON to a Python that has lalsuite and pyfstat."""

import gzip
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import cwcluster
from cwcluster.followup.regions import plan_followup
from cwcluster.followup.rendering import for_weave
from cwcluster.formats.writers.files import write_result
from cwcluster_schemas.followup import FollowupOptions
from support.bands import ROOT, SEARCH, TOPLIST
from support.tables import SAMPLES

PYTHON = os.environ.get("CWCLUSTER_LAL_PYTHON", "")
pytestmark = pytest.mark.skipif(not PYTHON, reason="CWCLUSTER_LAL_PYTHON is not set")


def run(folder, *command):
    path = os.pathsep.join(
        [str(Path(sys.executable).parent), os.environ["PATH"], str(Path(PYTHON).parent)]
    )
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def test_a_simulated_signal_is_found_again(tmp_path):
    output = run(tmp_path, PYTHON, ROOT / "examples" / "lalsuite_chain.py", tmp_path)
    assert output.endswith("The signal was found again.\n")


@pytest.mark.parametrize(
    ("seed", "signal"),
    [
        ((0.02, 0.55), (6.26, 0.56)),
        ((6.27, -0.55), (0.03, -0.56)),
        ((1.0, 1.55), (4.0, 1.56)),
        ((1.0, -1.55), (5.0, -1.56)),
        ((3.14, 0.05), (3.1, -0.1)),
        ((0.0, 0.8), (0.64, -0.51)),
    ],
    ids=["below 0", "above 2 pi", "north pole", "south pole", "ecliptic", "mirror"],
)
def test_weave_finds_a_signal_in_awkward_regions(tmp_path, seed, signal):
    row = {
        "freq": 100,
        "f1dot": -1e-9,
        "f2dot": 1e-18,
        "alpha": seed[0],
        "delta": seed[1],
        "2F": 13,
    }
    small = {"containment_freq": 2e-5, "containment_f1dot": 2e-12, "containment_sky": 1}
    result = cwcluster.cluster([row], **SEARCH | small, ref_time=1e9)
    plan = plan_followup(result, FollowupOptions(always_mirror=signal[1] * seed[1] < -0.1))
    setup, *regions = for_weave(plan).splitlines()
    segments = "--first-segment=999800000/400000 --detectors=H1,L1 --output-file=setup.fits"
    locate = "import solar_system_ephemerides as s; print(s.__path__[0])"
    folder = run(tmp_path, PYTHON, "-c", locate).strip()
    orbits = [
        f"--ephem-{b}={folder}/ephemerides/{b}/{b}00-40-DE405.dat.gz" for b in ("earth", "sun")
    ]
    run(tmp_path, *setup.split()[1:], *segments.split(), *orbits)

    source = "Alpha={};Delta={};Freq=100;f1dot=-1e-9;refTime=1000000000;h0=1;cosi=1".format(*signal)
    data = f"--sft-timebase=1800 --Fstat-assume-sqrtSX=1,1 --injections={{{source}}}".split()

    def loudest(*arguments):
        options = "--setup-file=setup.fits", "--semi-max-mismatch=0.1"
        run(tmp_path, "lalpulsar_Weave", *data, *options, *arguments)
        return fits.getdata(tmp_path / arguments[-1].partition("=")[2], 1)["mean2F"].max()

    exact = f"--alpha={signal[0]} --delta={signal[1]} --freq=100 --f1dot=-1e-9 --output-file=x.fits"
    assert np.max([loudest(*region.split()) for region in regions]) > 0.85 * loudest(*exact.split())


START = 1127876417
# Without a band to cover, PyFstat takes seconds to find one for each region.
START_PYFSTAT = """
import json, sys, numpy, pyfstat
plan, start = json.load(open("priors.json")), int(sys.argv[1])
times = dict(tref=plan["tref"], minStartTime=start, maxStartTime=start + 3600)
ephemerides = dict(earth_ephem="./earth.dat", sun_ephem="./sun.dat")
freq = plan["regions"][0]["theta_prior"]["F0"]["lower"]
data = pyfstat.Writer(
    "data", start, 3600, tref=start, F0=freq, Band=1, sqrtSX=1, detectors="H1", Tsft=600,
    **ephemerides,
)
data.make_data()
for region in plan["regions"]:
    prior = region["theta_prior"]
    search = pyfstat.MCMCSearch(
        prior, label="a", outdir=".", sftfilepattern=data.sftfilepath, binary=plan["binary"],
        minCoverFreq=freq - 0.2, maxCoverFreq=freq + 0.2, **times, **ephemerides,
    )
    search._initiate_search_object()
    for end in "lower", "upper":
        corner = {key: v[end] if isinstance(v, dict) else v for key, v in prior.items()}
        assert numpy.isfinite(search.search.get_det_stat(**corner))
    print("started", region["region"])
"""
SCO_X1 = {"alpha": 4.2757, "delta": -0.273, "asini": 2, "period": 68023.86, "t_coh": 3600}
EXAMPLES = {
    "adcl": (TOPLIST, SEARCH),
    "density": (TOPLIST, {"max_clusters": 30}),
    "directed": (SAMPLES / "gct_f2dot.txt", SEARCH),
    "fixed f2dot": (SAMPLES / "pyfstat_mcmc.txt", SEARCH | {"containment_sky": 1}),
    "orbit": (
        {"freq": [40, 40.01, 40.02], "tasc": START + np.arange(3.0), "rho": [9, 8, 7]},
        SCO_X1 | {"segments": [(START, START + 172800)]},
    ),
}


def write_ephemerides(folder):
    """Forty days of each, since reading forty years would take seconds for every region."""
    locate = "import solar_system_ephemerides as s; print(s.__path__[0])"
    source = Path(run(folder, PYTHON, "-c", locate).strip(), "ephemerides")
    for body in "earth", "sun":
        text = gzip.decompress((source / body / f"{body}00-40-DE405.dat.gz").read_bytes()).decode()
        _, step, _, *values = re.sub(r"(?m)^#.*", "", text).split()
        rows = np.array(values, float).reshape(-1, 10)
        rows = rows[np.abs(rows[:, 0] - START) < 20 * 86400]
        cells = "".join(("%.17g %.17g %.17g\n" * 3 + "%.17g\n") % tuple(row) for row in rows)
        (folder / f"{body}.dat").write_text(f"# cut\n{rows[0, 0]:.0f} {step} {len(rows)}\n{cells}")


@pytest.mark.parametrize("format", ["weave", "condor", "pyfstat"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_real_programs_start_on_every_region(command, tmp_path, example, format):
    data, parameters = EXAMPLES[example]
    write_result(cwcluster.cluster(data, **parameters), tmp_path / "result.json")
    code, text, said = command("followup", tmp_path / "result.json", "--format", format)
    if example == "orbit" and format != "pyfstat":
        pytest.skip("Weave cannot search an orbit")
    assert code == 0
    write_ephemerides(tmp_path)
    if format == "pyfstat":
        (tmp_path / "priors.json").write_text(text)
        output = run(tmp_path, PYTHON, "-c", START_PYFSTAT, str(START))
        assert len(re.findall("(?m)^started ", output)) == len(json.loads(text)["regions"]) > 0
        return
    setup, *regions = text.removeprefix("# ").splitlines()
    if format == "condor":
        setup, arguments, names = re.findall(r"(?:set up with:|arguments =|queue) (.*)", said)
        template = re.sub(r"\$\((\w+)\)", r"{\1}", arguments)
        rows = (zip(names.split()[0].split(","), r.split(), strict=True) for r in text.splitlines())
        regions = [template.format(**dict(row)) for row in rows]
    segments = f"--first-segment={START}/86400 --detectors=H1 --output-file=setup.fits"
    orbits = "--ephem-earth=./earth.dat --ephem-sun=./sun.dat"
    run(tmp_path, *f"{setup} {segments} {orbits}".split())
    data = "--setup-file=setup.fits --sft-timebase=1800 --sft-noise-sqrtSX=1 --semi-max-mismatch=9"
    assert regions
    for region in regions:
        run(tmp_path, "lalpulsar_Weave", *data.split(), *region.split())

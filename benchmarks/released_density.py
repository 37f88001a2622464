"""The seeds that `density` of version 0.1 gives, by its own code from git history."""

import io
import itertools
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

ROOT, RELEASE = Path(__file__).parents[1], "03df1ef"
SCRIPT = """
import json, sys, cwcluster
from cwcluster.formats.loading import load_candidates
from cwcluster_schemas.parameters import Parameters
band, settings = load_candidates(sys.argv[1], Parameters()), json.load(sys.stdin)
print(json.dumps([[c.seed.index for c in cwcluster.cluster(band, **s).clusters] for s in settings]))
"""


def rankings(truth):
    """As `peers.rankings`. A month-long band gets the config that was tuned for it."""
    if "month" in Path(truth.band.name).name:
        tuned = tomllib.loads((ROOT / "examples" / "density.toml").read_text())
        settings = {"examples/density.toml": tuned | {"min_score": None}}
    else:
        settings = dict(_settings(truth))
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        path = os.pathsep.join(f"{folder}/{package}" for package in ("schemas", "core"))
        seeds = subprocess.check_output(
            [sys.executable, "-c", SCRIPT, truth.band.name],
            input=json.dumps(list(settings.values())),
            env=os.environ | {"PYTHONPATH": path},
            text=True,
        )
    return (
        (("density 0.1", name), rows)
        for name, rows in zip(settings, json.loads(seeds), strict=True)
    )


def _settings(truth):
    c, p = truth.band.candidates, truth.criteria
    box = truth.settled.half_widths(c.at(int(c.statistic.argmax())))
    start, end = p.segments[0][0], p.segments[-1][1]
    common = {"method": "density", "t_start": start, "t_span": end - start, "df": p.df}
    common |= {"df1dot": p.df / (end - start), "dsky": (box["sky_x"] or 1) / 5}
    common |= {"seed_threshold": p.seed_threshold, "occupant_threshold": p.occupant_threshold}
    for warmth, bins, size in itertools.product((0.5, 1), (1.5, 3), (0.5, 1.5, 4)):
        yield (
            (warmth, bins, size),
            common
            | {
                "temperature": warmth * p.temperature,
                "track_radius": bins / (p.df * p.t_coh),
                "containment_freq": size * box["freq"],
                "containment_f1dot": size * box["f1dot"],
                "containment_sky": size * 5,
            },
        )
